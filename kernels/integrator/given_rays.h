// Paths that start along rays from the host, one for each pixel of the rendered region.
#pragma once
#include "integrator/start.h"

struct GivenRaysArgs {
  Wave wave;
  PathStart start;
  const Triple* rays;  // an origin and then a unit direction; that is 0 where no path starts
};
SHARED(GivenRaysArgs, 216);

INLINE void start_given_rays(const GivenRaysArgs& args, int begin, int end) {
  start_paths(args.wave, args.start, begin, end, [&](const PixelSample& sample) INLINED {
    const Pixels& pixels = sample.pixels;
    const Int pixel = select(pixels.inside, pixels.x + pixels.y * args.wave.batch.width, 0);
    auto part = [&](int which) INLINED {
      return gather_triples([&](int i) { return args.rays[2ll * lane(pixel, i) + which]; });
    };
    const Vec3 direction = part(1);
    const Mask exists = pixels.inside & (dot(direction, direction) > 0.f);
    return FirstRay{part(0), where(exists, direction, grey(1.f)), FAR, exists};
  });
}
