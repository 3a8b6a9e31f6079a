// One ray through the scene: the merged grids, then the grid of instances and each instance's mesh.
#pragma once
#include "grid/walk.h"
#include "trace/cut_outs.h"

// A ray in an instance's space. It starts just before the mesh's bounds, `skipped` along the
// world's ray, so that precision depends on the size of the mesh and not on its distance.
template <class F> struct LocalRay {
  V3<F> origin, direction;
  F skipped, leave;

  LocalRay() = default;
  INLINE LocalRay(V3<F> from, V3<F> along, V3<F> low, V3<F> high) : origin(from), direction(along) {
    F enter;
    clip_to_box(low, high, origin, inverse_of(direction), enter, leave);
    skipped = enter * (1.f - 1.f / (1 << 18));
    leave = leave * (1.f + 1.f / (1 << 18));
    origin += direction * skipped;
  }
  INLINE LocalRay(const Instance& instance, const Geometry& mesh, V3<F> from, V3<F> along)
      : LocalRay(transform(instance.to_local, from - spread<F>(instance.position)),
                 transform(instance.to_local, along), spread<F>(mesh.low), spread<F>(mesh.high)) {}
  // A ray for the merged grids, which are in world space.
  INLINE LocalRay(const Accel& accel, V3<F> from, V3<F> along)
      : LocalRay(from, along, spread<F>(accel.merged_low), spread<F>(accel.merged_high)) {}

  INLINE static V3<F> inverse_of(V3<F> d) {
    auto one = [](F a) { return 1.f / select(abs(a) < 1e-20f, F(1e-20f), a); };
    return {one(d.x), one(d.y), one(d.z)};
  }
  template <class Point>
  INLINE static void clip_to_box(const Point& low, const Point& high, V3<F> origin, V3<F> inverse,
                                 F& enter, F& leave) {
    const V3<F> a = (spread<F>(low) - origin) * inverse, b = (spread<F>(high) - origin) * inverse;
    enter = max(max(min(a.x, b.x), min(a.y, b.y)), max(min(a.z, b.z), 0.f));
    leave = min(min(max(a.x, b.x), max(a.y, b.y)), max(a.z, b.z));
  }

  INLINE auto meets_mesh(F tmax) const { return (skipped <= leave) & (skipped <= tmax); }
};

// The local `tmax` for a world `tmax`, padded so that hits which tie with it are still found.
template <class F> INLINE F local_tmax(F tmax, F skipped) {
  return tmax * (1.f + 1.f / (1 << 21)) - skipped;
}

// Ties go to the lowest instance and triangle, so the order of the tests never changes a hit.
template <class F, class I>
INLINE auto is_nearer(F t, int instance, int primitive, F tmax, I old_instance, I old_primitive) {
  return (t < tmax) | ((t == tmax) & ((old_instance > instance) |
                                      ((old_instance == instance) & (old_primitive > primitive))));
}

// An any-hit ray's `tmax` is set to this once it is occluded.
constexpr float BLOCKED = -1.f;

INLINE Mask is_unblocked(const RayBlock& rays, int at) {
  return (load(rays.kind + at) != 0) & (load(rays.tmax + at) != BLOCKED);
}

// A reference to one ray in its blocks. `hits` may be null for an any-hit ray.
struct RayRef {
  RayBlock* rays;
  HitBlock* hits;
  CostBlock* costs;
  int at;

  INLINE int kind() const { return rays->kind[at]; }
  INLINE float& tmax() const { return rays->tmax[at]; }
  INLINE void charge(int steps, int tests) const {
    costs->steps[at] += steps, costs->tests[at] += tests;
  }

  // Records a hit if the ray sees it and it is the best so far, and returns whether it did.
  template <bool ANY_HIT>
  INLINE bool offer(const Accel& accel, float t, HitName name, float u, float v) const {
    const int instance = name.instance, primitive = name.primitive;
    const bool is_self =
        (instance == rays->self_instance[at]) & (primitive == rays->self_primitive[at]);
    if (is_self | !(name.flags & rays->kind[at])) return false;
    if (ANY_HIT
            ? !(t < tmax())
            : !is_nearer(t, instance, primitive, tmax(), hits->instance[at], hits->primitive[at]))
      return false;
    if (is_cut_out(accel, name) &&
        !stops_at<ANY_HIT>(CutTriangle(accel, name).cover_at(u, v), *hits, at, t, instance))
      return false;
    if (ANY_HIT) return tmax() = BLOCKED, true;
    tmax() = t;
    hits->instance[at] = instance, hits->primitive[at] = primitive;
    hits->u[at] = u, hits->v[at] = v;
    return true;
  }
};

// One ray's search, with what it needs at every step in registers.
struct Search {
  const Accel& accel;
  RayRef ref;
  float tmax;
  int steps = 0, tests = 0;
  INLINE Search(const Accel& all, RayRef of) : accel(all), ref(of), tmax(of.tmax()) {}
  INLINE ~Search() { ref.charge(steps, tests); }
};

// One ray against a grid's primitives, in their space.
struct PrimitiveTest {
  int axis;
  ShearedRay<float> ray;
  float skipped;

  INLINE PrimitiveTest(Triple from, Triple along, float its_skipped)
      : axis(major_axis<int>(Float3{along.x, along.y, along.z})),
        ray(turned(from), turned(along)),
        skipped(its_skipped) {}
  INLINE Float3 turned(Triple p) const { return turn(Float3{p.x, p.y, p.z}, axis); }

  // The local ray parameter of its hit on a primitive, or one that is not positive.
  INLINE float distance(const Primitives& primitives, int primitive, float& u, float& v) const {
    const Vertices of = vertices_of(primitives, primitive);
    const Triple a = read_only(of.a), b = read_only(of.b);
    v = 0.f;
    if (may_have(FEATURE_INSTANCES) && primitives.kind == PRIMITIVE_SWEPT_SPHERE)
      return intersect_swept_sphere(ray, skipped, turned(a), turned(b), a.w, b.w, u);
    const TriangleTest<float> test(ray, turned(a), turned(b), turned(read_only(of.c)));
    return test.is_pierced() ? test.distance(ray, u, v) : -1.f;
  }

  // Intersects one primitive. Returns true if that gives the best hit so far.
  template <bool ANY_HIT>
  INLINE bool offer(const Primitives& primitives, int primitive, int instance,
                    Search& search) const {
    float u, v;
    const float local = distance(primitives, primitive, u, v), t = local + skipped;
    search.tests++;
    const bool is_best =
        local > 0.f &&
        search.ref.offer<ANY_HIT>(search.accel, t, identify(primitives, primitive, instance), u, v);
    if (is_best) search.tmax = t;
    return is_best;
  }
};

// Walks one mesh's grid. Returns true if ANY_HIT and the ray is occluded.
template <bool ANY_HIT>
INLINE bool search_mesh(const Grid* grid, int instance, Triple from, Triple along, float skipped,
                        Search& search) {
  const PrimitiveTest test(from, along, skipped);
  float tmax = local_tmax(search.tmax, skipped);
  return walk_grid(grid, WalkRay(from, along), tmax, search.steps, [&](int primitive) {
    if (!test.offer<ANY_HIT>(grid->primitives, primitive, instance, search)) return false;
    tmax = local_tmax(search.tmax, skipped);
    return ANY_HIT;
  });
}

// A small mailbox of the instances that a ray has met, since one may be listed in many cells.
struct SeenInstances {
  int last[16];
  INLINE SeenInstances() {
    for (int& instance : last) instance = NOTHING;
  }
  INLINE bool is_new(int instance) {
    const bool fresh = last[instance & 15] != instance;
    last[instance & 15] = instance;
    return fresh;
  }
};

// Searches the merged grids and the instances, keeping any nearer hit that the ray already has.
template <bool ANY_HIT> INLINE void search_grids(const Accel& accel, RayRef ref) {
  const Float3 origin = one_of(ref.rays->origin, ref.at);
  const Float3 direction = one_of(ref.rays->direction, ref.at);
  const int kind = ref.rays->kind[ref.at];
  Search search(accel, ref);
  auto search_in = [&](const Grid* grid, int instance, const LocalRay<float>& local) {
    return local.meets_mesh(search.tmax) &&
           search_mesh<ANY_HIT>(grid, instance, triple(local.origin), triple(local.direction),
                                local.skipped, search);
  };
  for (int i = 0; i < accel.merged_count; i++)
    if (accel.merged[i].flags & kind &&
        search_in(accel.merged[i].grid, NOTHING, LocalRay<float>(accel, origin, direction)))
      return;
  if (!accel.grid) return;
  SeenInstances seen;
  const WalkRay ray(triple(origin), triple(direction));
  walk_grid(accel.grid, ray, search.tmax, search.steps, [&](int index) {
    const Instance& instance = accel.instances[index];
    if (!seen.is_new(index) || !(instance.placement.flags & kind)) return false;
    const Geometry& mesh = accel.geometries[instance.placement.geometry];
    return search_in(mesh.grid, index, LocalRay<float>(instance, mesh, origin, direction));
  });
}
