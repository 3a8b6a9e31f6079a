// Hits on procedural geometry.
#pragma once
#include "surface/surface_point.h"
#include "trace/procedural_kinds.h"

// Fills `lanes` of the point, all of which hit one instance.
INLINE void point_on_procedural(const Accel& accel, int index, const Hit& hit, Mask lanes,
                                SurfacePoint& point) {
  const Instance& instance = accel.instances[index];
  const Geometry& geometry = accel.geometries[instance.placement.geometry];
  auto matrix = [](const Triple* columns) {
    return Matrix{spread(columns[0]), spread(columns[1]), spread(columns[2])};
  };
  const Transform place = {matrix(instance.to_world), matrix(instance.to_local),
                           spread(instance.position)};
  const ProceduralPoint found = with_procedural_kind(
      geometry, [&](auto kind) INLINED { return kind.point(geometry, place, hit, lanes); });
  point.position = where(lanes, found.position, point.position);
  point.local = where(lanes, found.local, point.local);
  point.geometric = where(lanes, found.geometric, point.geometric);
  point.normal = where(lanes, found.normal, point.normal);
  point.bulge = only(!lanes, point.bulge), point.rise = select(lanes, found.rise, point.rise);
  point.back_bulge = only(!lanes, point.back_bulge);
  point.ray_offset = select(lanes, found.ray_offset, point.ray_offset);
  point.holdout =
      (point.holdout & !lanes) | (lanes & (Int(instance.placement.flags & INSTANCE_HOLDOUT) != 0));
  point.u = only(!lanes, point.u), point.v = only(!lanes, point.v);
}

// A procedural has no triangles, so shader programs get a tangent one whose first corner is the
// hit. Returns a corner of it for lane `i`, in the instance's space.
INLINE Triple tangent_corner(const Instance& instance, const SurfacePoint& point, int i,
                             int corner) {
  const Triple at = triple(lane_of(point.local, i));
  if (!corner) return at;
  const Triple n = triple(lane_of(point.geometric, i));
  const Triple across = cross(n, abs(n.z) < 0.9f ? triple(0.f, 0.f, 1.f) : triple(1.f, 0.f, 0.f));
  const Triple edge = transform(instance.to_local, corner == 1 ? across : cross(n, across));
  return at + normalize(edge) * max(most(abs(at)) * (1.f / 64), 1e-3f);
}
