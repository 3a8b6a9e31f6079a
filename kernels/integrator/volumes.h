// Between tracing and shading, what volumes do on each ray's way to its hit. They dim it and emit,
// and send shadow rays from points along it. A path may also scatter there, in place of reaching
// its surface. The integrator's policy says whether it does.
#pragma once
#include "integrator/advance.h"
#include "integrator/direct_light.h"
#include "integrator/guides.h"
#include "integrator/lamps_in_view.h"
#include "integrator/shade.h"
#include "volume/scatter_point.h"

SHARED_INT MOST_VOLUME_SAMPLES = 4;

struct VolumePolicy {
  int light_samples;   // for each ray
  int is_path_traced;  // or else no path scatters, and the world's light is ambient light
};
SHARED(VolumePolicy, 8);

struct VolumeArgs {
  Wave wave;
  Frame frame;
  VolumePolicy policy;
};
SHARED(VolumeArgs, 712);

struct VolumeShader {
  const VolumePolicy& policy;
  PathVertex& in;
  const Segment& segment;
  const Sampler sampler = {hash(unsigned_of(load(in.path.pixel_hash + in.at)) + 0x68bc21ebu),
                           unsigned_of(load(in.path.sample + in.at))};
  LightPick picks[MOST_VOLUME_SAMPLES];
  Equiangular toward[MOST_VOLUME_SAMPLES];
  Float numbers[MOST_VOLUME_SAMPLES];
  ScatterPoint points[MOST_VOLUME_SAMPLES + 1];  // the last is where the path turns
  Vec3 scattered = grey(0.f), emitted = grey(0.f), through;
  Float moment = 0.f;  // of the scattered light about the ray's origin
  // Of the light sample that is being taken.
  Mask scatters;
  Float odds = 1.f;  // that it is taken at all
  int current;
  SurfacePoint point;
  Vec3 light_there;

  INLINE VolumeShader(const VolumePolicy& given, PathVertex& vertex, const Segment& its_segment)
      : policy(given), in(vertex), segment(its_segment) {}

  INLINE Point2 random(int purpose) const {
    return sampler.point((in.ray.depth.bounces + in.ray.depth.transparent_bounces) * 8 + purpose);
  }
  // The samples of one ray are spread evenly.
  INLINE Float stratum(Float number, int index) const {
    return min((number + (float)index) / (float)policy.light_samples, 0.99999994f);
  }
  INLINE Float turned(Float number, int index) const {
    number += 0.618034f * (float)index;
    return number - floor(number);
  }

  INLINE void plan(Mask lanes) {
    const Point2 first = random(0), spare = random(1);
    for (int i = 0; i <= policy.light_samples; i++)
      points[i].seed = hash(sampler.pixel ^ unsigned_of(bits_of_float(first.u))) + (uint)i * 77u;
    for (int i = 0; i < policy.light_samples; i++) {
      Float number = turned(first.u, i);
      picks[i] = pick_light_along(in.frame.lights, segment.origin, segment.direction, in.t, number,
                                  [&] { return spare.u; });
      toward[i] = Equiangular(in.frame.lights, picks[i].light, lanes, segment, in.t);
      const Float share = stratum(first.v, i), twice = 2.f * share;
      points[i].is_given = toward[i].exists & (share < 0.5f);
      numbers[i] = select(toward[i].exists, twice - floor(twice), share);
      points[i].t = toward[i].sample(numbers[i]);
    }
  }

  INLINE void march(Mask may_scatter) {
    const Point2 jitter = random(2);
    auto visit = [&](Mask lanes, Float start, Float size, const Coefficients& here, Vec3 before) {
      const Vec3 weight = in.ray.throughput * before, seen = seen_length(here.extinction, size);
      emitted += only(lanes, weight * here.emission * seen);
      lanes = lanes & may_scatter & (greatest(here.scattering) > 0.f);
      if (!any(lanes)) return;
      const Vec3 step = only(lanes, weight * here.scattering * seen);
      scattered += step, moment += mean(step) * (start + 0.5f * min(mean(seen), 1e9f));
      for (int i = 0; i <= policy.light_samples; i++)
        points[i].offer(lanes, start, size, here, weight * here.scattering, mean(scattered));
    };
    through = segment.march(in.active, in.t, jitter.u, jitter.v, visit);
  }

  INLINE SurfacePoint point_at(Mask lanes, Float t) const {
    SurfacePoint made = {};
    made.position = segment.origin + segment.direction * only(lanes, t);
    made.slot = segment.slot();
    return made;
  }

  // Volumes that overlap cut a ray into many short segments, and each shadow ray crosses all their
  // bounds. So a segment that scatters little takes a light sample only now and then.
  INLINE void choose_lit(Mask lanes) {
    constexpr float ALWAYS = 0.25f;  // of the ray's light
    scatters = lanes;
    if (!policy.is_path_traced) return;
    Int objects = 0;
    for (int i = 0; i < segment.count; i++)
      objects += select(segment.media[i].lanes & (segment.media[i].slot != in.frame.world_slot),
                        Int(1), 0);
    odds = select(objects > 1, min(mean(scattered) / (ALWAYS * mean(in.ray.throughput)), 1.f), 1.f);
    scatters = lanes & (random(1).v < odds);
  }

  INLINE Vec3 normal() const { return point.normal; }

  INLINE PickedSample sample_light(int i) {
    current = i, light_there = points[i].place(numbers[i]);
    const Mask lit = scatters & (mean(light_there) > 0.f);
    if (!any(lit)) return {{}, 0, lit, 0.f};
    const Point2 spot = random(3);
    point = point_at(lit, points[i].t);
    return sample_picked(in.frame, picks[i], lit, point, {turned(spot.u, i), turned(spot.v, 2 * i)},
                         in.ray.depth, [&] { return random(4); });
  }

  INLINE Scattered scatter(const PickedSample& light) const {
    const ScatterPoint& there = points[current];
    Float pdf = mean(light_there) / mean(scattered);
    pdf = select(toward[current].exists, 0.5f * (pdf + toward[current].pdf(there.t)), pdf);
    const Float value = phase(dot(segment.direction, light.sample.direction), there.anisotropy);
    return {Mask(light.lanes & ((light.seen_by & RAY_VOLUME) != 0)),
            light_there,
            grey(1.f),
            Mask((Int(policy.is_path_traced) != 0) & light.uses_mis),
            value,
            value,
            pdf * (float)policy.light_samples * odds};
  }

  // Returns the lanes that have turned.
  INLINE Mask turn(Mask lanes) {
    const Environment& sky = in.frame.sky;
    if (!policy.is_path_traced) {
      if (sky.seen_by & RAY_VOLUME)
        in.see(lanes, scattered * spread(has_map(sky) ? sky.harmonics[0] : sky.colour));
      return Int(0) != 0;
    }
    const Point2 coins = random(5);
    ScatterPoint& there = points[policy.light_samples];
    const Vec3 light = there.place(coins.u);
    lanes = lanes & (mean(light) > 0.f);
    const Vec3 colour = light / mean(light);
    const Vec3 direction = sample_phase(segment.direction, there.anisotropy, random(6));
    point = point_at(lanes, there.t);
    const Float passing = mean(in.ray.throughput * through), all = passing + mean(scattered);
    const Mask turns = lanes & (coins.v * all >= passing);
    through = where(lanes & !turns, through * (all / passing), through);
    if (!any(turns)) return turns;
    const Float pdf = phase(dot(segment.direction, direction), there.anisotropy);
    PathState next =
        advance(in, point, {PathEvent::BOUNCE, direction, grey(1.f), RAY_VOLUME, Int(0) == 0, pdf});
    const Float survival = select(in.ray.depth.bounces == 0, Float(1.f), min(safe_sqrt(all), 1.f));
    next.throughput = colour * (all / survival);
    next.kind = select(random(7).u < survival, next.kind, 0);
    send(in.path, in.at, turns, next);
    return turns;
  }

  // To the filters, a volume is a matte surface that faces the camera.
  INLINE void record(const ComponentSums& sums, Mask lanes) const {
    const Float cover = square(mean(scattered));
    sums.add(COMPONENT_ALBEDO, lanes, scattered);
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
  send(in.path, in.at, lanes,
       advance(in, point, {PathEvent::VOLUME_BOUNDS, in.ray.direction, grey(1.f)}));
  draw_new_numbers(in.path, in.at, lanes);
  return lanes;
}

// Camera rays start in the volumes that are around the middle of the near plane. Where that plane
// cuts a volume, the first face that a ray meets tells it better.
INLINE void correct_first_volumes(PathVertex& in) {
  const Frame& frame = in.frame;
  const Mask lanes = in.hit & has_flag(frame.accel, in.instance, in.hit, INSTANCE_VOLUME);
  if (!any(lanes)) return;
  Int is_within = 0;
  for_lanes(bits_of(lanes), [&](int i) {
    const Instance& instance = frame.accel.instances[lane(in.instance, i)];
    const Geometry& geometry = frame.accel.geometries[instance.placement.geometry];
    const Triple start =
        transform(instance.to_local, triple(lane_of(in.ray.origin, i)) - instance.position);
    set_lane(is_within, i, most(max(geometry.low - start, start - geometry.high)) < 0.f);
  });
  SurfacePoint point = point_on(frame, in.path.ray, in.path.hit, in.at, lanes, in.ray.kind);
  point.backfacing = !point.backfacing | (is_within == 0);  // as for a ray that goes the other way
  cross_bounds(frame, point, lanes, in.ray.inside);
  for (int i = 0; i < INSIDE_WORDS; i++) update(in.path.inside[i] + in.at, lanes, in.ray.inside[i]);
}

OUTLINE_ON_CPU void cross_volumes(const VolumeArgs& args, PathVertex& in, Int path_numbers) {
  const Frame& frame = args.frame;
  if (args.wave.round == 0) correct_first_volumes(in);
  const Segment segment(frame, in.ray.inside, in.active, in.hit, in.ray.kind, in.ray.origin,
                        in.ray.direction, in.ray.kind, in.ray.depth);
  auto through = [&](Mask lanes, Float distance) {
    return segment.transmittance_over(lanes, min(distance, in.t));
  };
  const VolumePolicy& policy = args.policy;
  if (policy.is_path_traced) see_lamps_with_mis(in, through);
  else see_lamps_in_mirrors(in, through);

  VolumeShader shader(policy, in, segment);
  const Mask scatters = segment.lanes & in.may_scatter();
  if (any(segment.lanes)) {
    shader.plan(scatters), shader.march(scatters);
    in.see(segment.lanes, shader.emitted);
  }

  Mask done = Int(0) != 0;
  if (const Mask lit = scatters & (mean(shader.scattered) > 0.f); any(lit)) {
    const Int instance = in.instance;
    in.instance = NOTHING;  // these rays leave no surface
    shader.choose_lit(lit);
    cast_shadow_rays(in, shader, policy.light_samples);
    done = shader.turn(lit);
    in.instance = instance;
    if (args.wave.components)
      shader.record({args.wave.components, path_numbers, !in.shadows.offsets},
                    lit & (in.ray.guide_share > 0.5f));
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

// Takes a copy of some paths through their volumes, and copies it back.
OUTLINE void cross_volumes(const VolumeArgs& args, const Picks& picks) {
  PathBlock copy, &all = *args.wave.paths;
  const int words = (int)(&all.has_surroundings - (int*)&all);
  const Int offsets = picks.offsets(sizeof(PathBlock));
  for (int row = 0; row < words; row += BLOCK)
    store((int*)&copy + row, gather((int*)&all + row, offsets));
  copy.has_surroundings = all.has_surroundings;
  const Int shadow_offsets = picks.offsets((int)sizeof(ShadowBlock) * args.wave.shadow_count);
  PathVertex vertex(args.frame, copy, {args.wave.shadows, 0, &shadow_offsets}, 0);
  vertex.active = vertex.active & picks.lanes, vertex.hit = vertex.hit & picks.lanes;
  cross_volumes(args, vertex, picks.path_numbers);
  for_lanes(bits_of(picks.lanes), [&](int i) {
    for (int row = 0; row < words; row += BLOCK)
      ((int*)&all)[row + lane(offsets, i)] = ((int*)&copy)[row + i];
  });
}

INLINE void shade_volumes(const VolumeArgs& args, int begin, int end) {
  const Wave& wave = args.wave;
  Regroup regroup;
  for_bundles(wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = wave.paths[bundle.block];
    const ShadowRays shadows(wave, bundle);
    bundle.for_vectors([&](int at) {
      shadows.clear(at);
      if (!any(load(path.ray.kind + at) != 0)) return;
      PathVertex vertex(args.frame, path, {shadows.blocks, at, nullptr}, at);
      const Mask later = put_off_marches(regroup, path.inside, bundle.block, at, vertex.active);
      vertex.active = vertex.active & !later, vertex.hit = vertex.hit & !later;
      if (any(vertex.active))
        cross_volumes(args, vertex, lane_numbers() + (bundle.block * BLOCK + at));
    });
  });
  if (LANES > 1) regroup.drain([&](const Picks& picks) { cross_volumes(args, picks); });
  for_bundles(wave.queue, begin, end, [&](Bundle bundle) { ShadowRays(wave, bundle).enqueue(); });
}
