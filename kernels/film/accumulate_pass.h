// The passes besides the picture go onto their films.
#pragma once
#include "film/batch.h"
#include "film/passes.h"

struct AccumulatePassArgs {
  Wave wave;
  float* film;
  int channel;
  int width;  // in channels
};
SHARED(AccumulatePassArgs, 144);

// Like `accumulate`. Depth, indices and position are the first sample's, since their mean means
// nothing.
INLINE void accumulate_pass(const AccumulatePassArgs& args, int begin, int end) {
  const Batch& batch = args.wave.batch;
  const int samples = args.channel < CHANNEL_NORMAL ? batch.first_sample == 0 : batch.sample_count;
  for (int item = begin; item < end; item++) {
    const Bundle bundle(item);
    bundle.for_vectors([&](int at) {
      const Pixels pixels(batch, bundle.block, at);
      for_lanes(bits_of(pixels.inside), [&](int i) {
        float* film = args.film +
                      ((long long)lane(pixels.y, i) * batch.width + lane(pixels.x, i)) * args.width;
        for (int s = 0; s < samples; s++) {
          const long long block = (long long)bundle.block * batch.sample_count + s;
          const CostBlock& cost = args.wave.paths[block].cost;
          for (int c = 0; c < args.width; c++) {
            float value = args.channel == CHANNEL_STEPS ? (float)cost.steps[at + i]
                          : args.channel == CHANNEL_TESTS
                              ? (float)cost.tests[at + i]
                              : args.wave.passes[block].channels[args.channel + c][at + i];
            if (args.channel == CHANNEL_DEPTH && !args.wave.passes[block].has_surface[at + i])
              value = 1e10f;
            add_to_mean(film[c], abs(value) <= FAR ? value : 0.f, batch.first_sample + s);
          }
        }
      });
    });
  }
}
