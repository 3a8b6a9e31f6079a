// Where a ray hit: the position, the normals and the material, in world space.
#pragma once
#include "trace/rays.h"
#include "trace/world.h"

struct SurfacePoint {
  Vec3 position;
  Vec3 view;       // back along the ray
  Vec3 geometric;  // both normals are on the viewer's side
  Vec3 normal;
  Vec3 bulge;       // from the flat triangle up to the smooth surface that it stands for
  Float clearance;  // a distance from the surface that rounding cannot undo
  Mask backfacing, holdout;
  Int material;

  // Where a ray in this direction starts.
  INLINE Vec3 origin_toward(Vec3 direction) const {
    return position + geometric * select(dot(direction, geometric) < 0.f, -clearance, clearance);
  }

  // At grazing light, flat triangles would shadow a smooth surface in steps, so such shadow rays
  // start from the smooth surface (Hanika 2021, "Hacking the Shadow Terminator").
  INLINE Vec3 shadow_origin(Vec3 direction) const {
    const Float smooth = dot(direction, normal), flat = dot(direction, geometric);
    const Float grazing = select(smooth < 0.1f, 2.f - (flat + smooth) * 10.f, 1.f - flat * 10.f);
    const Mask above = smooth > 0.f;
    return position + geometric * select(above, clearance, -clearance) +
           only(above, bulge * saturate(grazing));
  }
};

// One lane of it, before the work that can be done on vectors.
struct RawPoint {
  Triple position, geometric, normal, bulge, doubt;
};

INLINE Triple normal_to_world(const Instance& instance, Triple n) {
  const Triple* inverse = instance.to_local;
  return triple(dot(inverse[0], n), dot(inverse[1], n), dot(inverse[2], n));
}

// Keeps a vector's square within a float's range.
INLINE Triple tame(Triple a) { return a / max(most(abs(a)), 1e-30f); }

INLINE RawPoint point_on_triangle(const Instance& instance, const Geometry& mesh, int primitive,
                                  float u, float v) {
  const Primitive p = primitive_at(mesh.primitives, primitive);
  const Triple ab = p.b - p.a, ac = p.c - p.a, along = ab * u + ac * v, local = p.a + along;
  RawPoint made;
  made.position = transform(instance.to_world, local) + instance.position;
  made.normal = made.geometric = normal_to_world(instance, tame(cross(ab, ac)));
  made.bulge = triple(0.f);

  // Per axis, the sizes that the rounding errors of a hit scale with.
  const Triple sizes[3] = {abs(instance.to_world[0]), abs(instance.to_world[1]),
                           abs(instance.to_world[2])};
  made.doubt = transform(sizes, abs(p.a) + most(max(abs(ab), abs(ac)))) + abs(instance.position);
  if (mesh.normals_kind == NORMALS_FLAT) return made;

  const Triangle t = mesh.primitives.triangles[primitive];
  const Corners at = mesh.normals_kind == NORMALS_PER_CORNER ? mesh.corners[primitive]
                                                             : Corners{t.a, t.b, t.c};
  const Triple na = mesh.normals[at.a], nb = mesh.normals[at.b], nc = mesh.normals[at.c];
  const float w = 1.f - u - v;
  const Triple normal = na * w + nb * u + nc * v;
  if (!(dot(normal, normal) > 1e-12f)) return made;
  made.normal = normal_to_world(instance, normal);
  const float height = dot(ab - along, nb) * u + dot(ac - along, nc) * v - dot(along, na) * w;
  made.bulge = transform(instance.to_world, normal * (0.6f * height));
  return made;
}

// The table that says which material each slot of each instance has.
struct Slots {
  const int* materials;
};
SHARED(Slots, 8);

INLINE SurfacePoint point_of_hit(const World& world, Slots slots, const HitBlock& hits, int at,
                                 Mask lanes, Vec3 direction) {
  RawPoint raw[LANES];
  Int material = 0, flags = 0;
  for (int i = 0; i < LANES; i++) {
    if (!(bits_of(lanes) >> i & 1)) {
      raw[i] = {triple(0.f), triple(1.f), triple(1.f), triple(0.f), triple(0.f)};
      continue;
    }
    const Instance& instance = world.instances[hits.instance[at + i]];
    const Placement placement = instance.placement;
    const Geometry& mesh = world.geometries[placement.geometry];
    const int primitive = hits.primitive[at + i];
    raw[i] = point_on_triangle(instance, mesh, primitive, hits.u[at + i], hits.v[at + i]);
    const int slot = mesh.face_slots ? mesh.face_slots[mesh.primitives.triangles[primitive].face] : 0;
    set_lane(material, i,
             slots.materials[placement.first_slot + clamp(slot, 0, placement.slot_count - 1)]);
    set_lane(flags, i, placement.flags);
  }

  SurfacePoint point;
  point.position = gather_triples([&](int i) { return raw[i].position; });
  point.view = -direction;
  const Vec3 geometric = normalize(gather_triples([&](int i) { return raw[i].geometric; }));
  const Vec3 normal = normalize(gather_triples([&](int i) { return raw[i].normal; }));
  point.backfacing = dot(geometric, direction) > 0.f;
  point.geometric = where(point.backfacing, -geometric, geometric);
  point.normal = where(point.backfacing, -normal, normal);
  const Vec3 bulge = gather_triples([&](int i) { return raw[i].bulge; });
  point.bulge = only(dot(bulge, point.geometric) > 0.f, bulge);
  const Vec3 tilt = {abs(geometric.x), abs(geometric.y), abs(geometric.z)};
  point.clearance = dot(tilt, gather_triples([&](int i) { return raw[i].doubt; })) * 4e-7f;
  point.holdout = (flags & INSTANCE_HOLDOUT) != 0;
  point.material = material;
  return point;
}
