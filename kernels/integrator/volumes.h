// Between tracing and shading, what volumes do on each ray's way to its hit. They dim it and glow,
// and send shadow rays from points along it. In PHYSICAL a path may also turn there, in place of
// reaching its surface. WHITTED, and FAST up to its first bounce, always go on.
#pragma once
#include "integrator/fast.h"
#include "integrator/whitted.h"
#include "volume/scatter_point.h"

SHARED_ENUM(LIGHTING){LIGHTING_WHITTED, LIGHTING_PHYSICAL, LIGHTING_FAST};
SHARED_INT MOST_VOLUME_SAMPLES = 4;

struct VolumeArgs {
  Wave wave;
  Frame frame;
  int lighting;
  int light_samples;  // for each ray. FAST has one more shadow ray, for a world of one colour.
};
SHARED(VolumeArgs, 584);

struct VolumeShader {
  const VolumeArgs& args;
  PathVertex& in;
  const Segment& segment;
  const Mask may_turn;  // the lanes that are path traced
  const Sampler sampler = {hash(unsigned_of(load(in.path.pixel_hash + in.at)) + 0x68bc21ebu),
                           unsigned_of(load(in.path.sample + in.at))};
  LightPick picks[MOST_VOLUME_SAMPLES];
  Equiangular toward[MOST_VOLUME_SAMPLES];
  Float numbers[MOST_VOLUME_SAMPLES];
  ScatterPoint points[MOST_VOLUME_SAMPLES + 1];  // the last is where the path turns
  Vec3 scattered = grey(0.f), emitted = grey(0.f), through;
  Float moment = 0.f;  // of the scattered light about the ray's origin

  INLINE VolumeShader(const VolumeArgs& given, PathVertex& vertex, const Segment& its_segment,
                      Mask path_traced)
      : args(given), in(vertex), segment(its_segment), may_turn(path_traced) {}

  INLINE Point2 random(int purpose) const {
    return sampler.point((in.ray.depth.bounces + in.ray.depth.transparent_bounces) * 8 + purpose);
  }
  // The samples of one ray are spread evenly.
  INLINE Float stratum(Float number, int index) const {
    return min((number + (float)index) / (float)args.light_samples, 0.99999994f);
  }
  INLINE Float turned(Float number, int index) const {
    number += 0.618034f * (float)index;
    return number - floor(number);
  }

  INLINE void plan(Mask scatters) {
    const Point2 first = random(0), spare = random(1);
    for (int i = 0; i <= args.light_samples; i++)
      points[i].seed = hash(sampler.pixel ^ unsigned_of(bits_of_float(first.u))) + (uint)i * 77u;
    for (int i = 0; i < args.light_samples; i++) {
      Float number = turned(first.u, i);
      picks[i] = pick_light_along(in.frame.lights, segment.origin, segment.direction, in.t, number,
                                  [&] { return spare.u; });
      toward[i] = Equiangular(in.frame.lights, picks[i].light, scatters, segment, in.t);
      const Float own = stratum(first.v, i), twice = 2.f * own;
      points[i].is_given = toward[i].exists & (own < 0.5f);
      numbers[i] = select(toward[i].exists, twice - floor(twice), own);
      points[i].t = toward[i].sample(numbers[i]);
    }
  }

  INLINE void march(Mask scatters) {
    const Point2 jitter = random(2);
    auto visit = [&](Mask lanes, Float start, Float size, const Coefficients& here, Vec3 before) {
      const Vec3 weight = in.ray.throughput * before, seen = seen_length(here.extinction, size);
      emitted += only(lanes, weight * here.emission * seen);
      lanes = lanes & scatters & (greatest(here.scattering) > 0.f);
      if (!any(lanes)) return;
      const Vec3 own = only(lanes, weight * here.scattering * seen);
      scattered += own, moment += mean(own) * (start + 0.5f * min(mean(seen), 1e9f));
      for (int i = 0; i <= args.light_samples; i++)
        points[i].offer(lanes, start, size, here, weight * here.scattering, mean(scattered));
    };
    through = segment.march(in.active, in.t, jitter.u, jitter.v, visit);
  }

  INLINE SurfacePoint point_at(Mask lanes, Float t) const {
    SurfacePoint point = {};
    point.position = segment.origin + segment.direction * only(lanes, t);
    point.slot = segment.slot();
    return point;
  }

  INLINE void direct_lighting(Mask lanes) {
    const Point2 spot = random(3), spare = random(4);
    for (int i = 0; i < args.light_samples; i++) {
      ScatterPoint& own = points[i];
      const Vec3 light = own.place(numbers[i]);
      const Mask lit = lanes & (mean(light) > 0.f);
      if (!any(lit)) continue;
      Float pdf = mean(light) / mean(scattered);
      pdf = select(toward[i].exists, 0.5f * (pdf + toward[i].pdf(own.t)), pdf);
      const SurfacePoint point = point_at(lit, own.t);
      const PickedSample picked =
          sample_picked(in.frame, picks[i], lit, point, {turned(spot.u, i), turned(spot.v, 2 * i)},
                        in.ray.depth, [&] { return spare; });
      const LightSample& sample = picked.sample;
      const Float value = phase(dot(segment.direction, sample.direction), own.anisotropy);
      const Float mis_weight =
          select(may_turn & picked.uses_mis, power_heuristic(picked.mis_pdf, value), 1.f);
      const Float weight = value * sample.weight * mis_weight / (pdf * (float)args.light_samples);
      in.cast_shadow(i, picked.lanes & ((picked.seen_by & RAY_VOLUME) != 0), picked.seen_by, point,
                     point.normal, sample.direction, sample.distance,
                     light * sample.colour * weight);
    }
  }

  // The world's light for the lanes that cannot turn toward it, and the turn of those that can.
  // Returns the lanes that have turned.
  INLINE Mask turn(Mask lanes) {
    const Environment& sky = in.frame.sky;
    if (args.lighting == LIGHTING_WHITTED) {
      if (sky.seen_by & RAY_VOLUME)
        in.see(lanes, scattered * spread(has_map(sky) ? sky.harmonics[0] : sky.colour));
      return Int(0) != 0;
    }
    const Point2 coins = random(5);
    ScatterPoint& own = points[args.light_samples];
    const Vec3 light = own.place(coins.u);
    lanes = lanes & (mean(light) > 0.f);
    const Vec3 colour = light / mean(light);
    const Vec3 direction = sample_phase(segment.direction, own.anisotropy, random(6));
    const SurfacePoint point = point_at(lanes, own.t);
    if (args.lighting == LIGHTING_FAST && !has_map(sky) && sky.seen_by & RAY_VOLUME)
      in.cast_shadow(args.light_samples, lanes & !may_turn, RAY_SHADOW, point, point.normal,
                     direction, FAR, colour * spread(sky.colour) * mean(scattered));

    lanes = lanes & may_turn;
    const Float passing = mean(in.ray.throughput * through), all = passing + mean(scattered);
    const Mask turns = lanes & (coins.v * all >= passing);
    through = where(lanes & !turns, through * (all / passing), through);
    if (!any(turns)) return turns;
    PathState next = in.bounced(point, direction, grey(1.f), RAY_VOLUME);
    next.mis_pdf = phase(dot(segment.direction, direction), own.anisotropy);
    next.least_pdf = min(next.least_pdf, next.mis_pdf);
    next.depth.rough_bounces += 1, next.volume_bounces += 1;
    const Float survival = select(in.ray.depth.bounces == 0, Float(1.f), min(safe_sqrt(all), 1.f));
    next.throughput = colour * (all / survival);
    next.kind = select(random(7).u < survival, next.kind, 0);
    send(in.path, in.at, turns, next);
    return turns;
  }

  // To the filters, a volume is a matte surface that faces the camera.
  INLINE void record(const ComponentSums& sums, Mask lanes) const {
    const Float cover = square(mean(scattered));
    sums.add(COMPONENT_DIFFUSE_ALBEDO, lanes, scattered);
    sums.add(COMPONENT_NORMAL, lanes, segment.direction * -cover);
    sums.add(COMPONENT_UNBENT_NORMAL, lanes, segment.direction * -cover);
    sums.add(COMPONENT_POSITION, lanes, point_at(lanes, moment / mean(scattered)).position * cover);
    sums.add(COMPONENT_COVER, lanes, cover);
  }
};

// Surfaces that only bound a volume need no shading, and count as no bounce.
INLINE Mask pass_bounds(PathVertex& in, Mask lanes) {
  const Frame& frame = in.frame;
  lanes = lanes & has_flag(frame.accel, in.instance, lanes, INSTANCE_VOLUME);
  if (!any(lanes)) return lanes;
  const SurfacePoint point = point_on(frame, in.path.ray, in.path.hit, in.at, lanes, in.ray.kind);
  lanes = lanes & (of_slots(frame, &SlotRecord::bounds, point.slot) == int(BOUNDS_ONLY_VOLUME));
  PathState next = in.passed_through(point, grey(1.f));
  next.depth = in.ray.depth;
  send(in.path, in.at, lanes, next);
  draw_new_numbers(in.path, in.at, lanes);
  return lanes;
}

OUTLINE_ON_CPU void cross_volumes(const VolumeArgs& args, PathVertex& in, int block) {
  const Frame& frame = args.frame;
  const Mask singular = in.ray.depth.is_singular();
  const Segment segment(frame, in.ray.inside, in.active, in.hit, in.ray.kind, in.ray.origin,
                        in.ray.direction, in.ray.kind, in.ray.depth);
  auto through = [&](Mask lanes, Float distance) {
    return segment.transmittance_over(lanes, min(distance, in.t));
  };
  if (args.lighting == LIGHTING_WHITTED) see_lights_in_mirrors(in, through);
  else see_lights_physically(in, through);

  const Mask is_fast = Int(args.lighting) == int(LIGHTING_FAST);
  const Mask is_whitted = Int(args.lighting) == int(LIGHTING_WHITTED);
  VolumeShader shader(args, in, segment, !is_whitted & !(is_fast & singular));
  const Mask scatters = segment.lanes & has_bounces(in);
  if (any(segment.lanes)) {
    shader.plan(scatters), shader.march(scatters);
    in.see(segment.lanes, shader.emitted);
  }
  if (args.lighting == LIGHTING_FAST) set_seen_aside(in, args.wave.components[block]);

  Mask done = Int(0) != 0;
  if (const Mask lit = scatters & (mean(shader.scattered) > 0.f); any(lit)) {
    const Int instance = in.instance;
    in.instance = NOTHING;  // these rays leave no surface
    shader.direct_lighting(lit), done = shader.turn(lit);
    in.instance = instance;
    if (args.wave.components)
      shader.record({args.wave.components, lane_numbers() + (block * BLOCK + in.at), true},
                    lit & singular);
  }
  if (const Mask dimmed = segment.lanes & !done; any(dimmed)) {
    in.ray.throughput = where(dimmed, in.ray.throughput * shader.through, in.ray.throughput);
    update(in.path.throughput, in.at, dimmed, in.ray.throughput);
    const Mask ended = dimmed & (greatest(magnitudes(in.ray.throughput)) == 0.f);
    update(in.path.ray.kind + in.at, ended, 0), done = done | ended;
  }
  done = done | pass_bounds(in, in.hit & !done);
  update(in.path.hit.instance + in.at, done, NOT_TRACED);
}

INLINE void shade_volumes(const VolumeArgs& args, int begin, int end) {
  const Wave& wave = args.wave;
  for_bundles(wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = wave.paths[bundle.block];
    ShadowBlock* shadows = wave.shadows + (long long)bundle.block * wave.shadow_count;
    bool casts_shadow = false;
    bundle.for_vectors([&](int at) {
      for (int i = 0; i < wave.shadow_count; i++) store(shadows[i].ray.kind + at, Int(0));
      if (!any(load(path.ray.kind + at) != 0)) return;
      PathVertex vertex(args.frame, path, {shadows, at, nullptr}, at);
      cross_volumes(args, vertex, bundle.block);
      for (int i = 0; i < wave.shadow_count; i++)
        casts_shadow |= any(load(shadows[i].ray.kind + at) != 0);
    });
    if (casts_shadow) bundle.join(wave.shadow_queue);
  });
}
