// The pixel filter of FAST lighting.
#pragma once
#include "core/math.h"

struct SoftenArgs {
  const Triple* colours;
  Triple* softened;
  int width;
  int height;
  float side_weight;
};
SHARED(SoftenArgs, 32);

// FAST's samples cover each pixel as a box does. Three taps along each axis widen that to the pixel
// filter, with less noise than sampling the filter itself would have. An item is a pixel.
INLINE void soften(const SoftenArgs& args, int begin, int end) {
  for (int pixel = begin; pixel < end; pixel++) {
    const int x = pixel % args.width, y = pixel / args.width;
    float sum[4] = {};
    for (int up = -1; up <= 1; up++)
      for (int right = -1; right <= 1; right++) {
        auto weight = [&](int offset) {
          return offset ? args.side_weight : 1.f - 2.f * args.side_weight;
        };
        const float* colour =
            (const float*)(args.colours +
                           (long long)clamp(y + up, 0, args.height - 1) * args.width +
                           clamp(x + right, 0, args.width - 1));
        for (int c = 0; c < 4; c++)
          sum[c] += (colour[c] - ((const float*)(args.colours + pixel))[c]) *
                    (weight(up) * weight(right));
      }
    for (int c = 0; c < 4; c++)
      ((float*)(args.softened + pixel))[c] = ((const float*)(args.colours + pixel))[c] + sum[c];
  }
}
