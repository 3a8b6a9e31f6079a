// A bundle of rays against procedural geometry, whose instances have a separate grid. When any ray
// meets an instance, the whole bundle is tested against it.
#pragma once
#include "trace/procedural_kinds.h"
#include "trace/single.h"

template <bool ANY_HIT> struct ProceduralSearch {
  static constexpr int MOST_VECTORS = BUNDLE / LANES;
  const Accel& accel;
  RayBlock& rays;
  HitBlock* hits;
  CostBlock& costs;
  int first;
  TerrainStart known = {0.f, ROOT_LEVEL};

  INLINE void keep(int instance, int at, Float t, const ProceduralHit& found) const {
    store(costs.steps + at, load(costs.steps + at) + found.steps);
    store(costs.tests + at, load(costs.tests + at) + found.tests);
    const Float tmax = load(rays.tmax + at);
    const Mask met = (found.t < FAR) & (t > 0.f);
    if (ANY_HIT) return update(rays.tmax + at, met & (t < tmax), BLOCKED);
    const Mask nearer = met & ((t < tmax) | ((t == tmax) & (load(hits->instance + at) > instance)));
    update(rays.tmax + at, nearer, t);
    update(hits->instance + at, nearer, instance);
    update(hits->primitive + at, nearer, found.primitive);
    update(hits->u + at, nearer, found.u), update(hits->v + at, nearer, found.v);
    update(hits->normal[0] + at, nearer, found.normal.x);
    update(hits->normal[1] + at, nearer, found.normal.y);
  }

  OUTLINE_ON_CPU void search(int index) const {
    const Instance& instance = accel.instances[index];
    const Geometry& geometry = accel.geometries[instance.placement.geometry];
    ProceduralRays local[MOST_VECTORS];
    Float skipped[MOST_VECTORS];
    int places[MOST_VECTORS], count = 0;
    for (int at = first; at < first + BUNDLE; at += LANES) {
      const Float tmax = load(rays.tmax + at);
      Mask lanes = ((load(rays.kind + at) & instance.placement.flags) != 0) & (tmax != BLOCKED);
      if (!any(lanes)) continue;
      const LocalRay<Float> ray(instance, geometry, load(rays.origin, at),
                                load(rays.direction, at));
      Float enter, leave;
      ray.clip_to_box(geometry.low, geometry.high, ray.origin, ray.inverse_of(ray.direction), enter,
                      leave);
      lanes = lanes & ray.meets_mesh(tmax) & (enter <= leave) & (leave < FAR);
      if (!any(lanes)) continue;
      const int i = MOST_VECTORS > 1 ? count : 0;
      local[i] = {only(lanes, ray.origin),
                  where(lanes, ray.direction, grey(1.f)),
                  only(lanes, enter),
                  only(lanes, leave),
                  local_tmax(tmax, ray.skipped),
                  lanes,
                  ray.skipped > 0.f,
                  load(rays.self_instance + at) == index,
                  {known.t - lane(ray.skipped, 0), known.level}};
      local[i].origin.z += only(lanes & local[i].starts_on_surface, load(rays.self_rise + at));
      skipped[i] = ray.skipped, places[i] = at, count++;
    }
    if (!count) return;
    if (MOST_VECTORS == 1) count = 1;
    ProceduralHit found[MOST_VECTORS];
    with_procedural_kind(geometry, [&](auto kind) INLINED {
      kind.template search<ANY_HIT, MOST_VECTORS>(geometry, local, count, found);
    });
    for (int i = 0; i < count; i++) keep(index, places[i], found[i].t + skipped[i], found[i]);
  }

  INLINE void run() const {
    const Grid* grid = accel.procedural_grid;
    if (BUNDLE > 1 && grid->cell_count == 1 && !grid->children) {
      for (int i = 0; i < grid->starts[1]; i++) search(grid->entries[i].primitive);
      return;
    }
    SeenInstances seen;
    for (int at = first; at < first + BUNDLE; at++) {
      if (!rays.kind[at] || rays.tmax[at] == BLOCKED) continue;
      const WalkRay ray(triple(one_of(rays.origin, at)), triple(one_of(rays.direction, at)));
      walk_grid(grid, ray, rays.tmax[at], costs.steps[at], [&](int index) {
        if (seen.is_new(index)) search(index);
        return rays.tmax[at] == BLOCKED;
      });
    }
  }
};
