// The loop of a shading kernel.
#pragma once
#include "integrator/branches.h"
#include "integrator/vertex.h"

struct ShadeArgs {
  Frame frame;
  const int* queue;
  int* next_queue;
  int* shadow_queue;
  PathBlock* paths;
  ShadowBlock* shadows;  // `shadow_count` for each block of paths
  Branch* branches;      // MOST_BRANCHES for each slot; null if no material branches
  int shadow_count;
  // WHITTED takes the lights from this one on, one for each shadow. Paths move on with the last.
  int first_light;
};
SHARED(ShadeArgs, 384);

// Runs `shade(vertex, stacks)` on each vector of the queue's bundles, and queues what comes of it.
template <class Shade>
INLINE void shade_queue(const ShadeArgs& args, int begin, int end, bool moves_on, Shade shade) {
  for_bundles(args.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.paths[bundle.block];
    ShadowBlock* shadows = args.shadows + (long long)bundle.block * args.shadow_count;
    bool casts_shadow = false, goes_on = false;
    bundle.for_vectors([&](int at) {
      for (int i = 0; i < args.shadow_count; i++) store(shadows[i].ray.kind + at, Int(0));
      PathVertex vertex(args.frame, path, shadows, at);
      if (!any(vertex.active)) return;
      if (moves_on) store(path.ray.kind + at, Int(0));
      const long long first = ((long long)bundle.block * BLOCK + at) * MOST_BRANCHES;
      shade(vertex, BranchStacks{path, at, args.branches ? args.branches + first : nullptr});
      for (int i = 0; i < args.shadow_count; i++)
        casts_shadow |= any(load(shadows[i].ray.kind + at) != 0);
      goes_on |= any(load(path.ray.kind + at) != 0);
    });
    if (casts_shadow) bundle.join(args.shadow_queue);
    if (moves_on && goes_on) bundle.join(args.next_queue);
  });
}
