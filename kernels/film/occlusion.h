// The rays of the Ambient Occlusion pass. The device's feed.h comes before this file.
#pragma once
#include "film/passes.h"
#include "integrator/transparent_shadows.h"

INLINE void trace_occlusion(const PassArgs& args, int begin, int end) {
  Feed<true> feed(args.frame.accel);
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PassBlock& block = args.wave.passes[bundle.block];
    feed.add(block.occlusion.ray, &block.occluders.hit, args.wave.paths[bundle.block].cost,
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
        Channels(args.wave, block, at).add(args.offsets.ambient_occlusion, Int(0) == 0, radiance);
      });
}
