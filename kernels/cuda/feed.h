// How CUDA feeds rays to the scene: a thread traces one. cpu/feed.h documents the class.
#pragma once
#include "trace/single.h"

template <bool ANY_HIT> struct Feed {
  const World& world;
  INLINE explicit Feed(const World& all) : world(all) {}

  INLINE void add(RayBlock& rays, HitBlock* hits, CostBlock& costs, int first) {
    if (!ANY_HIT) hits->instance[first] = NOTHING, hits->primitive[first] = 0;
    if (!rays.kind[first]) return;
    costs.rays[first]++;
    if (world.grid) search_world<ANY_HIT>(world, world.grid, {&rays, hits, &costs, first});
  }

  INLINE void finish() {}
};
