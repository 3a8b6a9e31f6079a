// The passes that trace (Ivson et al., section 4): paths' rays, and shadow rays.
// The device's feed.h comes before this file.
#pragma once
#include "integrator/transparent_shadows.h"

struct TracePathsArgs {
  Wave wave;
  Accel accel;
  int most_transparent;
};
SHARED(TracePathsArgs, 224);

INLINE void trace_paths(const TracePathsArgs& args, int begin, int end) {
  Feed<false> feed(args.accel);
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    feed.add(path.ray, &path.hit, path.cost, bundle.first);
  });
  feed.finish();
  if (!args.accel.cut_outs) return;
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
SHARED(ShadowArgs, 552);

template <class Visit>
INLINE void for_shadows(const ShadowArgs& args, int begin, int end, Visit visit) {
  for_bundles(args.wave.shadow_queue, begin, end, [&](Bundle bundle) {
    for (int i = 0; i < args.wave.shadow_count; i++)
      visit(bundle, args.wave.paths[bundle.block],
            args.wave.shadows[(long long)bundle.block * args.wave.shadow_count + i], i);
  });
}

INLINE void trace_shadows(const ShadowArgs& args, int begin, int end) {
  Feed<true> feed(args.frame.accel);
  for_shadows(args, begin, end,
              [&](Bundle bundle, PathBlock& path, ShadowBlock& shadow, int light) {
                HitsAndHoles* hits = args.wave.shadow_hits;
                feed.add(shadow.ray, hits ? &hits[&shadow - args.wave.shadows].hit : nullptr,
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
    filter_bundles(args.frame, args.wave.shadow_queue, begin, end, arrays, args.wave.paths,
                   [&](int block, int at, Vec3 radiance) {
                     add_radiance(args.wave.paths[block], at, radiance);
                   });
  }
}
