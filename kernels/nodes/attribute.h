// Values that a mesh or an instance carries: UV maps, colours and the like.
#pragma once
#include "surface/point.h"

SHARED_INT DOMAIN_POINT = 0;
SHARED_INT DOMAIN_CORNER = 1;
SHARED_INT DOMAIN_FACE = 2;
SHARED_INT DOMAIN_INSTANCE = 3;
SHARED_INT DOMAIN_OBJECT = 4;
// Of a procedural: its local position times the first value, plus the second.
SHARED_INT DOMAIN_PLACE = 5;

struct AttributeRecord {
  const float* values;  // null if the mesh has no such attribute
  int domain;
  int width;  // 1 stands for all three of x, y and z; a missing alpha is 1
};
SHARED(AttributeRecord, 16);

// The attribute at weights u and v of each lane's primitive: four values, then all as one number.
// `number` counts the material's attributes.
OUTLINE void read_attribute(const Accel& accel, const SlotRecord* slots, const AttributeRecord* all,
                            const SurfacePoint& point, Mask lanes, int number, Float u, Float v,
                            Float* out) {
  for (int c = 0; c < 5; c++) out[c] = 0.f;
  for_lanes(bits_of(lanes), [&](int i) {
    const SlotRecord& slot = slots[lane(point.slot, i)];
    const AttributeRecord attribute = all[slot.first_attribute + number];
    if (!attribute.values) return;
    const int instance = lane(point.instance, i), primitive = lane(point.primitive, i);
    const Geometry& mesh = accel.geometries[accel.instances[instance].placement.geometry];
    const Support t = is_procedural(mesh) ? Support{} : support_of(mesh.primitives, primitive);
    Triple place = triple(0.f);
    if (attribute.domain == DOMAIN_PLACE) {
      auto corner = [&](int which) {
        return tangent_corner(accel.instances[instance], point, i, which);
      };
      place = corner(0);
      if (lane(u, i) != 0.f || lane(v, i) != 0.f)
        place = place + (corner(1) - place) * lane(u, i) + (corner(2) - place) * lane(v, i);
    }
    const int one = attribute.domain == DOMAIN_FACE       ? t.face
                    : attribute.domain == DOMAIN_INSTANCE ? instance - slot.first_instance
                                                          : 0;
    const Corners at = attribute.domain == DOMAIN_POINT    ? Corners{t.a, t.b, t.c}
                       : attribute.domain == DOMAIN_CORNER ? mesh.corners[primitive]
                                                           : Corners{one, one, one};
    for (int c = 0; c < 4; c++) {
      float value = c == 3;
      if (c < attribute.width || (attribute.width == 1 && c < 3)) {
        auto of = [&](long long item) {
          return attribute.values[item * attribute.width + c % attribute.width];
        };
        value = attribute.domain == DOMAIN_PLACE ? of(0) * axis_of(place, c) + of(1)
                                                 : of(at.a) + (of(at.b) - of(at.a)) * lane(u, i) +
                                                       (of(at.c) - of(at.a)) * lane(v, i);
      }
      set_lane(out[c], i, value);
    }
    const Float3 xyz = lane_of({out[0], out[1], out[2]}, i);
    set_lane(out[4], i, attribute.width < 3 ? xyz.x : mean(xyz));
  });
}
