// FAST lighting. From the camera to the first rough surfaces it is WHITTED's tree of rays, which
// has no noise. There every sample takes light from the lamps, and sends one bounce
// ray, which goes on as PHYSICAL's paths do. The filter gets each kind of light apart.
#pragma once
#include "integrator/physical.h"

// Below this alpha, a roughness of 0.08, reflections and refractions are sharp. The filter would
// blur them far more than the surface does.
constexpr float SHARP_ALPHA = 6.3e-3f;
// A light is small if its samples have at least this pdf: it is then about 9 degrees across.
constexpr float SMALL_LIGHT_PDF = 50.f;

struct FastShader {
  PathVertex& in;
  const BranchStacks& stacks;
  const ComponentSums& sums;
  const SurfacePoint& point;
  const Bsdf& bsdf;
  const RoughPart rough = {bsdf, SHARP_ALPHA};
  // A reflection has more to show than its albedo suggests, so it gets more than that share.
  const Float diffuse_odds = safe_sqrt(mean(rough.diffuse)),
              glossy_odds = safe_sqrt(mean(rough.glossy));
  // The share of samples that bounce here: all, but for surfaces that are faintly seen.
  const Float survival = min(2.f * mean(in.ray.throughput), 1.f);

  // A glint is what a small light's highlight has above a matte surface. It varies within a pixel,
  // so the filter would take it for noise and spread it.
  Float glints = 0.f, direct = 0.f;
  Float total_importance = 0.f;
  Float probabilities[MOST_CLOSURES];  // that each closure sends the bounce ray

  INLINE FastShader(PathVertex& vertex, const BranchStacks& its_stacks,
                    const ComponentSums& its_sums, const Bsdf& its_bsdf)
      : in(vertex), stacks(its_stacks), sums(its_sums), point(its_bsdf.point), bsdf(its_bsdf) {
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Float odds = closure.is_diffuse ? diffuse_odds : glossy_odds;
      const Float own = only(closure.alpha >= SHARP_ALPHA, Bsdf::sample_weight(closure.albedo));
      probabilities[i] = only(odds > 1e-10f, min(own / (odds * (diffuse_odds + glossy_odds)), 1.f));
    }
  }

  INLINE void direct_lighting(int index, Mask lanes, const PickedSample& picked, Mask is_steady) {
    const LightSample& sample = picked.sample;
    total_importance = picked.total_importance;
    lanes = lanes & bsdf.may_scatter_toward(sample.direction);
    if (!any(lanes)) return;
    Vec3 value = grey(0.f);
    Float pdf = 0.f;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const BsdfEval eval = bsdf.eval_one(closure, sample.direction, 0.f, picked.seen_by);
      // A sharp closure's ray sees every light that has a size.
      value += only((closure.alpha >= SHARP_ALPHA) | (sample.pdf == FAR), eval.value);
      pdf += eval.pdf * probabilities[i];
    }
    const Float mis_weight =
        select(picked.uses_mis, power_heuristic(picked.mis_pdf, pdf * survival), 1.f);
    const Vec3 radiance = in.ray.throughput * value * sample.colour * (sample.weight * mis_weight);
    in.cast_shadow(index, lanes, picked.seen_by, point, bsdf.normal, sample.direction,
                   sample.distance, radiance);
    const Float level = only(lanes, abs(mean(radiance))),
                matte = 0.5f * mean(rough.diffuse + rough.glossy);
    const Mask shines = is_steady & (sample.pdf > SMALL_LIGHT_PDF) & (mean(value) > matte);
    direct += level, glints += only(shines, level * (1.f - matte / mean(value)));
  }

  // One ray serves the diffuse and the glossy signal, each by the odds that its closures would have
  // sent it. The ray is white, and a signal's weight grows with its share. Light over weight is
  // then free of the surface's colour, and of the noise of choosing a closure.
  INLINE void bounce(Mask lanes) {
    const Point2 coins = in.random(RANDOM_CHOICE);
    lanes = lanes & (coins.v < survival);
    Point2 random = in.random(RANDOM_BOUNCE);
    DiscreteChoice choice(random.u, 1.f);
    Vec3 direction = point.normal;
    Mask picked = Int(0) != 0, valid = picked, is_glossy = picked;
    Int kind = 0;
    Float alpha = 0.f;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Mask here = lanes & choice.lands_on(probabilities[i], random.u);
      if (!any(here)) continue;
      const BsdfSample sample =
          sample_closure(closure, point.view, point.geometric, random, coins.u);
      picked = picked | here, valid = valid | (here & sample.valid);
      if (!closure.is_diffuse) is_glossy = is_glossy | here;
      direction = where(here, sample.direction, direction);
      alpha = select(here, closure.alpha, alpha);
      const Int reflected = closure.is_diffuse ? RAY_DIFFUSE : RAY_GLOSSY;
      kind = select(here, select(sample.transmits, Int(RAY_TRANSMISSION), reflected), kind);
      kind = select(here & walks_in(closure), Int(RAY_SUBSURFACE), kind);
    }
    if (!any(picked)) return;
    direction = normalize(direction);

    Float pdfs[2] = {0.f, 0.f};  // diffuse, glossy
    Vec3 values[2] = {grey(0.f), grey(0.f)};
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      BsdfEval eval = bsdf.eval_one(closure, direction);
      const Mask walks = kind == RAY_SUBSURFACE;  // no other closure sends such a ray
      if (closure.kind == CLOSURE_SUBSURFACE)
        eval = {where(walks, closure.weight, eval.value), select(walks, Float(1.f), eval.pdf)};
      const Mask counts = valid & (probabilities[i] > 0.f) & (!walks | walks_in(closure));
      pdfs[!closure.is_diffuse] += only(counts, eval.pdf * probabilities[i]);
      values[!closure.is_diffuse] += only(counts, eval.value);
    }
    const Float pdf = pdfs[0] + pdfs[1];
    valid = valid & (pdf > 0.f);
    const Float glossy_part = select(valid, pdfs[1] / pdf, only(is_glossy, Float(1.f)));
    // Over the odds, these are the weights of a path tracer, which the clamps are meant for.
    const Float scale = mean(in.ray.throughput) / survival;
    const Float total_odds = diffuse_odds + glossy_odds;
    const Float diffuse_weight = scale * diffuse_odds * total_odds,
                glossy_weight = scale * glossy_odds * total_odds;
    sums.add(COMPONENT_DIFFUSE + SIGNAL_WEIGHT, picked, diffuse_weight * (1.f - glossy_part));
    sums.add(COMPONENT_GLOSSY + SIGNAL_WEIGHT, picked, glossy_weight * glossy_part);

    // A channel without diffuse albedo gets the others' light, for the sake of its neighbours.
    const Float least = 0.01f * mean(rough.diffuse) + 1e-20f;
    const Vec3 diffuse =
        (values[0] + 0.01f * mean(values[0])) / (rough.diffuse + least) * mean(rough.diffuse);
    const Vec3 glossy = values[1] / (paled(rough.glossy) + 1e-20f) * mean(rough.glossy);
    const Vec3 whole = diffuse + glossy;
    PathState next = in.bounced(point, direction, grey(1.f), kind, alpha);
    next.throughput = whole * (scale / pdf);
    next.film_share *= mean(values[0] + values[1]) / max(mean(whole), 1e-20f);
    next.mis_pdf = pdf * survival, next.least_pdf = pdf;
    next.total_importance = total_importance;
    next.depth.diffuse_bounces += select(kind == RAY_DIFFUSE, Int(1), 0);
    next.depth.rough_bounces += 1;
    valid = valid & (greatest(whole) > 0.f);
    send(in.path, in.at, valid, next);
    const Vec3 share = glossy / (whole + 1e-30f);
    for_lanes(bits_of(valid), [&](int i) {
      const uint slot = (uint)lane(sums.slots, i);
      set_one_of(sums.blocks[slot / BLOCK].glossy_share, slot % BLOCK, lane_of(share, i));
    });
  }

  // These wait on the stack until the bounce has ended, since a slot follows one bounce at a time.
  INLINE void follow_sharp(Mask lanes, Mask scatters) {
    Fork mirror, glass;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Mask sharp = scatters & (closure.alpha < SHARP_ALPHA);
      if (!any(sharp)) continue;
      const Vec3 reflected = reflected_part(closure, point.view);
      mirror.add(closure, only(sharp, reflected), reflect(point.view, closure.normal));
      if (closure.can_refract)
        glass.add(closure, only(sharp, closure.albedo - reflected),
                  refract(point.view, closure.normal, closure.microfacet.ior));
    }
    const Mask passes = lanes & in.may_pass_through(bsdf);
    if (any(passes)) stacks.send_or_push(passes, in.passed_through(point, bsdf.transparency));
    auto follow = [&](const Fork& fork, int kind) {
      const Mask strong = scatters & (greatest(in.ray.throughput * fork.weight) >= LEAST_WEIGHT);
      if (any(strong))
        stacks.send_or_push(strong,
                            in.bounced(point, normalize(fork.direction), fork.weight, kind));
    };
    follow(glass, RAY_TRANSMISSION), follow(mirror, RAY_GLOSSY);
  }
};

// With few lights each gets a shadow ray. Otherwise the rays go to lights picked at random.
// `is_steady` tells where the light is picked often enough for four samples to find it.
INLINE PickedSample sample_for_shadow(const ShadeArgs& args, const PathVertex& in, int index,
                                      Mask lanes, const Bsdf& bsdf, Mask& is_steady) {
  const SurfacePoint& point = bsdf.point;
  const Frame& frame = in.frame;
  auto spare = [&] { return in.random(RANDOM_SPARE); };
  Point2 random = in.random(RANDOM_LIGHT);
  LightPick pick = {index, 1.f};
  if (args.wave.shadow_count < frame.lights.count) {
    random.u = min((random.u + (float)index) / (float)args.wave.shadow_count, 0.99999994f);
    pick = pick_light(frame.lights, point.position, bsdf.lit_side(), random.u,
                      [&] { return spare().u; });
    pick.probability *= (float)args.wave.shadow_count;
    pick.total_importance /= (float)args.wave.shadow_count;
  }
  is_steady = pick.probability >= 0.25f;
  return sample_picked(frame, pick, lanes, point, random, in.ray.depth, spare);
}

OUTLINE_ON_CPU void shade_fast_surfaces(const ShadeArgs& args, PathVertex& in,
                                        const BranchStacks& stacks) {
  const ComponentSums sums = {args.wave.components, stacks.slots, !in.shadows.offsets};
  const SurfacePoint point = in.point();
  for_signatures(in.frame.materials, point.material, in.hit, [&](Mask lanes) {
    const Bsdf bsdf(in.frame.materials, point.material, in.context(point, lanes));
    FastShader shader(in, stacks, sums, bsdf);
    const Mask shown = lanes & !in.is_held_out(point), scatters = shown & has_bounces(in);
    in.see_holdout(bsdf, lanes);
    if (const Mask glows =
            lanes & in.sees_glow(point) & (greatest(magnitudes(bsdf.emission)) > 0.f);
        any(glows))
      sums.add(COMPONENT_SEEN, glows, in.ray.throughput * bsdf.emission);
    if (bsdf.count && any(scatters)) {
      shader.rough.record(sums, scatters, in.ray.throughput, point);
      for (int i = 0; i < min(args.wave.shadow_count, in.frame.lights.count); i++) {
        Mask is_steady;
        const PickedSample light = sample_for_shadow(args, in, i, scatters, bsdf, is_steady);
        shader.direct_lighting(i, light.lanes, light, is_steady);
      }
      if (const Mask shines = scatters & (shader.glints > 0.f); any(shines))
        sums.add(COMPONENT_GLINT_SHARE, shines, shader.glints / shader.direct);
      shader.bounce(scatters);
    }
    shader.follow_sharp(lanes, scatters);
  });
}

// Before the shadow rays. What the camera has seen so far needs no filter.
INLINE void set_seen_aside(PathVertex& in, ComponentBlock& own) {
  const Mask singular = in.ray.depth.is_singular();
  store(own.has_bounced + in.at, select(singular, Int(0), 1));
  if (!any(in.active & singular)) return;
  store(own.sums[COMPONENT_GLINT_SHARE] + in.at, Float(0.f));
  auto& seen = (float (&)[3][BLOCK])own.sums[COMPONENT_SEEN];
  store(seen, in.at, load(seen, in.at) + only(singular, load(in.path.radiance, in.at)));
  update(in.path.radiance, in.at, singular, grey(0.f));
}

INLINE void shade_fast(const ShadeArgs& args, int begin, int end) {
  auto arrive = [&](PathVertex& in) {
    arrive_physically(in);
    set_seen_aside(in, args.wave.components[&in.path - args.wave.paths]);
  };
  shade_queue(args, begin, end, true, arrive, [&](PathVertex& in, const BranchStacks& stacks) {
    const Mask hit = in.hit, singular = in.ray.depth.is_singular();
    if (in.hit = hit & singular; any(in.hit)) shade_fast_surfaces(args, in, stacks);
    if (in.hit = hit & !singular; any(in.hit)) shade_physical_surfaces(in, nullptr);
  });
}

// After the shadow rays, each slot's radiance moves to its component.
INLINE void sort_radiance(const ShadeArgs& args, int begin, int end) {
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    ComponentBlock& own = args.wave.components[bundle.block];
    bundle.for_vectors([&](int at) {
      const Vec3 radiance = load(path.radiance, at);
      const Mask lit = (radiance.x != 0.f) | (radiance.y != 0.f) | (radiance.z != 0.f);
      if (!any(lit)) return;
      auto add = [&](int component, Vec3 light) {
        auto& sums = (float (&)[3][BLOCK])own.sums[component];
        store(sums, at, load(sums, at) + light);
      };
      const Mask has_bounced = load(own.has_bounced + at) != 0;
      if (any(lit & !has_bounced)) {
        const Vec3 direct = only(!has_bounced, radiance),
                   glint = direct * load(own.sums[COMPONENT_GLINT_SHARE] + at);
        add(COMPONENT_SEEN, glint), add(COMPONENT_DIRECT, direct - glint);
      }
      if (any(lit & has_bounced)) {
        const Vec3 bounced = only(has_bounced, radiance),
                   glossy = bounced * load(own.glossy_share, at);
        add(COMPONENT_GLOSSY, glossy), add(COMPONENT_DIFFUSE, bounced - glossy);
      }
      store(path.radiance, at, grey(0.f));
    });
  });
}
