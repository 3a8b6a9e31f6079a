// All that shading knows of the scene.
#pragma once
#include "light/environment.h"
#include "light/tree.h"

struct Frame {
  Accel accel;
  Materials materials;
  Lights lights;
  Environment sky;
  int transparent_film;
  int most_bounces;
  int most_diffuse;
  int most_transparent;
  // The most that one sample of light may bring, as the mean of its channels; FAR for no limit.
  float clamp_direct;
  float clamp_indirect;
  float filter_glossy;            // 0 for none
  float transparent_glass_alpha;  // a transparent film shows through glass up to this; or -1
};
SHARED(Frame, 400);

INLINE Vec3 sky_radiance(const Frame& frame, Vec3 direction, Int kind, const Depth& depth) {
  return environment_radiance(frame.sky, frame.accel, frame.materials, direction, kind, depth);
}

// Where the rays of some lanes hit.
INLINE SurfacePoint point_on(const Frame& frame, const RayBlock& rays, const HitBlock& hits, int at,
                             Mask lanes) {
  const Hit hit = load_hit(rays, hits, at);
  SurfacePoint point = point_of_hit(frame.accel, frame.materials.programs.slots, hit, lanes);
  point.turn_toward(-hit.direction);
  return point;
}
