// Paths that start along rays from the host, one for each pixel of the rendered region.
#pragma once
#include "integrator/start.h"

struct GivenRaysArgs {
  Wave wave;
  PathStart start;
  // An origin and then a unit direction; that is 0 where no path starts. With a `stride` of 4, the
  // two edges follow of a parallelogram around the origin, over which the samples are spread.
  const Triple* rays;
  int stride;
};
SHARED(GivenRaysArgs, 240);

INLINE void start_given_rays(const GivenRaysArgs& args, int begin, int end) {
  start_paths(args.wave, args.start, begin, end, [&](const PixelSample& sample) INLINED {
    const Pixels& pixels = sample.pixels;
    const Int pixel = select(pixels.inside, pixels.x + pixels.y * args.wave.batch.width, 0);
    auto part = [&](int which) INLINED {
      return gather_triples(
          [&](int i) { return args.rays[(long long)args.stride * lane(pixel, i) + which]; });
    };
    const Vec3 direction = part(1);
    const Mask exists = pixels.inside & (dot(direction, direction) > 0.f);
    Vec3 origin = part(0);
    if (args.stride == 4) {
      const Point2 random = sample.sampler.point(RANDOM_PIXEL);
      origin += part(2) * (random.u - 0.5f) + part(3) * (random.v - 0.5f);
    }
    return FirstRay{origin, where(exists, direction, grey(1.f)), FAR, exists};
  });
}
