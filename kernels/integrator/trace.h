// The passes that trace (Ivson et al., section 4): paths' rays, and shadow rays. Each device has
// `trace_paths` and `trace_shadows` in a trace.h of its own. Its feed.h comes before this file.
#pragma once
#include "integrator/transparent_shadows.h"

struct TracePathsArgs {
  Wave wave;
  Accel accel;
  int most_transparent;
  int has_terrain_starts;
};
SHARED(TracePathsArgs, 280);

// Holes in cut-outs count as transparent bounces.
INLINE void count_holes(const TracePathsArgs& args, PathBlock& path, int at) {
  const Int passed = load(path.transparent_bounces + at) +
                     holes_passed(path.ray, path.hit, at, load(path.ray.kind + at) != 0);
  store(path.transparent_bounces + at, passed);
  update(path.ray.kind + at, passed > args.most_transparent, 0);
}

struct ShadowArgs {
  Wave wave;
  Frame frame;
};
SHARED(ShadowArgs, 704);

INLINE ShadowBlock& shadow_of(const Wave& wave, int block, int light) {
  return wave.shadows[block * wave.shadow_count + light];
}

// Null if nothing is transparent. Otherwise `filter_shadows` adds the radiance.
INLINE HitBlock* shadow_hits_of(const Wave& wave, int block, int light) {
  return wave.shadow_hits ? &wave.shadow_hits[block * wave.shadow_count + light].hit : nullptr;
}

INLINE void add_unblocked(PathBlock& path, const ShadowBlock& shadow, int at) {
  const Mask lit = is_unblocked(shadow.ray, at);
  if (any(lit)) add_radiance(path, at, only(lit, load(shadow.radiance, at)));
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
