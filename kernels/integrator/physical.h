// PHYSICAL lighting: a path tracer. Each hit samples one light and one bounce, and the power
// heuristic weighs the two (Veach 1997). Bounces are counted as Cycles counts them: the ray after
// the last one still sees lights, emissive surfaces and the world.
#pragma once
#include "integrator/guides.h"
#include "integrator/shade.h"
#include "light/sample.h"

// The weight of a sample drawn with the pdf `own` that another strategy draws with `other`.
INLINE Float power_heuristic(Float own, Float other) {
  return 1.f / (1.f + square(min(other / own, 1e15f)));
}

struct PhysicalShader {
  PathVertex& in;
  const SurfacePoint& point;
  const Bsdf& bsdf;
  Float total_importance = 0.f;

  INLINE void direct_lighting(Mask lanes, const PickedSample& picked) {
    const LightSample& sample = picked.sample;
    total_importance = picked.total_importance;
    const BsdfEval eval = bsdf.eval(sample.direction, 0.f, picked.seen_by);
    const Float mis_weight =
        select(picked.uses_mis, power_heuristic(picked.mis_pdf, eval.pdf), 1.f);
    in.cast_shadow(0, lanes, picked.seen_by, point, bsdf.normal, sample.direction, sample.distance,
                   in.ray.throughput * eval.value * sample.colour * (sample.weight * mis_weight));
  }

  INLINE void bounce(Mask lanes, Mask scatters) {
    const Float transparency = Bsdf::sample_weight(bsdf.transparency);
    const Float total = select(scatters, bsdf.total_sample_weight(), transparency);
    lanes = lanes & (total > 0.f);
    if (!any(lanes)) return;
    Point2 random = in.random(RANDOM_BOUNCE);
    DiscreteChoice choice(random.u, total);

    const Mask passes = lanes & choice.lands_on(transparency, random.u) & in.may_pass_through(bsdf);
    if (any(passes))
      send(in.path, in.at, passes,
           in.passed_through(point, bsdf.transparency * (total / transparency)));
    if (!any(lanes & scatters)) return;

    const Point2 coins = in.random(RANDOM_CHOICE);
    Vec3 direction = point.normal, weight = grey(0.f);
    Mask sampled = Int(0) != 0, singular = sampled;
    Int kind = 0;
    Float alpha = 0.f;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Float own = Bsdf::sample_weight(closure.albedo);
      Mask here = lanes & scatters & choice.lands_on(own, random.u);
      if (!any(here)) continue;
      const BsdfSample sample =
          sample_closure(closure, point.view, point.geometric, random, coins.u);
      here = here & sample.valid;
      sampled = sampled | here,
      singular = singular | (here & (closure.is_singular() | walks_in(closure)));
      direction = where(here, sample.direction, direction);
      weight = where(here, sample.singular_weight * (total / own), weight);
      alpha = select(here, closure.alpha, alpha);
      const Int reflected = closure.is_diffuse ? RAY_DIFFUSE : RAY_GLOSSY;
      kind = select(here, select(sample.transmits, Int(RAY_TRANSMISSION), reflected), kind);
      kind = select(here & walks_in(closure), Int(RAY_SUBSURFACE), kind);
    }
    direction = normalize(direction);
    Float pdf = FAR;
    if (any(sampled & !singular)) {
      const BsdfEval eval = bsdf.eval(direction);
      sampled = sampled & (singular | (eval.pdf > 0.f));
      weight = where(singular, weight, eval.value * (1.f / eval.pdf));
      pdf = select(singular, pdf, eval.pdf);
    }

    // Russian roulette, once the first bounce has been taken. Alpha cannot hold a survivor's
    // weight.
    const Float strength = greatest(in.ray.throughput * weight);
    const Mask is_safe = (in.ray.depth.bounces == 0) | (in.ray.film_share > 0.f);
    const Float survival = select(is_safe, Float(1.f), min(safe_sqrt(strength), 1.f));
    PathState next = in.bounced(point, direction, weight * (1.f / survival), kind, alpha);
    next.mis_pdf = pdf, next.least_pdf = min(next.least_pdf, pdf);
    next.total_importance = total_importance;
    next.depth.diffuse_bounces += select(kind == RAY_DIFFUSE, Int(1), 0);
    next.depth.rough_bounces += select(singular & (kind != RAY_SUBSURFACE), Int(0), 1);
    send(in.path, in.at, sampled & (strength > 0.f) & (coins.v < survival), next);
  }
};

INLINE Mask has_bounces(const PathVertex& in) {
  const Mask may = (in.ray.depth.bounces <= in.frame.most_bounces) &
                   (in.ray.depth.diffuse_bounces <= in.frame.most_diffuse);
  return has_volumes(in.frame) ? may & (in.ray.volume_bounces <= in.frame.most_volume) : may;
}

// Filter Glossy: behind a blurry bounce surfaces are rougher, which spreads caustics and so takes
// their fireflies away. The setting means what it does in Cycles.
INLINE Float least_alpha(const PathVertex& in) {
  return 0.5f * safe_sqrt(1.f - in.ray.least_pdf / in.frame.filter_glossy);
}

// `guides` is null unless a denoiser needs them.
OUTLINE_ON_CPU void shade_physical_surfaces(PathVertex& in, const ComponentSums* guides) {
  const Frame& frame = in.frame;
  const SurfacePoint point = in.point();
  const Mask may_scatter = in.hit & has_bounces(in) & !in.is_held_out(point);
  PickedSample light;
  bool has_light = false;
  for_signatures(frame.materials, point.material, in.hit, [&](Mask lanes) {
    Bsdf bsdf(frame.materials, point.material, in.context(point, lanes));
    if (frame.filter_glossy > 0.f) bsdf.blur(least_alpha(in));
    PhysicalShader shader = {in, point, bsdf};
    const Mask emits = lanes & (in.ray.mis_pdf < FAR) & (greatest(magnitudes(bsdf.emission)) > 0.f);
    Float light_pdf = 0.f;
    if (any(emits))
      light_pdf = mis_pdf_of(mesh_light_pdf(frame, point, emits, in.ray.travelled + in.t),
                             bsdf.emission, in.ray.total_importance);
    in.see_surface(bsdf, lanes, power_heuristic(in.ray.mis_pdf, only(emits, light_pdf)));
    const Mask scatters = lanes & may_scatter;
    if (const Mask first = lanes & in.ray.depth.is_singular(); guides && any(first)) {
      RoughPart(bsdf, SINGULAR_ALPHA).record(*guides, first, in.ray.throughput, point);
      record_glow(*guides, first, in.ray.throughput * bsdf.emission);
    }
    if (frame.lights.count && bsdf.count && any(scatters)) {
      const bool has_hair = any(bsdf.is_hair());
      if (!has_light || has_hair)
        light = sample_lights(frame, may_scatter, point, bsdf.lit_side(), in.random(RANDOM_LIGHT),
                              in.ray.depth, [&] { return in.random(RANDOM_SPARE); });
      has_light = !has_hair;
      shader.direct_lighting(scatters & light.lanes, light);
    }
    shader.bounce(lanes, scatters);
  });
}

template <class Through> INLINE void see_lights_physically(PathVertex& in, Through through) {
  auto weight = [&](const Light& light, Float pdf) {
    return light.seen_by & RAY_SHADOW ? power_heuristic(in.ray.mis_pdf, pdf)
                                      : only(in.ray.mis_pdf == FAR, Float(1.f));
  };
  in.see_lights(in.active, weight, through);
}

// What rays see on their way to a surface, or in place of one.
INLINE void arrive_physically(PathVertex& in) {
  in.see_background([&] {
    return power_heuristic(in.ray.mis_pdf, environment_pdf(in.frame.sky, in.ray.direction));
  });
  if (!has_volumes(in.frame)) see_lights_physically(in, ClearAir());
  if (!in.frame.materials.some_emit_or_pass) in.hit = in.hit & has_bounces(in);
}

INLINE void shade_physical(const ShadeArgs& args, int begin, int end) {
  auto arrive = [&](PathVertex& in) {
    const Vec3 before = load(in.path.radiance, in.at);
    arrive_physically(in);
    if (!args.wave.components) return;
    const Int slots = lane_numbers() + ((int)(&in.path - args.wave.paths) * BLOCK + in.at);
    record_glow({args.wave.components, slots, true}, in.active & in.ray.depth.is_singular(),
                load(in.path.radiance, in.at) - before);
  };
  shade_queue(args, begin, end, true, arrive, [&](PathVertex& in, const BranchStacks& stacks) {
    const ComponentSums sums = {args.wave.components, stacks.slots, !in.shadows.offsets};
    shade_physical_surfaces(in, args.wave.components ? &sums : nullptr);
  });
}
