// CUDA's passes that trace. Rays differ so much in length that most lanes would soon wait for a
// few. So a warp has many rays of the queue, and lanes that are done take the next (Aila and Laine
// 2009). All lanes go through the loops together, and each takes part in the work of its own phase.
#pragma once
#include "cuda/feed.h"
#include "cuda/scan.h"
#include "integrator/trace.h"
#include "probe/subsurface.h"

constexpr int WARP = 32;
// A warp repeats steps, enters meshes and starts rays once so many lanes want to.
constexpr int LANES_TO_STEP = 6, LANES_TO_ENTER = 8, LANES_TO_START = 16;

INLINE int lanes_with(bool condition) { return __popc(__ballot_sync(~0u, condition)); }

// Deals a warp its share of a queue: a warp's worth of entries out of each grid's worth.
struct Dealer {
  const int* queue;
  int dealt = 0;

  // All lanes call this together. Those that `want` a path get one, or NOTHING at the end.
  INLINE int next(bool wants) {
    const uint wanting = __ballot_sync(~0u, wants),
               thread = blockIdx.x * BLOCK_THREADS + threadIdx.x;
    const uint turn = dealt + __popc(wanting & ((1u << thread % WARP) - 1));
    const uint place = turn / WARP * gridDim.x * BLOCK_THREADS + thread / WARP * WARP + turn % WARP;
    dealt += __popc(wanting);
    return wants && place < (uint)queue[0] ? queue[1 + place] : NOTHING;
  }
};

// `Rays` has these functions of a path, whose rays are numbered from 0:
//
//   ref(path, number)    gives a RayRef
//   start(path, number)  does `start_ray`
//   end(path, number)    follows the search, and gives the number of its next ray, or NOTHING
template <bool ANY_HIT, class Rays> struct WarpOfRays {
  const Rays& rays;
  Dealer dealer;
  SceneSearch<ANY_HIT> search;
  int path = NOTHING, number = 0;

  INLINE RayRef ref() const { return rays.ref(Bundle(path), number); }
  INLINE int lanes_in(int phase) const { return lanes_with(search.phase() == phase); }
  template <int PHASE> INLINE void work() { search.template work<PHASE>(ref()); }

  // Gives new rays to the lanes whose search has ended. Returns how many lanes have a path.
  INLINE int refill() {
    const bool has_ended = search.phase() == PHASE_ENDED;
    if (has_ended && path != NOTHING) search.end(ref()), number = rays.end(Bundle(path), number);
    const bool wants = has_ended && (path == NOTHING || number == NOTHING);
    if (const int dealt = dealer.next(wants); wants) path = dealt, number = 0;
    if (has_ended) {
      search.clear();
      if (path != NOTHING && rays.start(Bundle(path), number)) search.begin(ref());
    }
    return lanes_with(path != NOTHING);
  }

  INLINE void search_until(int most_ended) {
    for (int ended; (ended = lanes_in(PHASE_ENDED)) < most_ended;) {
      if (lanes_in(PHASE_MESH) >= min(LANES_TO_ENTER, (WARP - ended + 3) / 4)) work<PHASE_MESH>();
      work<PHASE_NEST>();
      do work<PHASE_STEP>();
      while (lanes_in(PHASE_STEP) >= LANES_TO_STEP);
      work<PHASE_SIFT>(), work<PHASE_TEST>(), work<PHASE_RETURN>();
    }
  }
};

template <bool ANY_HIT, class Rays>
INLINE void trace_queue(const Accel& accel, const int* queue, const Rays& rays) {
  SearchMemory memory;
  WarpOfRays<ANY_HIT, Rays> warp = {rays, {queue}, {accel, memory}};
  // A procedural is searched at the start of a ray and in one go, so there all lanes start
  // together.
  constexpr bool START_TOGETHER = may_have(FEATURE_TERRAIN | FEATURE_MODELS);
  while (const int dealt = warp.refill())
    warp.search_until(START_TOGETHER ? WARP : WARP - dealt + min(LANES_TO_START, (dealt + 1) / 2));
}

struct PathRays {
  const TracePathsArgs& args;

  INLINE RayRef ref(Bundle bundle, int) const {
    PathBlock& path = args.wave.paths[bundle.block];
    return {&path.ray, &path.hit, &path.cost, bundle.first};
  }
  INLINE bool start(Bundle bundle, int) const {
    TerrainStart start = {0.f, ROOT_LEVEL};
    if (may_have(FEATURE_TERRAIN) && args.has_terrain_starts && args.wave.round == 0)
      start = args.wave.paths[bundle.block].terrain_start;
    return start_ray<false>(args.accel, ref(bundle, 0), start);
  }
  INLINE int end(Bundle bundle, int) const {
    if (has_cut_outs(args.accel)) count_holes(args, args.wave.paths[bundle.block], bundle.first);
    return NOTHING;
  }
};

struct ShadowRaysToLights {
  const Wave& wave;
  const Accel& accel;

  INLINE RayRef ref(Bundle bundle, int light) const {
    return {&shadow_of(wave, bundle.block, light).ray, shadow_hits_of(wave, bundle.block, light),
            &wave.paths[bundle.block].cost, bundle.first};
  }
  INLINE bool start(Bundle bundle, int light) const {
    return start_ray<true>(accel, ref(bundle, light));
  }
  INLINE int end(Bundle bundle, int light) const {
    if (!wave.shadow_hits)
      add_unblocked(wave.paths[bundle.block], shadow_of(wave, bundle.block, light), bundle.first);
    while (++light < wave.shadow_count)
      if (ref(bundle, light).kind()) return light;
    return NOTHING;
  }
};

struct WalkStrides {
  const ProbeRayArgs& args;

  INLINE RayRef ref(Bundle bundle, int) const {
    ProbeRayBlock& block = args.wave.probe_rays[bundle.block];
    return {&block.ray, &block.found.hit, &block.cost, bundle.first};
  }
  INLINE bool start(Bundle bundle, int) const {
    return ref(bundle, 0).kind() && start_ray<false>(args.frame.accel, ref(bundle, 0));
  }
  INLINE int end(Bundle bundle, int round) const {
    const Wave& wave = args.wave;
    const ProbeRays rays = {wave.paths[bundle.block], wave.probe_rays[bundle.block], bundle.first};
    if (rays.active()) RandomWalk{args.frame, rays, wave.paths}.step(round);
    return rays.active() ? round + 1 : NOTHING;
  }
};

INLINE void trace_paths(const TracePathsArgs& args, int, int) {
  trace_queue<false>(args.accel, args.wave.queue, PathRays{args});
}

INLINE void trace_shadows(const ShadowArgs& args, int, int) {
  const Accel& accel = args.frame.accel;
  trace_queue<true>(accel, args.wave.side_queue, ShadowRaysToLights{args.wave, accel});
}

INLINE void walk_subsurface(const ProbeRayArgs& args, int, int) {
  trace_queue<false>(args.frame.accel, args.wave.queue, WalkStrides{args});
}
