// One ray through the scene: the grid of instances, then each instance's mesh.
#pragma once
#include "grid/walk.h"
#include "trace/rays.h"
#include "trace/triangle.h"
#include "trace/world.h"

// A ray in an instance's space. It starts just before the mesh's bounds, `skipped` along the world's
// ray, so that precision depends on the size of the mesh and not on its distance.
template <class F> struct LocalRay {
  V3<F> origin, direction;
  F skipped, leave;

  INLINE LocalRay() {}
  INLINE LocalRay(const Instance& instance, const Geometry& mesh, V3<F> from, V3<F> along)
      : origin(transform(instance.to_local, from - spread<F>(instance.position))),
        direction(transform(instance.to_local, along)) {
    const V3<F> inverse = inverse_of(direction);
    F enter;
    clip_to_box(mesh.low, mesh.high, origin, inverse, enter, leave);
    skipped = enter * (1.f - 1.f / (1 << 18));
    leave = leave * (1.f + 1.f / (1 << 18));
    origin += direction * skipped;
  }

  INLINE static V3<F> inverse_of(V3<F> d) {
    auto one = [](F a) { return 1.f / select(abs(a) < 1e-20f, F(1e-20f), a); };
    return {one(d.x), one(d.y), one(d.z)};
  }
  INLINE static void clip_to_box(const Triple& low, const Triple& high, V3<F> origin, V3<F> inverse,
                                 F& enter, F& leave) {
    const V3<F> a = (spread<F>(low) - origin) * inverse, b = (spread<F>(high) - origin) * inverse;
    enter = max(max(min(a.x, b.x), min(a.y, b.y)), max(min(a.z, b.z), 0.f));
    leave = min(min(max(a.x, b.x), max(a.y, b.y)), max(a.z, b.z));
  }

  INLINE auto meets_mesh(F reach) const { return (skipped <= leave) & (skipped <= reach); }
};

// How far a local ray must look to find all that ties with a hit at `reach` in the world.
template <class F> INLINE F local_reach(F reach, F skipped) {
  return reach * (1.f + 1.f / (1 << 21)) - skipped;
}

// Ties go to the lowest instance and triangle, so the order of the tests never changes a hit.
template <class F, class I>
INLINE auto is_nearer(F t, int instance, int primitive, F reach, I old_instance, I old_primitive) {
  return (t < reach) | ((t == reach) & ((old_instance > instance) |
                                        ((old_instance == instance) & (old_primitive > primitive))));
}

// What one ray has found so far.
struct Search {
  float reach;
  int own_instance, own_primitive;
  int instance = NOTHING, primitive = 0;
  float u = 0.f, v = 0.f;
  int steps = 0, tests = 0;

  INLINE Search(const RayBlock& rays, int at)
      : reach(rays.reach[at]), own_instance(rays.own_instance[at]),
        own_primitive(rays.own_primitive[at]) {}

  INLINE void report(RayBlock& rays, HitBlock& hits, int at) const {
    rays.reach[at] = reach;
    hits.instance[at] = instance, hits.primitive[at] = primitive;
    hits.u[at] = u, hits.v[at] = v;
  }
  INLINE void charge(CostBlock& costs, int at) const {
    costs.steps[at] += steps, costs.tests[at] += tests;
  }
};

// True if ANY_HIT and there is one.
template <bool ANY_HIT>
INLINE bool search_mesh(const Geometry& mesh, int instance, Float3 origin, Float3 direction,
                        float skipped, Search& search) {
  const int axis = major_axis<int>(direction);
  const int x = axis == 2 ? 0 : axis + 1, y = axis == 0 ? 2 : axis - 1;
  const Triple from = triple(origin), along = triple(direction);
  auto turned = [&](const Triple& p) {
    return Float3{axis_of(p, x), axis_of(p, y), axis_of(p, axis)};
  };
  const ShearedRay<float> ray(turned(from), turned(along));
  const Triple* vertices = mesh.primitives.vertices;
  const int own = instance == search.own_instance ? search.own_primitive : NOTHING;
  float reach = local_reach(search.reach, skipped);
  return walk_grid(mesh.grid, WalkRay(from, along), reach, search.steps, [&](int primitive) {
    if (primitive == own) return false;
    const Triangle triangle = mesh.primitives.triangles[primitive];
    const TriangleTest<float> test(ray, turned(vertices[triangle.a]), turned(vertices[triangle.b]),
                                   turned(vertices[triangle.c]));
    search.tests++;
    if (!test.is_pierced()) return false;
    float u, v;
    const float local = test.distance(ray, u, v), t = local + skipped;
    if (!(local > 0.f &&
          is_nearer(t, instance, primitive, search.reach, search.instance, search.primitive)))
      return false;
    search.reach = t, search.instance = instance, search.primitive = primitive;
    search.u = u, search.v = v;
    reach = local_reach(t, skipped);
    return ANY_HIT;
  });
}

template <bool ANY_HIT>
INLINE void search_world(const World& world, Float3 origin, Float3 direction, int kind,
                         Search& search) {
  if (!world.grid) return;
  int seen[16];  // a mailbox: the instances met last
  for (int& instance : seen) instance = NOTHING;
  const WalkRay ray(triple(origin), triple(direction));
  walk_grid(world.grid, ray, search.reach, search.steps, [&](int index) {
    if (seen[index & 15] == index) return false;
    seen[index & 15] = index;
    const Instance& instance = world.instances[index];
    if (!(instance.placement.flags & kind)) return false;
    const Geometry& mesh = world.geometries[instance.placement.geometry];
    const LocalRay<float> local(instance, mesh, origin, direction);
    return local.meets_mesh(search.reach) &&
           search_mesh<ANY_HIT>(mesh, index, local.origin, local.direction, local.skipped, search);
  });
}
