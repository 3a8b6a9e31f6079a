// How CUDA feeds rays to the scene: a thread traces one. cpu/feed.h documents the class.
#pragma once
#include "cuda/parts.h"
#include "cuda/search.h"
#include "trace/procedurals.h"

template <bool ANY_HIT> struct Feed {
  const Accel& accel;
  TerrainStart terrain_start = {0.f, ROOT_LEVEL};
  INLINE explicit Feed(const Accel& all) : accel(all) {}

  INLINE void add(RayBlock& rays, HitBlock* hits, CostBlock& costs, int first, int = 0) {
    clear_hits<ANY_HIT>(accel, hits, first);
    if (!rays.kind[first]) return;
    costs.rays[first]++;
    if (has_procedurals(accel))
      ProceduralSearch<ANY_HIT>{accel, rays, hits, costs, first, terrain_start}.run();
    if (rays.tmax[first] != BLOCKED) search_scene<ANY_HIT>(accel, {&rays, hits, &costs, first});
  }

  INLINE void start_terrain_at(TerrainStart start) { terrain_start = start; }
  INLINE void finish() {}
};
