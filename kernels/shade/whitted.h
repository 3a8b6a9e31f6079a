// WHITTED lighting: a sharp shadow from every light, the world as ambient light, and a tree of
// mirror, glass and transparency rays. Nothing is random.
#pragma once
#include "shade/frame.h"

// A ray that weighs less is not traced, and sees ambient light.
constexpr float LEAST_WEIGHT = 1.f / 400;

// The share of a reflection that is a mirror ray; the rest is ambient light. A blurred reflection
// is recognised only if it is strong, so the rougher the surface, the more it must reflect to
// count as a mirror: polished plastic does all over, wet ground at grazing angles, and metal up to
// a roughness of about 0.3.
INLINE Float mirror_share(Float alpha, Float weight) {
  return smoothstep((0.35f - sqrt(alpha)) * 4.f) * smoothstep(weight / (3.f * alpha + 1e-9f) - 1.f);
}

// The lobes that share one onward ray, which follows the strongest of them.
struct Fork {
  Vec3 weight = grey(0.f), direction = grey(0.f);
  Float strongest = 0.f, sharp = 0.f;

  INLINE void add(const Lobe& lobe, Vec3 amount, Vec3 toward) {
    weight += amount;
    sharp += only(lobe.is_sharp(), mean(amount));
    direction = where(mean(amount) > strongest, toward, direction);
    strongest = max(strongest, mean(amount));
  }
};

struct WhittedShader {
  Arrivals& in;
  const SurfacePoint& point;
  const Surface& surface;

  INLINE void shine(Mask lanes) {
    const int count = min(in.args.shadow_count, in.frame.lights.count - in.args.first_light);
    for (int i = 0; i < count; i++) {
      const Light& light = in.frame.lights.all[in.args.first_light + i];
      const Beamlet whole = whole_light(light, point.position);
      const Vec3 value = surface.scatter(whole.direction, whole.density, light.seen_by).value;
      in.cast_shadow(i, lanes, Int(light.seen_by & RAY_SHADOW) != 0, point, whole,
                     in.ray.weight * value * spread(light.strength) * whole.amount);
    }
  }

  // Sends a ray, or stacks it if its slot already has one. Returns the lanes that had room.
  INLINE Mask branch(Mask lanes, const Onward<Float, Int>& next) {
    const Mask busy = lanes & (load(in.path.ray.kind + in.at) != 0);
    send(in.path, in.at, lanes & !busy, next);
    if (!any(busy)) return lanes;
    const Mask stacked = busy & (load(in.path.branches + in.at) < MOST_BRANCHES);
    for_lanes(bits_of(stacked), [&](int i) {
      stack_of(in, i)[in.path.branches[in.at + i]++] = {
          lane_of(next.origin, i),    lane_of(next.direction, i), lane_of(next.weight, i),
          lane(next.density, i),      lane(next.travelled, i),    lane(next.limit, i),
          lane(next.kind, i),         lane(next.depth, i),        lane(next.own_instance, i),
          lane(next.own_primitive, i)};
    });
    return (lanes & !busy) | stacked;
  }

  INLINE static Onward<float, int>* stack_of(const Arrivals& in, int i) {
    return (Onward<float, int>*)in.args.branches +
           ((long long)in.block * BLOCK + in.at + i) * MOST_BRANCHES;
  }

  // Returns the ambient light that stands in where no ray is sent.
  INLINE Vec3 follow(Mask lanes, const Fork& fork, int kind) {
    lanes = lanes & (bounces_of(in.ray.depth) < in.frame.most_bounces) &
            (greatest(in.ray.weight * fork.weight) >= LEAST_WEIGHT);
    const Vec3 ambient = fork.weight * ambient_light(in.frame.sky, fork.direction, 0.f);
    if (!any(lanes)) return ambient;
    const Float sees_lights = fork.sharp / max(mean(fork.weight), 1e-20f);
    const Mask sent =
        branch(lanes, in.bounced(point, normalize(fork.direction), fork.weight, sees_lights, kind));
    return only(!sent, ambient);
  }

  INLINE void recurse(Mask lanes, Mask scatters) {
    const Environment& sky = in.frame.sky;
    Fork mirror, glass;
    Vec3 ambient = grey(0.f);
    for (int i = 0; i < surface.count; i++) {
      const Lobe& lobe = surface.lobes[i];
      if (lobe.is_diffuse()) {
        ambient += lobe.albedo * ambient_light(sky, lobe.normal, 1.f);
        continue;
      }
      Vec3 reflected = lobe.albedo;
      if (lobe.can_refract()) {
        const Split parts = lobe.split(dot(point.view, lobe.normal));
        const Vec3 whole = parts.reflected + parts.refracted + 1e-20f;
        reflected = lobe.albedo * parts.reflected / whole;
        glass.add(lobe, lobe.albedo - reflected, refract(point.view, lobe.normal, lobe.ior));
      }
      const Float share = mirror_share(lobe.alpha, greatest(in.ray.weight * reflected));
      const Vec3 mirrored = reflect(point.view, lobe.normal);
      ambient += reflected * (1.f - share) * ambient_light(sky, mirrored, sqrt(lobe.alpha));
      if (any(share > 0.f)) mirror.add(lobe, reflected * share, mirrored);
    }
    const Mask passes = lanes & in.may_pass_through() & (greatest(surface.transparency) > 0.f);
    if (any(passes)) branch(passes, in.passed_through(point, surface.transparency));
    ambient += follow(scatters, glass, RAY_TRANSMISSION);
    ambient += follow(scatters, mirror, RAY_GLOSSY);
    add_light(in.path, in.at, only(scatters, in.ray.weight * ambient));
  }
};

// Slots whose ray has ended take the next one from their stack.
INLINE void resume_branches(Arrivals& in) {
  PathBlock& path = in.path;
  const Mask idle = (load(path.ray.kind + in.at) == 0) & (load(path.branches + in.at) > 0);
  for_lanes(bits_of(idle), [&](int i) {
    const Onward<float, int> one = WhittedShader::stack_of(in, i)[--path.branches[in.at + i]];
    send(path, in.at, lane_numbers() == i,
         {spread(one.origin), spread(one.direction), spread(one.weight), one.density, one.travelled,
          one.limit, one.kind, one.depth, one.own_instance, one.own_primitive});
  });
}

INLINE void shade_whitted(const ShadeArgs& args, int begin, int end) {
  const bool moves_on = args.first_light + args.shadow_count >= args.frame.lights.count;
  shade_queue(args, begin, end, moves_on, [&](Arrivals& in) {
    if (moves_on) {
      in.see_background([] { return Float(1.f); });
      in.see_lights(in.active & (in.ray.density > 0.f),
                    [&](const Light&, const Beamlet&) { return min(in.ray.density, 1.f); });
    }
    if (any(in.hit)) {
      const SurfacePoint point = in.point();
      for_distinct(point.material, in.hit, [&](int material, Mask lanes) {
        const Surface surface(in.frame.materials, material, in.situation(point, lanes));
        WhittedShader shader = {in, point, surface};
        const Mask scatters = lanes & !in.is_cut_out(point);
        shader.shine(scatters);
        if (!moves_on) return;
        in.see_surface(surface, point, lanes);
        shader.recurse(lanes, scatters);
      });
    }
    if (moves_on && args.branches) resume_branches(in);
  });
}
