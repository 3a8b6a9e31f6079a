// How CUDA feeds rays to the scene: a thread traces one. cpu/feed.h documents the class.
#pragma once
#include "cuda/parts.h"
#include "trace/procedurals.h"

template <bool ANY_HIT> struct Feed {
  const Accel& accel;
  INLINE explicit Feed(const Accel& all) : accel(all) {}

  INLINE void add(RayBlock& rays, HitBlock* hits, CostBlock& costs, int first, int = 0) {
    clear_hits<ANY_HIT>(accel, hits, first);
    if (!rays.kind[first]) return;
    costs.rays[first]++;
    if (accel.procedural_grid) ProceduralSearch<ANY_HIT>{accel, rays, hits, costs, first}.run();
    if (rays.tmax[first] != BLOCKED) search_grids<ANY_HIT>(accel, {&rays, hits, &costs, first});
  }

  INLINE void finish() {}
};
