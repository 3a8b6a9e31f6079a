// Finds the tiles that need no more samples.
#pragma once
#include "film/components.h"

struct ConvergeArgs {
  const float* film;  // of WHOLE_COMPONENTS
  int* finished;      // for each tile
  float threshold;
};
SHARED(ConvergeArgs, 24);

// An item is a tile. A pixel's error is half the difference between the two halves of its samples,
// over the root of its brightness, which is about how a display weighs noise. A tile is finished
// when the root mean square of that is below the threshold.
INLINE void find_finished(const ConvergeArgs& args, int begin, int end) {
  for (int tile = begin; tile < end; tile++) {
    auto signal =
        (const float (*)[BLOCK])args.film + (long long)tile * WHOLE_COMPONENTS + COMPONENT_DIRECT;
    float sum = 0.f;
    for (int i = 0; i < BLOCK; i++) {
      const float light = abs(signal[0][i] + signal[1][i] + signal[2][i]) * (1.f / 3);
      sum += square(signal[SIGNAL_LIGHT_DIFFERENCE][i]) / max(max(light, square(light)), 1e-4f);
    }
    if (sum < square(args.threshold) * BLOCK) args.finished[tile] = 1;
  }
}
