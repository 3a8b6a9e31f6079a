// PHYSICAL lighting: a path tracer. Each hit samples one light and one bounce, and the power
// heuristic weighs the two (Veach 1997). Bounces are counted as Cycles counts them: the ray after
// the last one still sees lights, glowing surfaces and the world.
#pragma once
#include "shade/emitters.h"

// The weight of a sample drawn with density `own` that another strategy draws with `other`.
// Neither includes the chance of picking the light: the weights still sum to one, and a ray that
// meets a light need not ask how all the others would have fared.
INLINE Float power_heuristic(Float own, Float other) {
  return 1.f / (1.f + square(min(other / own, 1e15f)));
}

// Spends a uniform number on a choice between options, and keeps what is left of it uniform.
struct Roulette {
  Float position;  // within the options not yet passed
  INLINE Roulette(Float number, Float total) : position(number * total) {}
  INLINE Mask lands_on(Float importance, Float& number) {
    const Mask here = (position >= 0.f) & (position < importance);
    number = select(here, min(position / importance, 0.99999994f), number);
    position -= importance;
    return here;
  }
};

struct PhysicalShader {
  Arrivals& in;
  const SurfacePoint& point;
  const Surface& surface;

  INLINE void shine(Mask lanes) {
    const Frame& frame = in.frame;
    Point2 random = random_point(in.path, in.at, in.ray.depth, LIGHT_POINT);
    const Lights& lights = frame.lights;
    Int chosen = 0;
    Float chance = 1.f;
    if (lights.count > 1) {
      // The tree is the last of the options.
      const int options = lights.listed + (lights.tree != nullptr);
      auto importance = [&](int i) {
        return i < lights.listed ? light_importance(lights.all[i], point.position, point.normal)
                                 : node_importance(lights.tree, 0, point.position, point.normal);
      };
      Float total = 0.f;
      for (int i = 0; i < options; i++) total += importance(i);
      Roulette roulette(random.u, total);
      chance = 0.f;
      for (int i = 0; i < options; i++) {
        const Float one = importance(i);
        const Mask here = roulette.lands_on(one, random.u);
        chosen = select(here, Int(i), chosen), chance = select(here, one / total, chance);
      }
      if (const Mask in_tree = chosen == lights.listed; any(in_tree)) {
        Float below = chance;
        chosen = select(in_tree,
                        descend_lights(lights.tree, point.position, point.normal, random.u, below),
                        chosen);
        chance = select(in_tree, below, chance);
        // The way down has used that number up.
        random.u =
            select(in_tree, random_point(in.path, in.at, in.ray.depth, SPARE_POINT).u, random.u);
      }
    }
    for_distinct(chosen, lanes & (chance > 0.f), [&](int index, Mask same) {
      const Light& light = lights.all[index];
      const LightSample sample = sample_any_light(frame, light, same, point.position, random,
                                                  in.path, in.at, in.ray.depth);
      const Beamlet& beamlet = sample.beamlet;
      const Scattering scattered = surface.scatter(beamlet.direction, 0.f, light.seen_by);
      const bool shadowed = light.seen_by & RAY_SHADOW;
      const Float share =
          shadowed ? power_heuristic(beamlet.density, scattered.density) : Float(1.f);
      in.cast_shadow(
          0, same, Int(shadowed) != 0, point, beamlet,
          in.ray.weight * scattered.value * sample.colour * (beamlet.amount * share / chance));
    });
  }

  INLINE void bounce(Mask lanes, Mask scatters) {
    const Float total =
        select(scatters, surface.total_importance(), Surface::importance(surface.transparency));
    lanes = lanes & (total > 0.f);
    if (!any(lanes)) return;
    Point2 random = random_point(in.path, in.at, in.ray.depth, BOUNCE_POINT);
    Roulette roulette(random.u, total);

    const Float clear = Surface::importance(surface.transparency);
    const Mask passes = lanes & roulette.lands_on(clear, random.u) & in.may_pass_through();
    if (any(passes))
      send(in.path, in.at, passes,
           in.passed_through(point, surface.transparency * (total / clear)));
    if (!any(lanes & scatters)) return;

    const Point2 coins = random_point(in.path, in.at, in.ray.depth, CHOICE_POINT);
    Vec3 direction = point.normal, factor = grey(0.f);
    Mask chose = Int(0) != 0, sharp = chose;
    Int kind = 0, diffuse = 0;
    for (int i = 0; i < surface.count; i++) {
      const Lobe& lobe = surface.lobes[i];
      const Float importance = Surface::importance(lobe.albedo);
      Mask here = lanes & scatters & roulette.lands_on(importance, random.u);
      if (!any(here)) continue;
      const Choice choice = lobe.choose(point.view, point.geometric, random, coins.u);
      here = here & choice.valid;
      chose = chose | here, sharp = sharp | (here & lobe.is_sharp());
      direction = where(here, choice.direction, direction);
      factor = where(here, choice.sharp_value * (total / importance), factor);
      const Int reflected = lobe.is_diffuse() ? RAY_DIFFUSE : RAY_GLOSSY;
      kind = select(here, select(choice.refracts, Int(RAY_TRANSMISSION), reflected), kind);
      const Mask counts = here & (Int(lobe.kind) == LOBE_DIFFUSE);
      diffuse = select(counts, Int(ONE_DIFFUSE), diffuse);
    }
    direction = normalize(direction);
    Float density = FAR;
    if (any(chose & !sharp)) {
      const Scattering all = surface.scatter(direction);
      chose = chose & (sharp | (all.density > 0.f));
      factor = where(sharp, factor, all.value / all.density);
      density = select(sharp, density, all.density);
    }

    // Russian roulette, once the first bounce has been taken.
    const Float strength = greatest(in.ray.weight * factor);
    const Float survival = select(bounces_of(in.ray.depth) > 0, min(safe_sqrt(strength), 1.f), 1.f);
    Onward<Float, Int> next = in.bounced(point, direction, factor / survival, density, kind);
    next.depth = (next.depth + diffuse) | select(sharp, Int(0), WAS_ROUGH);
    send(in.path, in.at, chose & (strength > 0.f) & (coins.v < survival), next);
  }
};

INLINE void shade_physical(const ShadeArgs& args, int begin, int end) {
  shade_queue(args, begin, end, true, [&](Arrivals& in) {
    const Frame& frame = in.frame;
    in.see_background([&] {
      return power_heuristic(in.ray.density, environment_density(frame.sky, in.ray.direction));
    });
    in.see_lights(in.active, [&](const Light& light, const Beamlet& seen) {
      return light.seen_by & RAY_SHADOW ? power_heuristic(in.ray.density, seen.density)
                                        : only(in.ray.density == FAR, Float(1.f));
    });
    const Mask has_bounces = (bounces_of(in.ray.depth) <= frame.most_bounces) &
                             (diffuse_of(in.ray.depth) <= frame.most_diffuse);
    if (!frame.materials.glow_or_pass) in.hit = in.hit & has_bounces;
    if (!any(in.hit)) return;
    const SurfacePoint point = in.point();
    for_distinct(point.material, in.hit, [&](int material, Mask lanes) {
      const Surface surface(frame.materials, material, in.situation(point, lanes));
      PhysicalShader shader = {in, point, surface};
      const Mask glows =
          lanes & (in.ray.density < FAR) & (greatest(magnitudes(surface.emission)) > 0.f);
      const Float rival = any(glows)
                              ? density_of_hit(frame, point, glows, in.ray.travelled + in.distance)
                              : Float(0.f);
      in.see_surface(surface, point, lanes, power_heuristic(in.ray.density, only(glows, rival)));
      const Mask scatters = lanes & has_bounces & !in.is_cut_out(point);
      if (frame.lights.count && any(scatters)) shader.shine(scatters);
      shader.bounce(lanes, scatters);
    });
  });
}
