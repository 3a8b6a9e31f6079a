// From a hit to its point on the surface, whatever the kind of geometry.
#pragma once
#include "surface/mesh_point.h"
#include "surface/procedural_point.h"

OUTLINE_ON_CPU SurfacePoint point_among_procedurals(const Accel& accel, const SlotRecord* slots,
                                                    const Hit& hit, Mask lanes) {
  Mask procedurals = Int(0) != 0;
  for_distinct(hit.instance, lanes, [&](int index, Mask same) {
    if (is_procedural(accel.geometries[accel.instances[index].placement.geometry]))
      procedurals = procedurals | same;
  });
  SurfacePoint point = {};
  if (any(lanes & !procedurals)) point = point_on_mesh(accel, slots, hit, lanes & !procedurals);
  for_distinct(hit.instance, procedurals, [&](int index, Mask same) {
    point_on_procedural(accel, index, hit, same, point);
    // Lanes without a hit must name an instance and a material that exist.
    const int slot = accel.instances[index].placement.first_slot;
    point.instance = select(same | !lanes, Int(index), point.instance);
    point.slot = select(same | !lanes, Int(slot), point.slot);
    point.material = select(same | !lanes, Int(slots[slot].material), point.material);
  });
  return point;
}

// Returns the surface point of each hit. The normals point outward until `turn_toward`.
INLINE SurfacePoint point_of_hit(const Accel& accel, const SlotRecord* slots, const Hit& hit,
                                 Mask lanes) {
  return has_procedurals(accel) ? point_among_procedurals(accel, slots, hit, lanes)
                                : point_on_mesh(accel, slots, hit, lanes);
}
