// How CUDA feeds rays to the scene: a thread traces one. cpu/feed.h documents the two functions.
#pragma once
#include "trace/single.h"

template <bool ANY_HIT>
INLINE Search search_slot(const World& world, const RayBlock& rays, CostBlock& costs, int at) {
  Search search(rays, at);
  if (!rays.kind[at]) return search;
  search_world<ANY_HIT>(world, one_of(rays.origin, at), one_of(rays.direction, at), rays.kind[at],
                        search);
  costs.rays[at]++;
  search.charge(costs, at);
  return search;
}

INLINE void trace_bundle(const World& world, RayBlock& rays, HitBlock& hits, CostBlock& costs,
                         int first) {
  search_slot<false>(world, rays, costs, first).report(rays, hits, first);
}

INLINE void drop_blocked(const World& world, RayBlock& rays, CostBlock& costs, int first) {
  if (search_slot<true>(world, rays, costs, first).instance != NOTHING) rays.kind[first] = 0;
}
