// The passes that trace (Ivson et al., section 4): paths' rays, and shadow rays.
// The device's feed.h comes before this file.
#pragma once
#include "integrator/transparent_shadows.h"

struct TracePathsArgs {
  Wave wave;
  Accel accel;
  int most_transparent;
  int has_terrain_starts;
};
SHARED(TracePathsArgs, 272);

INLINE void trace_paths(const TracePathsArgs& args, int begin, int end) {
  Feed<false> feed(args.accel);
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    if (args.has_terrain_starts && args.wave.round == 0) feed.start_terrain_at(path.terrain_start);
    feed.add(path.ray, &path.hit, path.cost, bundle.first);
  });
  feed.finish();
  if (!has_cut_outs(args.accel)) return;
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    bundle.for_vectors([&](int at) {
      const Int passed = load(path.transparent_bounces + at) +
                         holes_passed(path.ray, path.hit, at, load(path.ray.kind + at) != 0);
      store(path.transparent_bounces + at, passed);
      update(path.ray.kind + at, passed > args.most_transparent, 0);
    });
  });
}

struct ShadowArgs {
  Wave wave;
  Frame frame;
};
SHARED(ShadowArgs, 664);

template <class Visit>
INLINE void for_shadows(const ShadowArgs& args, int begin, int end, Visit visit) {
  for_bundles(args.wave.side_queue, begin, end, [&](Bundle bundle) {
#pragma unroll 1
    for (volatile int i = 0; i < args.wave.shadow_count; i = i + 1)  // which frees a GPU's register
      visit(bundle, args.wave.paths[bundle.block],
            args.wave.shadows[bundle.block * args.wave.shadow_count + i], i);
  });
}

INLINE void trace_shadows(const ShadowArgs& args, int begin, int end) {
  Feed<true> feed(args.frame.accel);
  for_shadows(args, begin, end,
              [&](Bundle bundle, PathBlock& path, ShadowBlock& shadow, int light) {
                HitsAndHoles* hits = args.wave.shadow_hits;
                feed.add(shadow.ray,
                         hits ? &hits[bundle.block * args.wave.shadow_count + light].hit : nullptr,
                         path.cost, bundle.first, light);
              });
  feed.finish();
  if (args.wave.shadow_hits) return;  // filter_shadows adds the radiance
  for_shadows(args, begin, end, [&](Bundle bundle, PathBlock& path, ShadowBlock& shadow, int) {
    bundle.for_vectors([&](int at) {
      const Mask lit = is_unblocked(shadow.ray, at);
      if (any(lit)) add_radiance(path, at, only(lit, load(shadow.radiance, at)));
    });
  });
}

INLINE void filter_shadows(const ShadowArgs& args, int begin, int end) {
  for (int i = 0; i < args.wave.shadow_count; i++) {
    const ShadowArrays arrays = {args.wave.shadows + i, args.wave.shadow_hits + i,
                                 (int)sizeof(ShadowBlock) * args.wave.shadow_count,
                                 (int)sizeof(HitsAndHoles) * args.wave.shadow_count};
    filter_bundles(args.frame, args.wave.side_queue, begin, end, arrays, args.wave.paths,
                   [&](int block, int at, Vec3 radiance) {
                     add_radiance(args.wave.paths[block], at, radiance);
                   });
  }
}
