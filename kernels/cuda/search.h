// One thread's ray through the scene: the merged grids, then the grid of instances and each
// instance's mesh. It finds the hits of trace/single.h, with one cursor for all of them.
#pragma once
#include "cuda/cursor.h"
#include "trace/single.h"

// What a search needs too seldom to keep it in registers.
struct SearchMemory {
  Parents parents[2];  // in a mesh, and among the instances
  SeenInstances seen;
};

template <bool ANY_HIT> struct SceneSearch {
  const Accel& accel;
  SearchMemory& memory;
  WalkRay ray = {triple(0.f), triple(1.f)};  // in the grid's space
  PrimitiveTest test = {triple(0.f), triple(1.f), 0.f};
  Cursor cursor;
  int roots = 0;           // that it has begun; the grid of instances follows the merged ones
  int instance = NOTHING;  // that it is in
  float tmax = 0.f;
  int last = NOTHING;  // the primitive that was tested; it is often in the next cell too
  int steps = 0, tests = 0;

  INLINE SceneSearch(const Accel& all, SearchMemory& its) : accel(all), memory(its) {}

  // It keeps any nearer hit that the ray already has.
  INLINE void begin(RayRef ref) { clear(), tmax = ref.tmax(), cursor.phase = after_root(); }
  INLINE void end(RayRef ref) const {
    if (steps) ref.charge(steps, tests);
  }
  // This also tells the compiler that the last ray's registers are free.
  INLINE void clear() {
    ray = {triple(0.f), triple(1.f)}, test = {triple(0.f), triple(1.f), 0.f}, cursor = {};
    roots = steps = tests = 0, instance = last = NOTHING, tmax = 0.f;
  }

  INLINE int phase() const { return cursor.phase; }

  // Does a piece of work, if it is of this phase.
  template <int PHASE> INLINE void work(RayRef ref) {
    if (cursor.phase != PHASE) return;
    if (PHASE == PHASE_STEP) cursor.step(ray, reach(), steps);
    if (PHASE == PHASE_SIFT) cursor.sift(ray, reach());
    if (PHASE == PHASE_TEST) is_among_instances() ? test_instance(ref) : test_primitive(ref);
    if (PHASE == PHASE_NEST) cursor.nest(ray, reach(), memory.parents[is_among_instances()]);
    if (PHASE == PHASE_MESH) enter_mesh(ref);
    if (PHASE == PHASE_RETURN && may_have(FEATURE_INSTANCES)) leave_instance(ref);
  }

 private:
  INLINE bool is_among_instances() const {
    return may_have(FEATURE_INSTANCES) && roots > accel.merged_count && instance == NOTHING;
  }
  INLINE int after_root() const {
    const bool has_instances = may_have(FEATURE_INSTANCES) && accel.grid;
    return roots < accel.merged_count + has_instances ? PHASE_MESH : PHASE_ENDED;
  }
  INLINE float reach() const { return local_tmax(tmax, test.skipped); }

  INLINE void test_primitive(RayRef ref) {
    const int primitive = cursor.take();
    if (primitive != last) {
      const Primitives& primitives = cursor.walk.grid->primitives;
      float u, v;
      const float local = test.distance(primitives, primitive, u, v), t = local + test.skipped;
      last = primitive, tests++;
      if (local > 0.f && t <= tmax &&
          ref.offer<ANY_HIT>(accel, t, identify(primitives, primitive, instance), u, v))
        tmax = ANY_HIT ? BLOCKED : t;
    }
    cursor.go_through_list(reach());
    if (ANY_HIT && tmax == BLOCKED) cursor.phase = PHASE_ENDED;
  }

  INLINE void test_instance(RayRef ref) {
    last = cursor.take(), cursor.go_through_list(tmax);
    if (memory.seen.is_new(last) && accel.instances[last].placement.flags & ref.kind())
      cursor.phase = PHASE_MESH;
  }

  INLINE void enter_mesh(RayRef ref) {
    const Float3 origin = one_of(ref.rays->origin, ref.at);
    const Float3 direction = one_of(ref.rays->direction, ref.at);
    const Grid* grid = accel.grid;
    LocalRay<float> local;
    if (is_among_instances()) {
      const Instance& placed = accel.instances[last];
      const Geometry& mesh = accel.geometries[placed.placement.geometry];
      local = {placed, mesh, origin, direction}, grid = mesh.grid;
      if (!local.meets_mesh(tmax)) return cursor.go_through_list(tmax);
      cursor.put_aside(memory.parents[1]), instance = last, cursor.after_root = PHASE_RETURN;
    } else if (roots++ < accel.merged_count || !may_have(FEATURE_INSTANCES)) {
      local = {accel, origin, direction}, grid = accel.merged[roots - 1].grid;
      cursor.phase = cursor.after_root = after_root();
      if (!(accel.merged[roots - 1].flags & ref.kind() && local.meets_mesh(tmax))) return;
    } else {
      local.origin = origin, local.direction = direction, local.skipped = 0.f, memory.seen = {};
      cursor.after_root = PHASE_ENDED;
    }
    ray = {triple(local.origin), triple(local.direction)};
    test = {ray.origin, ray.direction, local.skipped}, last = NOTHING;
    cursor.begin(grid, ray, reach());
  }

  INLINE void leave_instance(RayRef ref) {
    ray = {triple(one_of(ref.rays->origin, ref.at)), triple(one_of(ref.rays->direction, ref.at))};
    test.skipped = 0.f, instance = NOTHING, cursor.after_root = PHASE_ENDED;
    cursor.take_up(memory.parents[1], ray, tmax);
  }
};
