// One thread's ray through the scene. It finds the hits of trace/single.h with fewer registers: all
// meshes share one loop, and the walk among instances is restored from memory after each.
#pragma once
#include "cuda/cursor.h"
#include "trace/single.h"

template <bool ANY_HIT>
INLINE void search_in_turn(const Grid* grid, const volatile int& instance,
                           const LocalRay<float>& local, Search& search) {
  const WalkRay ray(triple(local.origin), triple(local.direction));
  const PrimitiveTest test(ray.origin, ray.direction, local.skipped);
  Parents parents;
  Cursor cursor(grid, ray, local_tmax(search.tmax, local.skipped));
  // A primitive is often in the next cell too.
  for (int last = NOTHING; !cursor.is_done;) {
    const int primitive =
        cursor.next(ray, local_tmax(search.tmax, local.skipped), parents, search.steps);
    if (primitive != NOTHING && primitive != last &&
        test.offer<ANY_HIT>(cursor.walk.grid->primitives, primitive, instance, search) && ANY_HIT)
      cursor.is_done = true, search.tmax = BLOCKED;
    if (primitive != NOTHING) last = primitive;
  }
}

// Searches the merged grids and the instances, keeping any nearer hit that the ray already has.
template <bool ANY_HIT> INLINE void search_scene(const Accel& accel, RayRef ref) {
  auto in_world = [&] {
    return WalkRay(triple(one_of(ref.rays->origin, ref.at)),
                   triple(one_of(ref.rays->direction, ref.at)));
  };
  Search search(accel, ref);
  Parents parents;
  SeenInstances seen;
  Cursor instances(may_have(FEATURE_INSTANCES) ? accel.grid : nullptr, in_world(), search.tmax);
  if (!instances.is_done) instances.put_aside(parents);
  volatile int merged = 0, depth = 0, instance;  // in memory, since they are seldom needed
  while (search.tmax != BLOCKED && (merged < accel.merged_count || !instances.is_done)) {
    const WalkRay ray = in_world();
    const Float3 origin = spread(ray.origin), direction = spread(ray.direction);
    const int kind = ref.rays->kind[ref.at];
    const Grid* grid = nullptr;
    int index = NOTHING;
    LocalRay<float> local;
    if (!may_have(FEATURE_INSTANCES) || merged < accel.merged_count) {
      if (accel.merged[merged].flags & kind) grid = accel.merged[merged].grid;
      local = LocalRay<float>(accel, origin, direction), merged = merged + 1;
    } else {
      instances.depth = depth, instances.take_up(parents, ray);
      do index = instances.next(ray, search.tmax, parents, search.steps);
      while (!instances.is_done && (index == NOTHING || !seen.is_new(index) ||
                                    !(accel.instances[index].placement.flags & kind)));
      instances.put_aside(parents), depth = instances.depth;
      if (index != NOTHING) {
        const Geometry& mesh = accel.geometries[accel.instances[index].placement.geometry];
        local = LocalRay<float>(accel.instances[index], mesh, origin, direction), grid = mesh.grid;
      }
    }
    instance = index;
    if (grid && local.meets_mesh(search.tmax))
      search_in_turn<ANY_HIT>(grid, instance, local, search);
  }
}
