// Subsurface scattering: a path that has entered a surface walks at random through the volume below
// (Chiang, Kutz and Burley 2016). It is left on its last stretch, so that the next trace finds
// where it comes out, and there its surface is white and matte.
#pragma once
#include "closure/subsurface.h"
#include "probe/rays.h"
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
  const ProbeRays& rays;
  PathBlock* paths;  // of the whole wave

  INLINE Float random(int round, uint purpose) const {
    return unit_float(
        hash(unsigned_of(load(rays.block.seed + rays.at)) + (uint)round * 4u + purpose));
  }

  INLINE void stride(Mask lanes, int round, Vec3 origin, Vec3 direction, Int instance,
                     Int primitive) const {
    const Float length = round >= MOST_STEPS
                             ? Float(FAR)
                             : -0.69314718f * log2(1.f - random(round, 0)) / rays.one(HERO);
    rays.send(lanes, RAY_SUBSURFACE, origin, direction, length, instance, primitive);
  }

  INLINE void begin() const {
    const Mask lanes = (load(rays.path.ray.kind + rays.at) == RAY_SUBSURFACE) &
                       (load(rays.path.untraced_tmax + rays.at) == FAR);
    rays.end(Int(0) == 0);
    if (!any(lanes)) return;
    const PathState ray = load_state(rays.path, rays.at);
    Hit hit = load_hit(rays.path.ray, rays.path.hit, rays.at);
    const Sampler key = rays.sampler(0x02e5be94u);
    ProbeRayBlock& block = rays.block;
    store(block.seed + rays.at, signed_of(hash(key.pixel + key.sample * 0x9e3779b9u)));
    store(block.path_number + rays.at,
          lane_numbers() + ((int)(&rays.path - paths) * BLOCK + rays.at));
    store(block.instance + rays.at, hit.instance);
    store(block.cost.rays + rays.at, Int(0)), store(block.cost.steps + rays.at, Int(0));
    store(block.cost.tests + rays.at, Int(0));
    hit.t = 0.f;
    SurfacePoint point = point_of_hit(frame.accel, frame.materials.programs.slots, hit, lanes);
    point.turn_toward(-ray.direction);
    Float strongest = 0.f;
    for_signatures(frame.materials, point.material, lanes, [&](Mask same) {
      const MaterialValues values(frame.materials, point.material,
                                  {frame.accel, point, same, RAY_CAMERA, ray.depth, 0.f});
      for (int i = 0; i < values.count; i++) {
        if (values[i].record.kind != CLOSURE_SUBSURFACE) continue;
        const Float strength = mean(values[i][&ClosureParameters::weight]);
        const Mask leads = same & (strength >= strongest);
        strongest = select(leads, strength, strongest);
        rays.keep(EXTINCTION, leads, values[i][&SubsurfaceParameters::extinction]);
        rays.keep(ALBEDO, leads, values[i][&SubsurfaceParameters::albedo]);
        rays.keep(WEIGHT, leads, values[i][&SubsurfaceParameters::walk_weight]);
        rays.keep(ANISOTROPY, leads, values[i][&SubsurfaceParameters::anisotropy]);
      }
    });
    const Vec3 extinction = rays.three(EXTINCTION);
    const Float channel = rays.sampler(0x3c6ef373u).point(0).u * 3.f;
    rays.keep(
        HERO, lanes,
        select(channel < 1.f, extinction.x, select(channel < 2.f, extinction.y, extinction.z)));
    rays.keep(ODDS, lanes, grey(1.f));
    rays.keep(OUTWARD, lanes, point.geometric), rays.keep(ENTRY, lanes, ray.origin);
    update(rays.path.ray.kind + rays.at, lanes, 0);
    stride(lanes, 0, ray.origin, ray.direction, ray.self_instance, ray.self_primitive);
  }

  // Calls `visit(lane, path, at)` with the place of each lane's path.
  template <class Visit> INLINE void for_paths(Mask lanes, Visit visit) const {
    for_lanes(bits_of(lanes), [&](int i) {
      const uint number = (uint)rays.block.path_number[rays.at + i];
      visit(i, paths[number / BLOCK], (int)(number % BLOCK));
    });
  }

  INLINE void come_out(Mask lanes, const Hit& hit, Vec3 weight) const {
    const RayBlock& last = rays.block.ray;
    for_paths(lanes, [&](int i, PathBlock& path, int at) {
      RayBlock& ray = path.ray;
      set_one_of(ray.origin, at, lane_of(hit.origin, i)),
          set_one_of(ray.direction, at, lane_of(hit.direction, i));
      ray.tmax[at] = path.untraced_tmax[at] = 2.f * lane(hit.t, i) + 1e-6f,
      ray.kind[at] = RAY_SUBSURFACE;
      ray.self_instance[at] = last.self_instance[rays.at + i];
      ray.self_primitive[at] = last.self_primitive[rays.at + i];
      set_one_of(path.throughput, at, one_of(path.throughput, at) * lane_of(weight, i));
      path.pixel_hash[at] = lane(with_new_numbers(path.pixel_hash[at]), 0);
    });
  }

  INLINE void charge_paths(Mask lanes) const {
    const CostBlock& cost = rays.block.cost;
    for_paths(lanes, [&](int i, PathBlock& path, int at) {
      path.cost.rays[at] += cost.rays[rays.at + i], path.cost.steps[at] += cost.steps[rays.at + i];
      path.cost.tests[at] += cost.tests[rays.at + i];
    });
  }

  // `round` counts the strides before this one.
  INLINE void step(int round) const {
    const Mask lanes = rays.active();
    const Hit hit = rays.hit();
    const Mask met = lanes & (hit.instance != NOTHING);
    const Mask is_out = met & (hit.instance == load(rays.block.instance + rays.at));
    const Mask scatters = lanes & !met & (Int(round) < MOST_STEPS);
    const Vec3 extinction = rays.three(EXTINCTION), albedo = rays.three(ALBEDO);
    Vec3 odds = rays.three(ODDS), weight = rays.three(WEIGHT);
    if (round < MOST_STEPS) {
      odds = odds * transmittance(extinction, hit.t) * where(met, grey(1.f), extinction);
      odds = odds / max(mean(odds), 1e-30f);
    }
    rays.end(lanes);
    if (any(is_out)) come_out(is_out, hit, weight * odds);

    const Mask passes = met & !is_out & (Int(round) < MOST_STEPS);
    const Vec3 position = hit.origin + hit.direction * only(scatters | passes, hit.t);
    Vec3 direction =
        sample_phase(hit.direction, rays.one(ANISOTROPY), {random(round, 1), random(round, 2)});
    direction = where(passes, hit.direction, direction);
    weight = where(scatters, weight * albedo, weight);
    if (round + 1 == MOST_STEPS) {
      direction = rays.three(OUTWARD);
      const Vec3 loss = (grey(1.f) - albedo) * (grey(1.f) - albedo * rays.one(ANISOTROPY)) * 3.f;
      const Vec3 fading =
          Vec3{safe_sqrt(loss.x), safe_sqrt(loss.y), safe_sqrt(loss.z)} * extinction;
      weight = weight * transmittance(fading, abs(dot(position - rays.three(ENTRY), direction)));
    }
    const Float survival = min(greatest(weight * odds) * (1.f / LEAST_WEIGHT), 1.f);
    const Mask goes_on = (scatters | passes) & (random(round, 3) < survival);
    charge_paths(lanes & !goes_on);
    rays.keep(WEIGHT, goes_on, weight / survival), rays.keep(ODDS, goes_on, odds);
    stride(goes_on, round + 1, position, direction, select(passes, hit.instance, NOTHING),
           hit.primitive);
  }
};

// Each device's `walk_subsurface` follows this.
INLINE void begin_walks(const ProbeRayArgs& args, int begin, int end) {
  for_probe_rays(args.wave, begin, end, [&](const ProbeRays& rays) {
    RandomWalk{args.frame, rays, args.wave.paths}.begin();
  });
}
