// How CUDA feeds rays to the scene: a thread traces one. cpu/feed.h documents the class.
#pragma once
#include "cuda/parts.h"
#include "cuda/search.h"
#include "trace/procedurals.h"

// Starts a ray, and takes it past the procedurals. Returns whether the meshes are still to be
// searched.
template <bool ANY_HIT>
INLINE bool start_ray(const Accel& accel, RayRef ref, TerrainStart start = {0.f, ROOT_LEVEL}) {
  clear_hits<ANY_HIT>(accel, ref.hits, ref.at);
  if (!ref.rays->kind[ref.at]) return false;
  ref.costs->rays[ref.at]++;
  if (has_procedurals(accel))
    ProceduralSearch<ANY_HIT>{accel, *ref.rays, ref.hits, *ref.costs, ref.at, start}.run();
  return ref.tmax() != BLOCKED;
}

template <bool ANY_HIT> struct Feed {
  static constexpr int STEPS_IN_TURN = 4;
  const Accel& accel;
  INLINE explicit Feed(const Accel& all) : accel(all) {}

  INLINE void add(RayBlock& rays, HitBlock* hits, CostBlock& costs, int first, int = 0) {
    const RayRef ref = {&rays, hits, &costs, first};
    if (!start_ray<ANY_HIT>(accel, ref)) return;
    SearchMemory memory;
    SceneSearch<ANY_HIT> search(accel, memory);
    search.begin(ref);
    while (search.phase() != PHASE_ENDED) {
      search.template work<PHASE_MESH>(ref), search.template work<PHASE_NEST>(ref);
      for (int i = 0; i < STEPS_IN_TURN && search.phase() == PHASE_STEP; i++)
        search.template work<PHASE_STEP>(ref);
      search.template work<PHASE_SIFT>(ref), search.template work<PHASE_TEST>(ref);
      search.template work<PHASE_RETURN>(ref);
    }
    search.end(ref);
  }

  INLINE void finish() {}
};
