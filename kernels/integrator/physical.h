// PHYSICAL lighting: a path tracer. Each hit samples one light and one bounce, and the power
// heuristic weighs the two.
#pragma once
#include "cache/look_up.h"
#include "integrator/advance.h"
#include "integrator/bounce.h"
#include "integrator/direct_light.h"
#include "integrator/dispersion.h"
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
    return {Mask(scatters & light.lanes), in.ray.throughput, eval.value, light.uses_mis, eval.pdf};
  }

  // Sends the rays whose choice, out of `total`, falls on a portal.
  OUTLINE_ON_CPU void enter_portals(Mask lanes, DiscreteChoice& choice, Float total,
                                    Float& number) const {
    for (int i = 0; i < bsdf.portal_count; i++) {
      const Closure& portal = bsdf.portal(i);
      const Float odds = Bsdf::sample_weight(portal.weight);
      const Mask here = lanes & choice.lands_on(odds, number);
      if (any(here))
        send(in.path, in.at, here,
             through_portal(in, point, portal.ray_portal, portal.weight * (total / odds)));
    }
  }

  // A chain of mirrors, glass and transparent surfaces spends one number on all of its choices, so
  // a pixel's samples are spread evenly over the tree of rays that it could follow.
  INLINE Point2 bounce_numbers() const {
    const Point2 drawn = in.random(RANDOM_BOUNCE);
    return {select(in.ray.choice_width < 1.f, in.ray.choice_number, drawn.u), drawn.v};
  }
  // A number that has been stretched too far has too few values left, so a new one is drawn.
  INLINE void hand_on(PathState& next, Mask lanes, Float number, Float probability) const {
    const Float width = min(in.ray.choice_width * probability, 0.999f);
    next.choice_number = number;
    next.choice_width = select(lanes & (width > 1.f / 1024), width, 1.f);
  }

  INLINE void go_on(Mask lanes) {
    const Float transparency = Bsdf::sample_weight(bsdf.transparency);
    const Float clear = bsdf.has_portals() ? transparency + bsdf.portal_share() : transparency;
    const Float total = select(scatters, bsdf.total_sample_weight(), clear);
    lanes = lanes & (total > 0.f);
    if (!any(lanes)) return;
    Point2 random = bounce_numbers();
    DiscreteChoice choice(random.u, total);

    const Mask passes = lanes & choice.lands_on(transparency, random.u) & in.may_pass_through(bsdf);
    if (any(passes)) {
      PathState next = passed_through(in, bsdf, bsdf.transparency * (total / transparency));
      hand_on(next, passes, random.u, transparency / total);
      send(in.path, in.at, passes, next);
    }
    if (bsdf.has_portals())
      enter_portals(lanes & in.may_enter_portals(point), choice, total, random.u);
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
    PathState next = advance(in, point,
                             {PathEvent::BOUNCE, bounce.direction, weight * (1.f / survival),
                              bounce.kind, is_rough, pdf, bounce.alpha, total_importance});
    hand_on(next, !is_rough, bounce.number_left, bounce.odds / total * bounce.coin_probability);
    next.guide_share = in.ray.guide_share * clarity(bounce.alpha);
    send(in.path, in.at, valid & (strength > 0.f) & (coins.v < survival), next);
  }
};

// Filter Glossy: behind a blurry bounce surfaces are rougher, which spreads caustics and so takes
// their fireflies away. The setting means what it does in Cycles.
INLINE Float least_alpha(const PathVertex& in) {
  return 0.5f * safe_sqrt(1.f - in.ray.least_pdf / in.frame.filter_glossy);
}

// One sample of the lights for each lane of a vector, which all of its materials share.
struct SharedLight {
  GridPick picked;
  PickedSample sample;
  bool is_ready = false;

  // Hair is lit from behind as much as from the front, so it gets a sample of its own.
  INLINE void prepare(const PathVertex& in, const LightGrid& grid, const Bsdf& bsdf, Mask lanes) {
    const Mask is_hair = bsdf.is_hair();
    if (is_ready && !any(is_hair)) return;
    is_ready = !any(is_hair);
    const Lights& lights = in.frame.lights;
    const Vec3 from = bsdf.point.position, lit_side = only(!is_hair, bsdf.point.normal);
    Point2 random = in.random(RANDOM_LIGHT);
    auto spare = [&] { return in.random(RANDOM_SPARE); };
    auto spare_number = [&] { return spare().u; };
    if (grid.options) picked = pick_by_grid(lights, grid, from, lit_side, random, spare_number);
    else picked.pick = pick_light(lights, from, lit_side, random.u, spare_number);
    sample = sample_picked(in.frame, picked.pick, lanes, bsdf.point, random, in.ray.depth, spare);
  }
};

OUTLINE_ON_CPU void shade_physical_surfaces(const ShadeArgs& args, PathVertex& in,
                                            Int path_numbers) {
  const Frame& frame = in.frame;
  const LightGrid& grid = args.light_grid;
  SurfacePoint point = in.point();
  const Wavelength wavelength = wavelength_at(in);
  point.wavelength = wavelength.micrometres;
  const Mask may_scatter = in.hit & in.may_scatter() & !in.is_held_out(point);
  Mask is_cached = Int(0) != 0;
  if (args.cache.entries)
    is_cached = look_up_cache(args.cache, args.wave.training, path_numbers, in, point, may_scatter);
  SharedLight light;
  for_signatures(frame.materials, point.material, in.hit, [&](Mask lanes) {
    ClosureRoom room;
    Bsdf bsdf(room, frame.materials, point.material, in.context(point, lanes));
    if (bsdf.disperses()) {
      const Mask splits = lanes & bsdf.dispersive;
      in.ray.throughput = where(splits, in.ray.throughput * wavelength.weight, in.ray.throughput);
      in.ray.wavelength = select(splits, wavelength.micrometres, in.ray.wavelength);
    }
    if (frame.filter_glossy > 0.f) bsdf.blur(least_alpha(in));
    const Mask emits = lanes & (in.ray.mis_pdf < FAR) & (greatest(magnitudes(bsdf.emission)) > 0.f);
    Float light_pdf = 0.f;
    if (any(emits))
      light_pdf = mis_pdf_of(mesh_light_pdf(frame, point, emits, in.ray.travelled + in.t),
                             bsdf.emission, in.ray.total_importance);
    in.see_surface(bsdf, lanes, power_heuristic(in.ray.mis_pdf, only(emits, light_pdf)));
    if (args.wave.components)
      record_guides({args.wave.components, path_numbers, !in.shadows.offsets}, in.ray, bsdf, lanes);
    const Mask scatters = lanes & may_scatter, lit = scatters & bsdf.has_rough_closure();
    PhysicalShader shader = {in, point, bsdf, light.sample, scatters};
    if (frame.lights.count && any(lit)) {
      light.prepare(in, grid, bsdf, may_scatter);
      Float brought = 0.f;
      auto sent = [&](const PickedSample&, const Scattered& scattered, Vec3 radiance) {
        brought = only(scattered.lanes, mean(magnitudes(radiance)) / mean(in.ray.throughput));
      };
      cast_shadow_rays(in, shader, 1, sent);
      if (grid.options && grid.is_training)
        note_picks(args.wave.picks, path_numbers, lit, light.picked, brought);
    }
    if (adds_ambient_occlusion(frame) && any(scatters))
      add_ambient_occlusion(in, 1, scatters, bsdf);
    if (const Mask goes_on = lanes & !is_cached; any(goes_on)) shader.go_on(goes_on);
  });
}

// What rays see on their way to a surface, or in place of one.
INLINE void arrive_physically(PathVertex& in) {
  in.see_background([&] {
    return power_heuristic(in.ray.mis_pdf, environment_pdf(in.frame.sky, in.ray.direction));
  });
  if (!has_volumes(in.frame)) see_lamps_with_mis(in, ClearAir());
  // A path's last surface needs shading only if it emits or lets the ray through.
  Int matters = select(in.may_scatter(), Int(1), 0);
  if (in.frame.materials.some_emit_or_pass)
    for_lanes(bits_of(in.hit & !in.may_scatter()), [&](int i) {
      const MaterialRecord* parts = &record_of_hit(in.frame, in.path.hit, in.at + i);
      set_lane(matters, i,
               parts[ONLY_EMISSION].count | parts[ONLY_TRANSPARENCY].count |
                   (lane(in.ray.film_share, i) > 0.f));
    });
  in.hit = in.hit & (matters != 0);
}

INLINE void shade_physical(const ShadeArgs& args, int begin, int end) {
  auto arrive = [&](PathVertex& in) {
    const Vec3 before = load(in.path.radiance, in.at);
    arrive_physically(in);
    if (args.cache.entries)
      watch_for_corners(in.path, args.wave.training[&in.path - args.wave.paths], in.at, in.active);
    if (!args.wave.components) return;
    const Int path_numbers = lane_numbers() + ((int)(&in.path - args.wave.paths) * BLOCK + in.at);
    record_emission({args.wave.components, path_numbers, true}, in.active,
                    (load(in.path.radiance, in.at) - before) * in.ray.guide_share);
  };
  shade_queue(args, begin, end, true, arrive, [&](PathVertex& in, const BranchStacks& stacks) {
    shade_physical_surfaces(args, in, stacks.path_numbers);
  });
}
