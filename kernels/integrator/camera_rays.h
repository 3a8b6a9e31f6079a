// Paths that start at the camera.
#pragma once
#include "film/projection.h"
#include "integrator/start.h"

SHARED_INT FILTER_STEPS = 256;

struct CameraRaysArgs {
  Wave wave;
  PathStart start;
  Camera camera;
  int same_offsets;     // every pixel gets the same sample positions, so edges show no noise
  const float* filter;  // FILTER_STEPS + 1 offsets at even quantiles; null for the pixel's centre
  int is_off_centre;  // the first sample need not be at the centre, so neighbours share a sequence
};
SHARED(CameraRaysArgs, 368);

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

INLINE FirstRay camera_ray(const CameraRaysArgs& args, const PixelSample& sample) {
  const Camera& camera = args.camera;
  Float x = to_float(sample.x) + 0.5f, y = to_float(sample.y) + 0.5f;
  if (args.filter && args.is_off_centre) {
    const Point2 random = sample.sampler.point(RANDOM_PIXEL);
    x += filter_offset(args.filter, random.u), y += filter_offset(args.filter, random.v);
  } else if (args.filter) {
    const Sampler shared = {args.same_offsets ? UInt(1u) : sample.of_pixel.pixel,
                            sample.of_pixel.sample};
    // A digital shift keeps the points stratified and puts the first at the pixel's centre, where
    // the depth and index passes are taken.
    const Point2 drawn = shared.point(RANDOM_PIXEL),
                 first = Sampler{shared.pixel, 0u}.point(RANDOM_PIXEL);
    auto shifted = [](Float a, Float b) {
      return to_float(to_int(a * 16777216.f) ^ to_int(b * 16777216.f) ^ 1 << 23) / 16777216.f;
    };
    const Point2 random = {shifted(drawn.u, first.u), shifted(drawn.v, first.v)};
    x += filter_offset(args.filter, random.u), y += filter_offset(args.filter, random.v);
  }
  x = x * camera.pixel_width + camera.left, y = y * camera.pixel_height + camera.bottom;

  // In the camera's axes, with the direction one unit deep.
  Vec3 origin = {0.f, 0.f, 0.f}, direction = {x, y, 1.f};
  if (camera.projection == PROJECTION_ORTHOGRAPHIC)
    origin = {x, y, 0.f}, direction = {0.f, 0.f, 1.f};
  const bool is_panorama = camera.projection > PROJECTION_ORTHOGRAPHIC;
  Mask exists = sample.pixels.inside;
  if (is_panorama) {
    direction = panorama_direction(camera, x, y);
    exists = exists & (dot(direction, direction) > 0.f);
    direction = where(exists, direction, grey(1.f));
  }
  if (camera.aperture_x > 0.f) {
    const Point2 lens = on_aperture(camera, sample.sampler.point(RANDOM_LENS));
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
  return {to_world(origin + direction * camera.clip_start) + spread(camera.position),
          to_world(direction * (1.f / stretch)), tmax, exists};
}

INLINE void start_camera_rays(const CameraRaysArgs& args, int begin, int end) {
  start_paths(args.wave, args.start, begin, end,
              [&](const PixelSample& sample) INLINED { return camera_ray(args, sample); });
}
