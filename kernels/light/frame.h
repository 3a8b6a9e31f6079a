// All that shading knows of the scene.
#pragma once
#include "light/environment.h"
#include "light/tree.h"
#include "volume/inside.h"

// Cycles' Fast GI Approximation; see integrator/fast_gi.h.
struct FastGi {
  int bounces;  // after which rays look for occlusion only; 0 for never
  int is_additive;
  float factor;
  float distance;
};
SHARED(FastGi, 16);

struct Frame {
  Accel accel;
  Materials materials;
  Lights lights;
  Environment sky;
  MediaNumbers media;
  int transparent_film;
  BounceLimits limits;
  FastGi fast_gi;
  // The most that one sample of light may bring, as the mean of its channels; FAR for no limit.
  float clamp_direct;
  float clamp_indirect;
  float filter_glossy;            // 0 for none
  float transparent_glass_alpha;  // a transparent film shows through glass up to this; or -1
  int world_slot;                 // after all instances' slots
  int has_volumes;
  int has_links;  // of lights to their receivers
  int has_lamp_nodes;
  int has_surroundings;  // its paths keep those members of their state
  int most_probes;       // of any material
};
SHARED(Frame, 528);

INLINE bool has_volumes(const Frame& frame) {
  return may_have(FEATURE_EFFECTS) && frame.has_volumes;
}
INLINE bool has_links(const Frame& frame) { return may_have(FEATURE_EFFECTS) && frame.has_links; }
INLINE bool has_lamp_nodes(const Frame& frame) {
  return may_have(FEATURE_EFFECTS) && frame.has_lamp_nodes;
}

// Refractions and the first reflection do not count, so that glass and mirrors show lit surfaces.
INLINE Mask is_occlusion_ray(const Frame& frame, const Depth& depth) {
  return depth.bounces - depth.transmission_bounces - min(depth.glossy_bounces, 1) >=
         frame.fast_gi.bounces;
}

INLINE Float occlusion_distance(const Frame& frame, const SurfacePoint& point, Mask lanes) {
  const Float of_object = of_slots(frame.materials, &SlotRecord::occlusion_distance, point, lanes);
  return select(of_object > 0.f, of_object, frame.fast_gi.distance);
}

INLINE Int of_slots(const Frame& frame, int SlotRecord::* member, Int slots) {
  return gather(&(frame.materials.programs.slots->*member), slots * (int)(sizeof(SlotRecord) / 4));
}

// The lanes whose points a light's link lets it shine on.
INLINE Mask receives(const Frame& frame, const SurfacePoint& point, Int link) {
  return (has_links(frame) ? of_slots(frame, &SlotRecord::unlit_by, point.slot) & link : Int(0)) ==
         0;
}

// What a lamp's nodes multiply its light by, where rays meet it.
OUTLINE_ON_CPU Vec3 lamp_nodes(const Frame& frame, const Light& light, Mask lanes, Vec3 from,
                               Vec3 direction, Float distance, const Depth& depth) {
  SurfacePoint point = {};
  const LightBounds bounds = bounds_of(light);
  if (bounds.is_distant) distance = 1.f;
  point.position = from + direction * distance, point.view = -direction;
  point.normal = point.geometric = bounds.is_flat ? spread(bounds.axis) : point.view;
  return total_weight(frame.materials, light.material + ONLY_EMISSION,
                      {frame.accel, point, lanes, RAY_DIFFUSE, depth.toward_light(), distance});
}

INLINE Vec3 sky_radiance(const Frame& frame, Vec3 direction, Int kind, const Depth& depth) {
  return environment_radiance(frame.sky, frame.accel, frame.materials, direction, kind, depth);
}

// Where the rays of some lanes hit.
INLINE SurfacePoint point_on(const Frame& frame, const RayBlock& rays, const HitBlock& hits, int at,
                             Mask lanes, Int kind) {
  const Hit hit = load_hit(rays, hits, at);
  SurfacePoint point = point_of_hit(frame.accel, frame.materials.programs.slots, hit, lanes);
  Vec3 view = -hit.direction;
  if (has_walks(frame.materials)) {  // they come out of the surface, and are shaded from outside
    const Mask exits = lanes & (kind == RAY_SUBSURFACE);
    view = where(exits, -view, view), point.material += select(exits, Int(AS_EXIT), 0);
  }
  point.turn_toward(view);
  return point;
}
