// Hits on triangles, curves and points.
#pragma once
#include "surface/surface_point.h"

OUTLINE_ON_CPU SurfacePoint point_on_mesh(const Accel& accel, const SlotRecord* slots,
                                          const Hit& hit, Mask lanes) {
  // Lanes without a hit copy one that has.
  const int lead = lowest_bit(bits_of(lanes));
  const Int instances = select(lanes, hit.instance, lane(hit.instance, lead));
  const Int primitives = select(lanes, hit.primitive, lane(hit.primitive, lead));
  const Float u = only(lanes, hit.u), v = only(lanes, hit.v);
  const Instance* instance[LANES];
  const Triple *corner[3][LANES], *corner_normal[3][LANES];
  Int material = 0, slot_number = 0, kind = 0, flags = 0, normals_kind = 0;
  const bool is_one = !any(instances != lane(instances, 0));
  const bool is_one_primitive = is_one && !any(primitives != lane(primitives, 0));
  for (int i = 0; i < (is_one_primitive ? 1 : LANES); i++) {
    instance[i] = accel.instances + lane(instances, i);
    const Placement placement = instance[i]->placement;
    const Geometry& mesh = accel.geometries[placement.geometry];
    const Support t = support_of(mesh.primitives, lane(primitives, i));
    const Triple* vertices = mesh.primitives.vertices;
    corner[0][i] = vertices + t.a, corner[1][i] = vertices + t.b, corner[2][i] = vertices + t.c;
    const Corners c = mesh.normals_kind == NORMALS_PER_CORNER ? mesh.corners[lane(primitives, i)]
                                                              : Corners{t.a, t.b, t.c};
    const Triple* normals = mesh.normals ? mesh.normals : vertices;
    corner_normal[0][i] = normals + c.a, corner_normal[1][i] = normals + c.b;
    corner_normal[2][i] = normals + c.c;
    const int slot = slot_of(mesh, placement, t.face);
    set_lane(material, i, slots[placement.first_slot + slot].material);
    set_lane(slot_number, i, placement.first_slot + slot);
    set_lane(kind, i, mesh.primitives.kind);
    set_lane(flags, i, placement.flags);
    set_lane(normals_kind, i, mesh.normals_kind);
  }
  if (is_one_primitive) {
    material = lane(material, 0), slot_number = lane(slot_number, 0), kind = lane(kind, 0);
    flags = lane(flags, 0), normals_kind = lane(normals_kind, 0);
  }
  auto fetch = [&](const Triple* const* from) {
    return is_one_primitive ? spread(*from[0]) : gather_triples([&](int i) { return *from[i]; });
  };
  auto per_instance = [&](auto member) {
    return is_one ? spread(member(*instance[0]))
                  : gather_triples([&](int i) { return member(*instance[i]); });
  };
  auto columns = [&](Triple(Instance::* matrix)[3]) {
    auto column = [&](int c) {
      return per_instance([&](const Instance& of) { return (of.*matrix)[c]; });
    };
    return Matrix{column(0), column(1), column(2)};
  };
  const Matrix to_world = columns(&Instance::to_world), to_local = columns(&Instance::to_local);
  const Vec3 shift = per_instance([](const Instance& of) { return of.position; });
  const Vec3 a = fetch(corner[0]), ab = fetch(corner[1]) - a, ac = fetch(corner[2]) - a;
  const Vec3 along = ab * u + ac * v;
  const Float size = max(max(greatest(magnitudes(ab)), greatest(magnitudes(ac))), 1e-18f);

  SurfacePoint point;
  point.position = to_world.times(a + along) + shift;
  const Vec3 area = cross(to_world.times(ab), to_world.times(ac));
  Vec3 outward = normalize(to_local.transposed_times(cross(ab, ac) * square(1.f / size)));
  if (const Mask swept = kind == int(PRIMITIVE_SWEPT_SPHERE); any(swept)) {
    const Vec3 reached = hit.origin + hit.direction * hit.t - shift;
    Vec3 radial = to_local.times(reached) - (a + along);
    const Mask on_side = (u > 0.f) & (u < 1.f);
    radial = radial - only(on_side, ab * (dot(radial, ab) / dot(ab, ab)));
    point.position = where(swept, reached + shift, point.position);
    outward = where(swept, normalize(to_local.transposed_times(normalize(radial))), outward);
  }
  point.normal = point.geometric = outward, point.local = grey(0.f), point.rise = 0.f;
  point.instance = instances, point.primitive = primitives, point.slot = slot_number;
  point.u = u, point.v = v, point.area = 0.5f * length(area);
  point.bulge = point.back_bulge = grey(0.f);
  point.ray_offset = Transform{to_world, to_local, shift}.ray_offset(outward, magnitudes(a) + size);
  point.holdout = (flags & INSTANCE_HOLDOUT) != 0;
  point.material = material;
  if (!any(normals_kind != NORMALS_FLAT)) return point;

  const Vec3 na = fetch(corner_normal[0]), nb = fetch(corner_normal[1]),
             nc = fetch(corner_normal[2]);
  const Float w = 1.f - u - v;
  const Vec3 local = na * w + nb * u + nc * v;
  const Mask smooth = (normals_kind != NORMALS_FLAT) & (dot(local, local) > 1e-12f);
  const Vec3 normal = normalize(to_local.transposed_times(local));
  point.normal = where(smooth, normal, point.normal);
  // The smooth surface is a parabola through the corners, or where the triangle is a saddle, as far
  // out as the nearest of the planes that enclose it along the corners' normals.
  const Vec3 offsets[3] = {-along, ab - along, ac - along}, normals[3] = {na, nb, nc};
  const Float height =
      0.5f * (dot(offsets[0], na) * w + dot(offsets[1], nb) * u + dot(offsets[2], nc) * v);
  Float above = FAR, below = -FAR;
  for (const Vec3& n : normals) {
    const Float ha = dot(offsets[0], n), hb = dot(offsets[1], n), hc = dot(offsets[2], n);
    above = min(above, max(max(ha, hb), hc)), below = max(below, min(min(ha, hb), hc));
  }
  const Vec3 up = only(smooth, to_world.times(local));
  point.bulge = up * max(above, height), point.back_bulge = up * min(below, height);
  return point;
}
