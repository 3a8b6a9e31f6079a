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
OUTLINE_ON_CPU void read_attribute(const Accel& accel, const SlotRecord* slots,
                                   const AttributeRecord* all, const SurfacePoint& point,
                                   Mask lanes, int number, Float u, Float v, Float* out) {
  const float* values[3][LANES];
  const float nothing[4] = {};
  Int widths = 0, domains = 0;
  for (int i = 0; i < LANES; i++) values[0][i] = values[1][i] = values[2][i] = nothing;
  int widest = 0;
  for_lanes(bits_of(lanes), [&](int i) {
    const SlotRecord& slot = slots[lane(point.slot, i)];
    const AttributeRecord attribute = all[slot.first_attribute + number];
    if (!attribute.values) return;
    const int instance = lane(point.instance, i), primitive = lane(point.primitive, i);
    const Geometry& mesh = accel.geometries[accel.instances[instance].placement.geometry];
    Corners at = {0, 0, 0};
    if (attribute.domain == DOMAIN_CORNER) {
      at = mesh.corners[primitive];
    } else if (attribute.domain == DOMAIN_POINT || attribute.domain == DOMAIN_FACE) {
      const Support t = is_procedural(mesh) ? Support{} : support_of(mesh.primitives, primitive);
      at = attribute.domain == DOMAIN_POINT ? Corners{t.a, t.b, t.c}
                                            : Corners{t.face, t.face, t.face};
    } else if (attribute.domain == DOMAIN_INSTANCE) {
      at.a = at.b = at.c = instance - slot.first_instance;
    } else if (attribute.domain == DOMAIN_PLACE) {
      at.b = 1;
    }
    values[0][i] = attribute.values + (long long)at.a * attribute.width;
    values[1][i] = attribute.values + (long long)at.b * attribute.width;
    values[2][i] = attribute.values + (long long)at.c * attribute.width;
    set_lane(widths, i, attribute.width), set_lane(domains, i, attribute.domain);
    widest = max(widest, attribute.width);
  });

  const Mask is_place = domains == DOMAIN_PLACE;
  Vec3 place = grey(0.f);
  for_lanes(bits_of(is_place), [&](int i) {
    auto corner = [&](int which) {
      return tangent_corner(accel.instances[lane(point.instance, i)], point, i, which);
    };
    Triple local = corner(0);
    if (lane(u, i) != 0.f || lane(v, i) != 0.f)
      local = local + (corner(1) - local) * lane(u, i) + (corner(2) - local) * lane(v, i);
    set_lane_of(place, i, local);
  });
  for (int c = 0; c < 4; c++) {
    out[c] = only(widths > 0, Float(c == 3 ? 1.f : 0.f));
    if (c < widest) {
      const Int offset = select(widths > c, Int(c), 0);
      Float corner[3];
      for (int k = 0; k < 3; k++)
        corner[k] = gather_floats([&](int i) { return values[k][i][lane(offset, i)]; });
      const Float along = c == 0 ? place.x : c == 1 ? place.y : place.z;
      const Float value =
          select(is_place, corner[0] * along + corner[1],
                 corner[0] + (corner[1] - corner[0]) * u + (corner[2] - corner[0]) * v);
      out[c] = select(widths > c, value, out[c]);
    }
    if (c == 1 || c == 2) out[c] = select(widths == 1, out[0], out[c]);
  }
  out[4] = select(widths < 3, out[0], mean(Vec3{out[0], out[1], out[2]}));
}
