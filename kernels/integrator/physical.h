// PHYSICAL lighting: a path tracer. Each hit samples one light and one bounce, and the power
// heuristic weighs the two.
#pragma once
#include "integrator/advance.h"
#include "integrator/bounce.h"
#include "integrator/direct_light.h"
#include "integrator/fast_gi.h"
#include "integrator/guides.h"
#include "integrator/lamps_in_view.h"
#include "integrator/shade.h"

struct PhysicalShader {
  PathVertex& in;
  const SurfacePoint& point;
  const Bsdf& bsdf;
  const PickedSample& light;  // all materials in the vector share it
  Mask scatters;
  Float total_importance = 0.f;

  INLINE Vec3 normal() const { return bsdf.normal; }
  INLINE PickedSample sample_light(int) {
    total_importance = light.total_importance;
    return light;
  }
  INLINE Scattered scatter(const PickedSample&) const {
    const BsdfEval eval = bsdf.eval(light.sample.direction, 0.f, light.seen_by);
    return {scatters & light.lanes, in.ray.throughput, eval.value, light.uses_mis, eval.pdf};
  }

  INLINE void go_on(Mask lanes) {
    const Float transparency = Bsdf::sample_weight(bsdf.transparency);
    const Float total = select(scatters, bsdf.total_sample_weight(), transparency);
    lanes = lanes & (total > 0.f);
    if (!any(lanes)) return;
    Point2 random = in.random(RANDOM_BOUNCE);
    DiscreteChoice choice(random.u, total);

    const Mask passes = lanes & choice.lands_on(transparency, random.u) & in.may_pass_through(bsdf);
    if (any(passes))
      send(in.path, in.at, passes,
           passed_through(in, point, bsdf.transparency * (total / transparency)));
    if (!any(lanes & scatters)) return;

    const Point2 coins = in.random(RANDOM_CHOICE);
    auto odds_of = [&](int i) INLINED { return Bsdf::sample_weight(bsdf.closures[i].albedo); };
    const Bounce bounce = sample_bounce(bsdf, lanes & scatters, choice, odds_of, random, coins.u);
    Mask valid = bounce.valid;
    Vec3 weight = bounce.singular_weight * (total / bounce.odds);
    Float pdf = FAR;
    if (any(valid & !bounce.is_singular)) {
      const BsdfEval eval = bsdf.eval(bounce.direction);
      valid = valid & (bounce.is_singular | (eval.pdf > 0.f));
      weight = where(bounce.is_singular, weight, eval.value * (1.f / eval.pdf));
      pdf = select(bounce.is_singular, pdf, eval.pdf);
    }

    // Russian roulette, once the first bounce has been taken. Alpha cannot hold a survivor's
    // weight.
    const Float strength = greatest(in.ray.throughput * weight);
    const Mask is_safe = (in.ray.depth.bounces == 0) | (in.ray.film_share > 0.f);
    const Float survival = select(is_safe, Float(1.f), min(safe_sqrt(strength), 1.f));
    const Mask is_rough = !bounce.is_singular | (bounce.kind == RAY_SUBSURFACE);
    send(in.path, in.at, valid & (strength > 0.f) & (coins.v < survival),
         advance(in, point,
                 {PathEvent::BOUNCE, bounce.direction, weight * (1.f / survival), bounce.kind,
                  is_rough, pdf, bounce.alpha, total_importance}));
  }
};

// Filter Glossy: behind a blurry bounce surfaces are rougher, which spreads caustics and so takes
// their fireflies away. The setting means what it does in Cycles.
INLINE Float least_alpha(const PathVertex& in) {
  return 0.5f * safe_sqrt(1.f - in.ray.least_pdf / in.frame.filter_glossy);
}

// `guides` is null unless a denoiser needs them.
OUTLINE_ON_CPU void shade_physical_surfaces(PathVertex& in, const ComponentSums* guides) {
  const Frame& frame = in.frame;
  const SurfacePoint point = in.point();
  const Mask may_scatter = in.hit & in.may_scatter() & !in.is_held_out(point);
  PickedSample light;
  bool has_light = false;
  for_signatures(frame.materials, point.material, in.hit, [&](Mask lanes) {
    Bsdf bsdf(frame.materials, point.material, in.context(point, lanes));
    if (frame.filter_glossy > 0.f) bsdf.blur(least_alpha(in));
    const Mask emits = lanes & (in.ray.mis_pdf < FAR) & (greatest(magnitudes(bsdf.emission)) > 0.f);
    Float light_pdf = 0.f;
    if (any(emits))
      light_pdf = mis_pdf_of(mesh_light_pdf(frame, point, emits, in.ray.travelled + in.t),
                             bsdf.emission, in.ray.total_importance);
    in.see_surface(bsdf, lanes, power_heuristic(in.ray.mis_pdf, only(emits, light_pdf)));
    const Mask scatters = lanes & may_scatter;
    PhysicalShader shader = {in, point, bsdf, light, scatters};
    if (const Mask first = lanes & in.ray.depth.is_singular(); guides && any(first)) {
      RoughPart(bsdf, SINGULAR_ALPHA).record(*guides, first, in.ray.throughput, point);
      record_emission(*guides, first, in.ray.throughput * bsdf.emission);
    }
    if (frame.lights.count && bsdf.count && any(scatters)) {
      const bool has_hair = any(bsdf.is_hair());
      if (!has_light || has_hair)
        light = sample_lights(frame, may_scatter, point, bsdf.lit_side(), in.random(RANDOM_LIGHT),
                              in.ray.depth, [&] { return in.random(RANDOM_SPARE); });
      has_light = !has_hair;
      cast_shadow_rays(in, shader, 1);
    }
    if (adds_ambient_occlusion(frame) && any(scatters))
      add_ambient_occlusion(in, 1, scatters, bsdf);
    shader.go_on(lanes);
  });
}

// What rays see on their way to a surface, or in place of one.
INLINE void arrive_physically(PathVertex& in) {
  in.see_background([&] {
    return power_heuristic(in.ray.mis_pdf, environment_pdf(in.frame.sky, in.ray.direction));
  });
  if (!has_volumes(in.frame)) see_lamps_with_mis(in, ClearAir());
  if (!in.frame.materials.some_emit_or_pass) in.hit = in.hit & in.may_scatter();
}

INLINE void shade_physical(const ShadeArgs& args, int begin, int end) {
  auto arrive = [&](PathVertex& in) {
    const Vec3 before = load(in.path.radiance, in.at);
    arrive_physically(in);
    if (!args.wave.components) return;
    const Int path_numbers = lane_numbers() + ((int)(&in.path - args.wave.paths) * BLOCK + in.at);
    record_emission({args.wave.components, path_numbers, true},
                    in.active & in.ray.depth.is_singular(), load(in.path.radiance, in.at) - before);
  };
  shade_queue(args, begin, end, true, arrive, [&](PathVertex& in, const BranchStacks& stacks) {
    const ComponentSums sums = {args.wave.components, stacks.path_numbers, !in.shadows.offsets};
    shade_physical_surfaces(in, args.wave.components ? &sums : nullptr);
  });
}
