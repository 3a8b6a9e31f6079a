// FAST lighting. From the camera to the first rough surfaces it is WHITTED's tree of rays, which
// has no noise. There every sample takes light from the lamps, and sends one bounce
// ray, which goes on as PHYSICAL's paths do. The filter gets each kind of light apart.
#pragma once
#include "integrator/clear_branches.h"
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
  const Mask scatters;
  const int shadow_count;
  const RoughPart rough = {
      bsdf, [](const Closure& each) { return only(each.alpha >= SHARP_ALPHA, Float(1.f)); }};
  // A reflection has more to show than its albedo suggests, so it gets more than that share.
  const Float diffuse_odds = safe_sqrt(mean(rough.diffuse)),
              glossy_odds = safe_sqrt(mean(rough.glossy));
  // The share of samples that bounce here: all, but for surfaces that are faintly seen.
  const Float survival = min(2.f * mean(in.ray.throughput), 1.f);

  Mask is_steady;  // the last light sampled is picked often enough for four samples to find it
  Float total_importance = 0.f;
  Float probabilities[MOST_CLOSURES];  // that each closure sends the bounce ray

  INLINE FastShader(PathVertex& vertex, const BranchStacks& its_stacks,
                    const ComponentSums& its_sums, const Bsdf& its_bsdf, Mask lanes, int shadows)
      : in(vertex),
        stacks(its_stacks),
        sums(its_sums),
        point(its_bsdf.point),
        bsdf(its_bsdf),
        scatters(lanes),
        shadow_count(shadows) {
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Float odds = closure.is_diffuse ? diffuse_odds : glossy_odds;
      const Float albedo = only(closure.alpha >= SHARP_ALPHA, Bsdf::sample_weight(closure.albedo));
      probabilities[i] =
          only(odds > 1e-10f, min(albedo / (odds * (diffuse_odds + glossy_odds)), 1.f));
    }
  }

  INLINE Vec3 normal() const { return bsdf.normal; }

  // With few lights each gets a shadow ray. Otherwise the rays go to lights picked at random.
  INLINE PickedSample sample_light(int index) {
    const Frame& frame = in.frame;
    auto spare = [&] { return in.random(RANDOM_SPARE); };
    Point2 random = in.random(RANDOM_LIGHT);
    LightPick pick = {index, 1.f};
    if (shadow_count < frame.lights.count) {
      random.u = min((random.u + (float)index) / (float)shadow_count, 0.99999994f);
      pick = pick_light(frame.lights, point.position, bsdf.lit_side(), random.u,
                        [&] { return spare().u; });
      pick.probability *= (float)shadow_count;
      pick.total_importance /= (float)shadow_count;
    }
    is_steady = pick.probability >= 0.25f, total_importance = pick.total_importance;
    PickedSample light = sample_picked(frame, pick, scatters, point, random, in.ray.depth, spare);
    light.lanes = light.lanes & bsdf.may_scatter_toward(light.sample.direction);
    return light;
  }

  INLINE Scattered scatter(const PickedSample& light) const {
    Vec3 value = grey(0.f);
    Float pdf = 0.f;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const BsdfEval eval = bsdf.eval_one(closure, light.sample.direction, 0.f, light.seen_by);
      // A sharp closure's ray sees every light that has a size.
      value += only((closure.alpha >= SHARP_ALPHA) | (light.sample.pdf == FAR), eval.value);
      pdf += eval.pdf * probabilities[i];
    }
    return {light.lanes, in.ray.throughput, value, light.uses_mis, pdf * survival};
  }

  // A glint is what a small light's highlight has above a matte surface. It varies within a pixel,
  // so the filter would take it for noise and spread it.
  INLINE void direct_lighting() {
    Float glints = 0.f, direct = 0.f;
    auto find_glints = [&](const PickedSample& light, const Scattered& scattered,
                           Vec3 radiance) INLINED {
      const Float level = only(light.lanes, abs(mean(radiance))), value = mean(scattered.value);
      const Float matte = 0.5f * mean(rough.diffuse + rough.glossy);
      const Mask shines = is_steady & (light.sample.pdf > SMALL_LIGHT_PDF) & (value > matte);
      direct += level, glints += only(shines, level * (1.f - matte / value));
    };
    cast_shadow_rays(in, *this, min(shadow_count, in.frame.lights.count), find_glints);
    if (const Mask shines = scatters & (glints > 0.f); any(shines))
      sums.add(COMPONENT_GLINT_SHARE, shines, glints / direct);
  }

  // One ray serves the diffuse and the glossy signal, each by the odds that its closures would have
  // sent it. The ray is white, and a signal's weight grows with its share. Light over weight is
  // then free of the surface's colour, and of the noise of choosing a closure.
  INLINE void send_bounce() {
    const Point2 coins = in.random(RANDOM_CHOICE), random = in.random(RANDOM_BOUNCE);
    const Bounce bounce = sample_bounce(
        bsdf, scatters & (coins.v < survival), {random.u, 1.f},
        [&](int i) INLINED { return probabilities[i]; }, random, coins.u);
    const Mask picked = bounce.picked;
    if (!any(picked)) return;

    Mask valid = bounce.valid;
    Float pdfs[2] = {0.f, 0.f};  // diffuse, glossy
    Vec3 values[2] = {grey(0.f), grey(0.f)};
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      BsdfEval eval = bsdf.eval_one(closure, bounce.direction);
      const Mask walks = bounce.kind == RAY_SUBSURFACE;  // no other closure sends such a ray
      if (closure.kind == CLOSURE_SUBSURFACE)
        eval = {where(walks, closure.weight, eval.value), select(walks, Float(1.f), eval.pdf)};
      const Mask counts = valid & (probabilities[i] > 0.f) & (!walks | walks_in(closure));
      pdfs[!closure.is_diffuse] += only(counts, eval.pdf * probabilities[i]);
      values[!closure.is_diffuse] += only(counts, eval.value);
    }
    const Float pdf = pdfs[0] + pdfs[1];
    valid = valid & (pdf > 0.f);
    const Float glossy_part = select(valid, pdfs[1] / pdf, only(bounce.is_glossy, Float(1.f)));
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
    PathState next = advance(in, point,
                             {PathEvent::BOUNCE, bounce.direction, grey(1.f), bounce.kind,
                              Int(0) == 0, pdf, bounce.alpha, total_importance});
    next.throughput = whole * (scale / pdf), next.mis_pdf = pdf * survival;
    next.film_share *= mean(values[0] + values[1]) / max(mean(whole), 1e-20f);
    valid = valid & (greatest(whole) > 0.f);
    send(in.path, in.at, valid, next);
    const Vec3 share = glossy / (whole + 1e-30f);
    for_lanes(bits_of(valid), [&](int i) {
      const uint number = (uint)lane(sums.path_numbers, i);
      set_one_of(sums.blocks[number / BLOCK].glossy_share, number % BLOCK, lane_of(share, i));
    });
  }

  // These wait on the stack until the bounce has ended, since a path follows one bounce at a time.
  INLINE void follow_sharp(Mask lanes) {
    Fork mirror, glass;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Mask sharp = scatters & (closure.alpha < SHARP_ALPHA);
      if (!any(sharp)) continue;
      const Vec3 reflected = reflected_part(closure, point.view);
      const Vec3 mirrored = reflect(point.view, closure.normal);
      mirror.add(closure, only(sharp, bsdf.with_shading_offset(closure, mirrored, reflected)),
                 mirrored);
      if (closure.can_refract)
        glass.add(closure, only(sharp, closure.albedo - reflected),
                  refract(point.view, closure.normal, closure.microfacet.ior));
    }
    follow_clear(in, stacks, bsdf, lanes);
    auto follow = [&](const Fork& fork, int kind) {
      const Mask strong = scatters & (greatest(in.ray.throughput * fork.weight) >= LEAST_WEIGHT);
      if (any(strong))
        stacks.send_or_push(
            strong,
            advance(in, point, {PathEvent::BOUNCE, normalize(fork.direction), fork.weight, kind}));
    };
    follow(glass, RAY_TRANSMISSION), follow(mirror, RAY_GLOSSY);
  }
};

OUTLINE_ON_CPU void shade_fast_surfaces(const ShadeArgs& args, PathVertex& in,
                                        const BranchStacks& stacks) {
  const ComponentSums sums = {args.wave.components, stacks.path_numbers, !in.shadows.offsets};
  const SurfacePoint point = in.point();
  for_signatures(in.frame.materials, point.material, in.hit, [&](Mask lanes) {
    const Bsdf bsdf(in.frame.materials, point.material, in.context(point, lanes));
    const Mask scatters = lanes & !in.is_held_out(point) & in.may_scatter();
    const int light_rays = args.wave.shadow_count - adds_ambient_occlusion(in.frame);
    FastShader shader(in, stacks, sums, bsdf, scatters, light_rays);
    in.see_holdout(bsdf, lanes);
    if (const Mask emits =
            lanes & in.sees_emission(point) & (greatest(magnitudes(bsdf.emission)) > 0.f);
        any(emits))
      sums.add(COMPONENT_SEEN, emits, in.ray.throughput * bsdf.emission);
    if (bsdf.count && any(scatters)) {
      // Of several surfaces in one sample, the strongest guides the filter.
      shader.rough.record(sums, scatters, in.ray.throughput, square(mean(in.ray.throughput)),
                          point);
      shader.direct_lighting(), shader.send_bounce();
      if (adds_ambient_occlusion(in.frame)) add_ambient_occlusion(in, light_rays, scatters, bsdf);
    }
    shader.follow_sharp(lanes);
  });
}

INLINE void shade_fast(const ShadeArgs& args, int begin, int end) {
  auto arrive = [&](PathVertex& in) {
    arrive_physically(in);
    set_seen_aside(in, args.wave.components[&in.path - args.wave.paths]);
  };
  shade_queue(args, begin, end, true, arrive, [&](PathVertex& in, const BranchStacks& stacks) {
    const Mask hit = in.hit, singular = in.ray.depth.is_singular();
    if (in.hit = hit & singular; any(in.hit)) shade_fast_surfaces(args, in, stacks);
    if (in.hit = hit & !singular; any(in.hit))
      shade_physical_surfaces(args, in, stacks.path_numbers, false);
  });
}

// After the shadow rays, each path's radiance moves to its component.
INLINE void sort_radiance(const ShadeArgs& args, int begin, int end) {
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    ComponentBlock& parts = args.wave.components[bundle.block];
    bundle.for_vectors([&](int at) {
      const Vec3 radiance = load(path.radiance, at);
      const Mask lit = (radiance.x != 0.f) | (radiance.y != 0.f) | (radiance.z != 0.f);
      if (!any(lit)) return;
      auto add = [&](int component, Vec3 light) {
        auto& sums = (float (&)[3][BLOCK])parts.sums[component];
        store(sums, at, load(sums, at) + light);
      };
      const Mask has_bounced = load(parts.has_bounced + at) != 0;
      if (any(lit & !has_bounced)) {
        const Vec3 direct = only(!has_bounced, radiance),
                   glint = direct * load(parts.sums[COMPONENT_GLINT_SHARE] + at);
        add(COMPONENT_SEEN, glint), add(COMPONENT_DIRECT, direct - glint);
      }
      if (any(lit & has_bounced)) {
        const Vec3 bounced = only(has_bounced, radiance),
                   glossy = bounced * load(parts.glossy_share, at);
        add(COMPONENT_GLOSSY, glossy), add(COMPONENT_DIFFUSE, bounced - glossy);
      }
      store(path.radiance, at, grey(0.f));
    });
  });
}
