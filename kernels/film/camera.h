// The first ray of each path.
#pragma once
#include "film/batch.h"
#include "integrator/paths.h"
#include "trace/accel.h"

SHARED_INT FILTER_STEPS = 256;

struct Camera {
  Float3 position;
  Float3 right;  // unit vectors
  Float3 up;
  Float3 forward;
  // The whole picture's lower left corner and a pixel's size: one unit ahead, or if orthographic
  // in scene units.
  float left;
  float bottom;
  float pixel_width;
  float pixel_height;
  float clip_start;
  float clip_end;
  int orthographic;
  int first_x;  // the rendered region's place in the whole picture
  int first_y;
  float aperture_x;  // radii; 0 without depth of field
  float aperture_y;
  float focus;
  int blades;
  float blade_turns;
};
SHARED(Camera, 104);

struct StartPathsArgs {
  Camera camera;
  Batch batch;
  int same_offsets;     // every pixel gets the same sample positions, so edges show no noise
  const float* filter;  // FILTER_STEPS + 1 offsets at even quantiles; null for the pixel's centre
  PathBlock* paths;
  int* queue;
  int bundle_count;
};
SHARED(StartPathsArgs, 160);

INLINE Float filter_offset(const float* filter, Float quantile) {
  const Float position = quantile * (float)FILTER_STEPS;
  const Int step = to_int(position);
  return mix(gather(filter, step), gather(filter, step + 1), position - to_float(step));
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
  const Pixels pixels(args.batch, block / args.batch.sample_count, at);
  const Int px = pixels.x + camera.first_x, py = pixels.y + camera.first_y;
  const Int sample = args.batch.first_sample + block % args.batch.sample_count;
  const Sampler sampler = {hash(unsigned_of(px + py * 65536)), unsigned_of(sample)};

  Float x = to_float(px) + 0.5f, y = to_float(py) + 0.5f;
  if (args.filter) {
    const Sampler shared = {args.same_offsets ? UInt(1u) : sampler.pixel, sampler.sample};
    // A digital shift keeps the points stratified and puts the first at the pixel's centre, where
    // the depth and index passes are taken.
    const Point2 own = shared.point(PIXEL_POINT),
                 first = Sampler{shared.pixel, 0u}.point(PIXEL_POINT);
    auto shifted = [](Float a, Float b) {
      return to_float(to_int(a * 16777216.f) ^ to_int(b * 16777216.f) ^ 1 << 23) / 16777216.f;
    };
    const Point2 random = {shifted(own.u, first.u), shifted(own.v, first.v)};
    x += filter_offset(args.filter, random.u), y += filter_offset(args.filter, random.v);
  }
  x = x * camera.pixel_width + camera.left, y = y * camera.pixel_height + camera.bottom;

  // In the camera's axes, with the direction one unit deep.
  Vec3 origin = {0.f, 0.f, 0.f}, direction = {x, y, 1.f};
  if (camera.orthographic) origin = {x, y, 0.f}, direction = {0.f, 0.f, 1.f};
  if (camera.aperture_x > 0.f) {
    const Point2 lens = on_aperture(camera, sampler.point(LENS_POINT));
    const Vec3 shift = {lens.u * camera.aperture_x, lens.v * camera.aperture_y, 0.f};
    origin += shift;
    direction = direction - shift / Float(camera.focus);
  }
  auto to_world = [&](Vec3 a) {
    return spread(camera.right) * a.x + spread(camera.up) * a.y + spread(camera.forward) * a.z;
  };
  const Float stretch = length(direction);
  const Float tmax = min((camera.clip_end - camera.clip_start) * stretch, FAR);

  PathBlock& path = args.paths[block];
  PathState state;
  state.origin = to_world(origin + direction * camera.clip_start) + spread(camera.position);
  state.direction = to_world(direction * (1.f / stretch));
  state.tmax = tmax, state.kind = select(pixels.inside, Int(RAY_CAMERA), 0);
  state.self_instance = state.self_primitive = NOTHING;
  state.throughput = grey(1.f), state.mis_pdf = FAR, state.light_share = 1.f, state.travelled = 0.f;
  for_members(state, path, [&](auto& member, auto* array) INLINED { store(array + at, member); });
  store(path.ray.tmax + at, tmax), store(path.ray.self_rise + at, Float(0.f));
  store(path.radiance, at, grey(0.f)), store(path.transparency + at, Float(0.f));
  store(path.pixel_hash + at, signed_of(sampler.pixel)), store(path.sample + at, sample);
  store(path.branches + at, Int(0));
  store(path.cost.rays + at, Int(0)), store(path.cost.steps + at, Int(0));
  store(path.cost.tests + at, Int(0));
}

// An item is a bundle; all of them go into the queue, in order.
INLINE void start_paths(const StartPathsArgs& args, int begin, int end) {
  if (begin == 0) args.queue[0] = args.bundle_count;
  for (int i = begin; i < end; i++) {
    const Bundle bundle(i);
    args.queue[1 + i] = i;
    bundle.for_vectors([&](int at) { start_vector(args, bundle.block, at); });
  }
}
