// PHYSICAL lighting: a path tracer. Each hit samples one light and one bounce, and the power
// heuristic weighs the two (Veach 1997). Bounces are counted as Cycles counts them: the ray after
// the last one still sees lights, emissive surfaces and the world.
#pragma once
#include "integrator/shade.h"
#include "light/emitters.h"

// The weight of a sample drawn with the pdf `own` that another strategy draws with `other`.
// Neither includes the probability of picking the light: the weights still sum to one, and a ray
// that meets a light need not ask how all the others would have fared.
INLINE Float power_heuristic(Float own, Float other) {
  return 1.f / (1.f + square(min(other / own, 1e15f)));
}

struct PhysicalShader {
  PathVertex& in;
  const SurfacePoint& point;
  const Bsdf& bsdf;

  INLINE void direct_lighting(Mask lanes) {
    const Frame& frame = in.frame;
    Point2 random = in.random(LIGHT_POINT);
    const LightPick pick = pick_light(frame.lights, point.position, point.normal, random.u,
                                      [&] { return in.random(SPARE_POINT).u; });
    for_distinct(pick.light, lanes & (pick.probability > 0.f), [&](int index, Mask same) {
      const Light& light = frame.lights.all[index];
      const LightSample sample =
          sample_light(frame, light, same, point.position, random, in.ray.depth,
                       [&] { return in.random(SPARE_POINT).v; });
      const BsdfEval eval = bsdf.eval(sample.direction, 0.f, light.seen_by);
      const bool shadowed = light.seen_by & RAY_SHADOW;
      const Float mis_weight = shadowed ? power_heuristic(sample.pdf, eval.pdf) : Float(1.f);
      in.cast_shadow(0, same, Int(shadowed) != 0, point, sample.direction, sample.distance,
                     in.ray.throughput * eval.value * sample.colour *
                         (sample.weight * mis_weight / pick.probability));
    });
  }

  INLINE void bounce(Mask lanes, Mask scatters) {
    const Float transparency = Bsdf::sample_weight(bsdf.transparency);
    const Float total = select(scatters, bsdf.total_sample_weight(), transparency);
    lanes = lanes & (total > 0.f);
    if (!any(lanes)) return;
    Point2 random = in.random(BOUNCE_POINT);
    DiscreteChoice choice(random.u, total);

    const Mask passes = lanes & choice.lands_on(transparency, random.u) & in.may_pass_through();
    if (any(passes))
      send(in.path, in.at, passes,
           in.passed_through(point, bsdf.transparency * (total / transparency)));
    if (!any(lanes & scatters)) return;

    const Point2 coins = in.random(CHOICE_POINT);
    Vec3 direction = point.normal, weight = grey(0.f);
    Mask sampled = Int(0) != 0, singular = sampled;
    Int kind = 0;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Float own = Bsdf::sample_weight(closure.albedo);
      Mask here = lanes & scatters & choice.lands_on(own, random.u);
      if (!any(here)) continue;
      const BsdfSample sample =
          sample_closure(closure, point.view, point.geometric, random, coins.u);
      here = here & sample.valid;
      sampled = sampled | here, singular = singular | (here & closure.is_singular());
      direction = where(here, sample.direction, direction);
      weight = where(here, sample.singular_weight * (total / own), weight);
      const Int reflected = closure.is_diffuse ? RAY_DIFFUSE : RAY_GLOSSY;
      kind = select(here, select(sample.transmits, Int(RAY_TRANSMISSION), reflected), kind);
    }
    direction = normalize(direction);
    Float pdf = FAR;
    if (any(sampled & !singular)) {
      const BsdfEval eval = bsdf.eval(direction);
      sampled = sampled & (singular | (eval.pdf > 0.f));
      weight = where(singular, weight, eval.value / eval.pdf);
      pdf = select(singular, pdf, eval.pdf);
    }

    // Russian roulette, once the first bounce has been taken.
    const Float strength = greatest(in.ray.throughput * weight);
    const Float survival = select(in.ray.depth.bounces > 0, min(safe_sqrt(strength), 1.f), 1.f);
    PathState next = in.bounced(point, direction, weight / survival, kind);
    next.mis_pdf = pdf;
    next.depth.diffuse_bounces += select(kind == RAY_DIFFUSE, Int(1), 0);
    next.depth.rough_bounces += select(singular, Int(0), 1);
    send(in.path, in.at, sampled & (strength > 0.f) & (coins.v < survival), next);
  }
};

INLINE void shade_physical(const ShadeArgs& args, int begin, int end) {
  shade_queue(args, begin, end, true, [&](PathVertex& in, const BranchStacks&) {
    const Frame& frame = in.frame;
    in.see_background([&] {
      return power_heuristic(in.ray.mis_pdf, environment_pdf(frame.sky, in.ray.direction));
    });
    in.see_lights(in.active, [&](const Light& light, Float pdf) {
      return light.seen_by & RAY_SHADOW ? power_heuristic(in.ray.mis_pdf, pdf)
                                        : only(in.ray.mis_pdf == FAR, Float(1.f));
    });
    const Mask has_bounces = (in.ray.depth.bounces <= frame.most_bounces) &
                             (in.ray.depth.diffuse_bounces <= frame.most_diffuse);
    if (!frame.materials.some_emit_or_pass) in.hit = in.hit & has_bounces;
    if (!any(in.hit)) return;
    const SurfacePoint point = in.point();
    for_distinct(point.material, in.hit, [&](int material, Mask lanes) {
      const Bsdf bsdf(frame.materials, material, in.context(point, lanes));
      PhysicalShader shader = {in, point, bsdf};
      const Mask emits =
          lanes & (in.ray.mis_pdf < FAR) & (greatest(magnitudes(bsdf.emission)) > 0.f);
      const Float light_pdf =
          any(emits) ? mesh_light_pdf(frame, point, emits, in.ray.travelled + in.t) : Float(0.f);
      in.see_surface(bsdf, lanes, power_heuristic(in.ray.mis_pdf, only(emits, light_pdf)));
      const Mask scatters = lanes & has_bounces & !in.is_held_out(point);
      if (frame.lights.count && any(scatters)) shader.direct_lighting(scatters);
      shader.bounce(lanes, scatters);
    });
  });
}
