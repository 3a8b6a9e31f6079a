// WHITTED lighting: a sharp shadow from every light, the world as ambient light, and a tree of
// mirror, glass and transparency rays. Nothing is random.
#pragma once
#include "integrator/clear_branches.h"
#include "integrator/direct_light.h"
#include "integrator/lamps_in_view.h"
#include "integrator/shade.h"

// The share of a reflection that is a mirror ray; the rest is ambient light. A blurred reflection
// is recognised only if it is strong, so the rougher the surface, the more it must reflect to
// count as a mirror: polished plastic does all over, wet ground at grazing angles, and metal up to
// a roughness of about 0.3.
INLINE Float mirror_share(Float alpha, Float weight) {
  return smoothstep((0.35f - sqrt(alpha)) * 4.f) * smoothstep(weight / (3.f * alpha + 1e-9f) - 1.f);
}

struct WhittedShader {
  PathVertex& in;
  const BranchStacks& stacks;
  const SurfacePoint& point;
  const Bsdf& bsdf;
  Mask scatters;
  const Light* lights;  // those that this launch takes
  const Light* current = lights;
  Float angular_radius = 0.f;  // of the current one

  INLINE Vec3 normal() const { return bsdf.normal; }
  INLINE PickedSample sample_light(int index) {
    const Light& light = *(current = lights + index);
    const WholeLight whole = whole_lamp(light, point.position);
    angular_radius = whole.angular_radius;
    return {{whole.direction, whole.distance, spread(light.strength), whole.irradiance, FAR},
            light.seen_by,
            Mask(scatters & (in.ray.depth.bounces <= light.most_bounces) &
                 (whole.irradiance > 0.f) & bsdf.may_scatter_toward(whole.direction)),
            0.f};
  }
  INLINE Scattered scatter(const PickedSample& light) const {
    const LightSample& sample = light.sample;
    Vec3 value = bsdf.eval(sample.direction, angular_radius, light.seen_by).value;
    if (may_have(FEATURE_EFFECTS) && current->material)
      value = value * lamp_nodes(in.frame, *current, light.lanes, point.position, sample.direction,
                                 sample.distance, in.ray.depth);
    return {Mask(light.lanes & receives(in.frame, point, current->link)), in.ray.throughput, value,
            Int(0) != 0, 0.f};
  }

  // Returns the ambient light that stands in where no ray is sent.
  INLINE Vec3 follow(Mask lanes, const Fork& fork, int kind) {
    lanes = lanes & in.may_scatter() & (in.ray.depth.bounces < in.frame.limits.total) &
            (greatest(in.ray.throughput * fork.weight) >= LEAST_WEIGHT);
    if (any(lanes)) {
      PathState next =
          advance(in, point, {PathEvent::BOUNCE, normalize(fork.direction), fork.weight, kind});
      next.light_share = fork.singular / max(mean(fork.weight), 1e-20f);
      lanes = stacks.send_or_push(lanes, next);
    }
    if (!any(!lanes & (fork.strongest > 0.f)) || !(in.frame.sky.seen_by & kind)) return grey(0.f);
    return only(!lanes, fork.weight * blurred_world(in.frame.sky, fork.direction, 0.f));
  }

  INLINE void recurse(Mask lanes) {
    const Environment& sky = in.frame.sky;
    Fork mirror, glass;
    Vec3 ambient = grey(0.f);
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      if (closure.is_diffuse || closure.is_hair()) {
        if (sky.seen_by & RAY_DIFFUSE)
          ambient += bsdf.albedo_with_shading_offset(closure) * ambient_light(sky, closure.normal);
        continue;
      }
      Vec3 reflected = reflected_part(closure, point.view);
      if (closure.can_refract)
        glass.add(closure, closure.albedo - reflected,
                  refract(point.view, closure.normal, closure.microfacet.ior));
      const Vec3 mirrored = reflect(point.view, closure.normal);
      reflected = bsdf.with_shading_offset(closure, mirrored, reflected);
      const Float share = mirror_share(closure.alpha, greatest(in.ray.throughput * reflected));
      // A rough lobe leans toward the normal.
      const Vec3 lobe = mirrored + (closure.normal - mirrored) * closure.alpha;
      if (sky.seen_by & RAY_GLOSSY)
        ambient += reflected * (1.f - share) * blurred_world(sky, lobe, sqrt(closure.alpha));
      if (any(share > 0.f)) mirror.add(closure, reflected * share, mirrored);
    }
    follow_clear(in, stacks, bsdf, lanes);
    ambient += follow(scatters, glass, RAY_TRANSMISSION);
    ambient += follow(scatters, mirror, RAY_GLOSSY);
    add_radiance(in.path, in.at, only(scatters, in.ray.throughput * ambient));
  }
};

OUTLINE_ON_CPU void shade_whitted_surfaces(const ShadeArgs& args, bool moves_on, PathVertex& in,
                                           const BranchStacks& stacks) {
  const SurfacePoint point = in.point();
  for_signatures(in.frame.materials, point.material, in.hit, [&](Mask lanes) {
    ClosureRoom room;
    const Bsdf bsdf(room, in.frame.materials, point.material, in.context(point, lanes));
    const Lights& lights = in.frame.lights;
    WhittedShader shader = {in,
                            stacks,
                            point,
                            bsdf,
                            Mask(lanes & !in.is_held_out(point)),
                            lights.all + args.first_light};
    cast_shadow_rays(in, shader, min(args.wave.shadow_count, lights.count - args.first_light));
    if (!moves_on) return;
    in.see_surface(bsdf, lanes);
    shader.recurse(lanes);
  });
}

INLINE void shade_whitted(const ShadeArgs& args, int begin, int end) {
  const bool moves_on = args.first_light + args.wave.shadow_count >= args.frame.lights.count;
  auto arrive = [&](PathVertex& in) {
    if (!moves_on) return;
    in.see_background([] { return Float(1.f); });
    if (!has_volumes(in.frame)) see_lamps_in_mirrors(in, ClearAir());
  };
  shade_queue(args, begin, end, moves_on, arrive, [&](PathVertex& in, const BranchStacks& stacks) {
    shade_whitted_surfaces(args, moves_on, in, stacks);
  });
}
