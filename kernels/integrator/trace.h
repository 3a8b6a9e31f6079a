// The passes that trace (Ivson et al., section 4): paths' rays, and shadow rays.
// The device's feed.h comes before this file.
#pragma once
#include "integrator/transparent_shadows.h"

struct TracePathsArgs {
  Accel accel;
  const int* queue;
  PathBlock* paths;
};
SHARED(TracePathsArgs, 96);

INLINE void trace_paths(const TracePathsArgs& args, int begin, int end) {
  Feed<false> feed(args.accel);
  for_bundles(args.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.paths[bundle.block];
    feed.add(path.ray, &path.hit, path.cost, bundle.first);
  });
  feed.finish();
}

struct ShadowArgs {
  Frame frame;
  const int* queue;
  PathBlock* paths;
  ShadowBlock* shadows;
  HitBlock*
      hits;  // for filter_shadows, which then adds the radiance; null if nothing is transparent
  int shadow_count;
};
SHARED(ShadowArgs, 424);

template <class Visit>
INLINE void for_shadows(const ShadowArgs& args, int begin, int end, Visit visit) {
  for_bundles(args.queue, begin, end, [&](Bundle bundle) {
    for (int i = 0; i < args.shadow_count; i++)
      visit(bundle, args.paths[bundle.block],
            args.shadows[(long long)bundle.block * args.shadow_count + i], i);
  });
}

INLINE void trace_shadows(const ShadowArgs& args, int begin, int end) {
  Feed<true> feed(args.frame.accel);
  for_shadows(args, begin, end,
              [&](Bundle bundle, PathBlock& path, ShadowBlock& shadow, int light) {
                feed.add(shadow.ray, nullptr, path.cost, bundle.first, light);
              });
  feed.finish();
  if (args.hits) return;
  for_shadows(args, begin, end, [&](Bundle bundle, PathBlock& path, ShadowBlock& shadow, int) {
    bundle.for_vectors([&](int at) {
      const Mask lit = is_unblocked(shadow.ray, at);
      if (any(lit)) add_radiance(path, at, only(lit, load(shadow.radiance, at)));
    });
  });
}

INLINE void filter_shadows(const ShadowArgs& args, int begin, int end) {
  for (int i = 0; i < args.shadow_count; i++) {
    const ShadowArrays arrays = {args.shadows + i, args.hits,
                                 (int)sizeof(ShadowBlock) * args.shadow_count, sizeof(HitBlock)};
    filter_bundles(
        args.frame, args.queue, begin, end, arrays, args.paths,
        [&](int block, int at, Vec3 radiance) { add_radiance(args.paths[block], at, radiance); });
  }
}
