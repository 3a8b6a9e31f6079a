// The rays of the Ambient Occlusion pass. The device's feed.h comes before this file.
#pragma once
#include "film/passes.h"
#include "integrator/transparent_shadows.h"

INLINE void trace_occlusion(const PassArgs& args, int begin, int end) {
  Feed<true> feed(args.frame.accel);
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PassBlock& own = args.wave.passes[bundle.block];
    feed.add(own.occlusion.ray, &own.occluders.hit, args.wave.paths[bundle.block].cost,
             bundle.first);
  });
  feed.finish();
}

INLINE void filter_occlusion(const PassArgs& args, int begin, int end) {
  const ShadowArrays arrays = {&args.wave.passes->occlusion, &args.wave.passes->occluders,
                               sizeof(PassBlock), sizeof(PassBlock)};
  filter_bundles(
      args.frame, args.wave.queue, begin, end, arrays, args.wave.paths,
      [&](int block, int at, Vec3 radiance) {
        auto& sums =
            (float (&)[3][BLOCK])args.wave.passes[block].channels[CHANNEL_AMBIENT_OCCLUSION];
        store(sums, at, load(sums, at) + radiance);
      });
}
