// Subsurface scattering: a path that has entered a surface walks at random through the volume below
// (Chiang, Kutz and Burley 2016). It is left on its last stretch, so that the next trace finds
// where it comes out, and there its surface is white and matte.
#pragma once
#include "feeler/rays.h"
#include "volume/media.h"

struct RandomWalk {
  // A walk that is still going then heads straight out, with the odds of getting there.
  static constexpr int MOST_STEPS = 128;
  static constexpr float LEAST_WEIGHT = 0.25f;  // below it, Russian roulette
  // Distances follow one channel's extinction. ODDS has each channel's pdf for them over the mean
  // of the three, and WEIGHT the rest of the walk's weight.
  enum Row {
    EXTINCTION = 0,
    ALBEDO = 3,
    WEIGHT = 6,
    ODDS = 9,
    OUTWARD = 12,
    ENTRY = 15,
    HERO = 18,
    ANISOTROPY
  };

  const Frame& frame;
  const Feelers& own;

  INLINE Float random(int round, uint purpose) const {
    const Sampler key = own.sampler(0x02e5be93u);
    return unit_float(
        hash(hash(key.pixel + key.sample * 0x9e3779b9u) + (uint)round * 4u + purpose));
  }

  INLINE void stride(Mask lanes, int round, Vec3 origin, Vec3 direction, Int instance,
                     Int primitive) const {
    const Float length = round >= MOST_STEPS
                             ? Float(FAR)
                             : -0.69314718f * log2(1.f - random(round, 0)) / own.one(HERO);
    own.send(lanes, RAY_SUBSURFACE, origin, direction, length, instance, primitive);
  }

  INLINE void begin() const {
    const PathState ray = load_state(own.path, own.at);
    const Mask lanes = (ray.kind == RAY_SUBSURFACE) & (ray.tmax == FAR);
    own.end(Int(0) == 0);
    if (!any(lanes)) return;
    Hit hit = load_hit(own.path.ray, own.path.hit, own.at);
    hit.t = 0.f;
    SurfacePoint point = point_of_hit(frame.accel, frame.materials.programs.slots, hit, lanes);
    point.turn_toward(-ray.direction);
    Float strongest = 0.f;
    for_forms(frame.materials, point.material, lanes, [&](Mask same) {
      const MaterialValues values(frame.materials, point.material,
                                  {frame.accel, point, same, RAY_CAMERA, ray.depth, 0.f});
      for (int i = 0; i < values.count; i++) {
        if (values[i].record.kind != CLOSURE_SUBSURFACE) continue;
        const Float strength = mean(values[i].three(PARAMETER_WEIGHT));
        const Mask leads = same & (strength >= strongest);
        strongest = select(leads, strength, strongest);
        own.keep(EXTINCTION, leads, values[i].three(PARAMETER_TRANSMITTANCE));
        own.keep(ALBEDO, leads, values[i].three(PARAMETER_F0));
        own.keep(WEIGHT, leads, values[i].three(PARAMETER_RESCATTER));
        own.keep(ANISOTROPY, leads, values[i].one(PARAMETER_STRETCH));
      }
    });
    const Vec3 extinction = own.three(EXTINCTION);
    const Float channel = own.sampler(0x3c6ef372u).point(0).u * 3.f;
    own.keep(
        HERO, lanes,
        select(channel < 1.f, extinction.x, select(channel < 2.f, extinction.y, extinction.z)));
    own.keep(ODDS, lanes, grey(1.f));
    own.keep(OUTWARD, lanes, point.geometric), own.keep(ENTRY, lanes, ray.origin);
    update(own.path.ray.kind + own.at, lanes, 0);
    stride(lanes, 0, ray.origin, ray.direction, ray.self_instance, ray.self_primitive);
  }

  INLINE void come_out(Mask lanes, const Hit& hit, Vec3 weight) const {
    PathState next = load_state(own.path, own.at);
    next.origin = hit.origin, next.direction = hit.direction;
    next.tmax = 2.f * hit.t + 1e-6f, next.kind = RAY_SUBSURFACE;
    next.self_instance = load(own.block.ray.self_instance + own.at);
    next.self_primitive = load(own.block.ray.self_primitive + own.at);
    next.throughput = next.throughput * weight;
    next.depth.bounces -= 1;  // the way in and out is one bounce, which the exit counts
    send(own.path, own.at, lanes, next);
    draw_new_numbers(own.path, own.at, lanes);
  }

  // `round` counts the strides before this one.
  INLINE void step(int round) const {
    const Mask lanes = own.active();
    const Hit hit = own.hit();
    const Mask met = lanes & (hit.instance != NOTHING);
    const Mask is_out = met & (hit.instance == load(own.path.hit.instance + own.at));
    const Mask scatters = lanes & !met & (Int(round) < MOST_STEPS);
    const Vec3 extinction = own.three(EXTINCTION), albedo = own.three(ALBEDO);
    Vec3 odds = own.three(ODDS), weight = own.three(WEIGHT);
    if (round < MOST_STEPS) {
      odds = odds * transmittance(extinction, hit.t) * where(met, grey(1.f), extinction);
      odds = odds / max(mean(odds), 1e-30f);
    }
    own.end(lanes);
    if (any(is_out)) come_out(is_out, hit, weight * odds);

    const Mask passes = met & !is_out & (Int(round) < MOST_STEPS);
    const Vec3 position = hit.origin + hit.direction * only(scatters | passes, hit.t);
    Vec3 direction =
        sample_phase(hit.direction, own.one(ANISOTROPY), {random(round, 1), random(round, 2)});
    direction = where(passes, hit.direction, direction);
    weight = where(scatters, weight * albedo, weight);
    if (round + 1 == MOST_STEPS) {
      direction = own.three(OUTWARD);
      const Vec3 loss = (grey(1.f) - albedo) * (grey(1.f) - albedo * own.one(ANISOTROPY)) * 3.f;
      const Vec3 fading =
          Vec3{safe_sqrt(loss.x), safe_sqrt(loss.y), safe_sqrt(loss.z)} * extinction;
      weight = weight * transmittance(fading, abs(dot(position - own.three(ENTRY), direction)));
    }
    const Float survival = min(greatest(weight * odds) * (1.f / LEAST_WEIGHT), 1.f);
    const Mask goes_on = (scatters | passes) & (random(round, 3) < survival);
    own.keep(WEIGHT, goes_on, weight / survival), own.keep(ODDS, goes_on, odds);
    stride(goes_on, round + 1, position, direction, select(passes, hit.instance, NOTHING),
           hit.primitive);
  }
};

INLINE void walk_subsurface(const FeelerArgs& args, int begin, int end) {
  for_feelers(args.wave, begin, end,
              [&](const Feelers& own) { RandomWalk{args.frame, own}.begin(); });
  follow_feelers(args, begin, end,
                 [&](const Feelers& own, int round) { RandomWalk{args.frame, own}.step(round); });
}
