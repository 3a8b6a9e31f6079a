// The first ray of each path.
#pragma once
#include "film/batch.h"
#include "film/projection.h"
#include "integrator/paths.h"
#include "trace/accel.h"

SHARED_INT FILTER_STEPS = 256;

struct StartPathsArgs {
  Wave wave;
  Camera camera;
  int same_offsets;     // every pixel gets the same sample positions, so edges show no noise
  const float* filter;  // FILTER_STEPS + 1 offsets at even quantiles; null for the pixel's centre
  float box_width;      // if not 0, samples lie in a box of this many pixels in place of the filter
  int seed;
  int shared_bits;  // log2 of the samples that a pixel takes from a sequence it shares; or -1
  int has_surroundings;
  int inside[MOST_MEDIA];  // the volumes around the camera
};
SHARED(StartPathsArgs, 304);

// Neighbouring pixels take neighbouring parts of one sequence, so that their errors cancel when
// they are filtered together (Ahmed and Wonka 2020).
INLINE Sampler shared_sampler(Int x, Int y, Int sample, int bits, UInt seed) {
  auto spaced = [](Int n) {
    n = ((n & 255) | (n & 255) << 4) & 0x0f0f;
    n = (n | n << 2) & 0x3333;
    return (n | n << 1) & 0x5555;
  };
  const UInt patch = hash(unsigned_of((x >> 8) + (y >> 8) * 65536) ^ seed);
  return {hash(patch + unsigned_of(sample >> bits)),
          unsigned_of((spaced(x) | spaced(y) << 1) << bits | (sample & ((1 << bits) - 1)))};
}

INLINE Float filter_offset(const float* filter, Float quantile) {
  const Float position = quantile * (float)FILTER_STEPS;
  const Int step = to_int(position);
  return mix(gather(filter, step), gather(filter, step + 1), position - to_float(step));
}

// A sample's place in a square around 0. Each four are a rotated grid, in opposite pairs.
// Irrational steps shift one grid against the next. A grid repeats every quarter along each axis,
// so neither step is near a multiple of that.
INLINE Point2 in_rotated_grid(int sample) {
  const int own = sample & 3;
  auto place = [&](int eighths, uint step) {
    return unit_float(UInt(((uint)eighths << 29) + (uint)(sample >> 2) * step)) - 0.5f;
  };
  return {place(0x1753 >> 4 * own & 7, 0xa78dde6eu), place(0x5371 >> 4 * own & 7, 0x91e10da5u)};
}

// A uniform point of the aperture, within the unit circle.
INLINE Point2 on_aperture(const Camera& camera, Point2 random) {
  if (camera.blades < 3) return on_disc(random);
  const float blades = (float)camera.blades;
  const Float blade = floor(random.u * blades), along = random.u * blades - blade;
  const Float from = blade / blades + camera.blade_turns;
  const Float to = from + 1.f / blades, radius = sqrt(random.v);
  return {radius * mix(cos_turns(from), cos_turns(to), along),
          radius * mix(sin_turns(from), sin_turns(to), along)};
}

INLINE void start_vector(const StartPathsArgs& args, int block, int at) {
  const Camera& camera = args.camera;
  const Pixels pixels(args.wave.batch, block / args.wave.batch.sample_count, at);
  const Int px = pixels.x + camera.first_x, py = pixels.y + camera.first_y;
  const Int sample = args.wave.batch.first_sample + block % args.wave.batch.sample_count;
  const UInt seed = hash(UInt((uint)args.seed));
  const Sampler of_pixel = {hash(unsigned_of(px + py * 65536) ^ seed), unsigned_of(sample)};
  const Sampler sampler =
      args.shared_bits < 0 ? of_pixel : shared_sampler(px, py, sample, args.shared_bits, seed);

  Float x = to_float(px) + 0.5f, y = to_float(py) + 0.5f;
  if (args.box_width > 0.f) {
    const Point2 place =
        in_rotated_grid(args.wave.batch.first_sample + block % args.wave.batch.sample_count);
    x += place.u * args.box_width, y += place.v * args.box_width;
  } else if (args.filter) {
    const Sampler shared = {args.same_offsets ? UInt(1u) : of_pixel.pixel, of_pixel.sample};
    // A digital shift keeps the points stratified and puts the first at the pixel's centre, where
    // the depth and index passes are taken.
    const Point2 own = shared.point(RANDOM_PIXEL),
                 first = Sampler{shared.pixel, 0u}.point(RANDOM_PIXEL);
    auto shifted = [](Float a, Float b) {
      return to_float(to_int(a * 16777216.f) ^ to_int(b * 16777216.f) ^ 1 << 23) / 16777216.f;
    };
    const Point2 random = {shifted(own.u, first.u), shifted(own.v, first.v)};
    x += filter_offset(args.filter, random.u), y += filter_offset(args.filter, random.v);
  }
  x = x * camera.pixel_width + camera.left, y = y * camera.pixel_height + camera.bottom;

  // In the camera's axes, with the direction one unit deep.
  Vec3 origin = {0.f, 0.f, 0.f}, direction = {x, y, 1.f};
  if (camera.projection == PROJECTION_ORTHOGRAPHIC)
    origin = {x, y, 0.f}, direction = {0.f, 0.f, 1.f};
  const bool is_panorama = camera.projection > PROJECTION_ORTHOGRAPHIC;
  Mask exists = pixels.inside;
  if (is_panorama) {
    direction = panorama_direction(camera, x, y);
    exists = exists & (dot(direction, direction) > 0.f);
    direction = where(exists, direction, grey(1.f));
  }
  if (camera.aperture_x > 0.f) {
    const Point2 lens = on_aperture(camera, sampler.point(RANDOM_LENS));
    Vec3 shift = {lens.u * camera.aperture_x, lens.v * camera.aperture_y, 0.f};
    if (is_panorama) shift = Basis(direction).outward(shift);
    origin += shift;
    direction = direction - shift / Float(camera.focus);
  }
  auto to_world = [&](Vec3 a) {
    return spread(camera.right) * a.x + spread(camera.up) * a.y + spread(camera.forward) * a.z;
  };
  const Float stretch = length(direction);
  const Float tmax = min((camera.clip_end - camera.clip_start) * stretch, FAR);

  PathBlock& path = args.wave.paths[block];
  PathState state;
  state.origin = to_world(origin + direction * camera.clip_start) + spread(camera.position);
  state.direction = to_world(direction * (1.f / stretch));
  state.tmax = tmax, state.kind = select(exists, Int(RAY_CAMERA), 0);
  state.self_instance = state.self_primitive = NOTHING;
  state.throughput = grey(1.f), state.mis_pdf = state.least_pdf = FAR, state.light_share = 1.f,
  state.travelled = state.total_importance = 0.f, state.film_share = 1.f;
  for (int i = 0; i < MOST_MEDIA; i++) state.inside[i] = args.inside[i];
  state.volume_bounces = state.unlit_by = 0;
  if (at == 0) path.has_surroundings = args.has_surroundings;
  for_members(state, path, args.has_surroundings,
              [&](auto& member, auto* array) INLINED { store(array + at, member); });
  store(path.ray.tmax + at, tmax), store(path.ray.self_rise + at, Float(0.f));
  store(path.radiance, at, grey(0.f)), store(path.transparency + at, Float(0.f));
  store(path.pixel_hash + at, signed_of(sampler.pixel)),
      store(path.sample + at, signed_of(sampler.sample));
  store(path.branches + at, Int(0));
  store(path.cost.rays + at, Int(0)), store(path.cost.steps + at, Int(0));
  store(path.cost.tests + at, Int(0));
}

// An item is a bundle; all of them go into the queue, in order.
INLINE void start_paths(const StartPathsArgs& args, int begin, int end) {
  if (begin == 0)
    args.wave.queue[0] =
        args.wave.batch.tile_count * args.wave.batch.sample_count * (BLOCK / BUNDLE);
  for (int i = begin; i < end; i++) {
    const Bundle bundle(i);
    args.wave.queue[1 + i] = i;
    bundle.for_vectors([&](int at) { start_vector(args, bundle.block, at); });
  }
}
