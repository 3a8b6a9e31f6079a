// The passes besides the picture go onto their films.
#pragma once
#include "film/batch.h"
#include "film/passes.h"

SHARED_ENUM(SOURCE){SOURCE_CHANNELS, SOURCE_STEPS, SOURCE_TESTS};

struct AccumulatePassArgs {
  Wave wave;
  float* film;
  int source;
  int offset;  // among the channels
  int width;
  int only_first_sample;  // or else the mean of all
  float background;       // if it is not 0, the value where a path met no surface
};
SHARED(AccumulatePassArgs, 208);

INLINE float value_of_pass(const AccumulatePassArgs& args, long long block, int at, int part) {
  if (args.source == SOURCE_STEPS) return (float)args.wave.paths[block].cost.steps[at];
  if (args.source == SOURCE_TESTS) return (float)args.wave.paths[block].cost.tests[at];
  if (args.background != 0.f && !args.wave.passes[block].has_surface[at]) return args.background;
  const float value = *Channels(args.wave, block, at)[args.offset + part];
  return abs(value) <= FAR ? value : 0.f;
}

// An item is a bundle of one sample's paths.
INLINE void accumulate_pass(const AccumulatePassArgs& args, int begin, int end) {
  const Batch& batch = args.wave.batch;
  const int samples = args.only_first_sample ? batch.first_sample == 0 : batch.sample_count;
  for (int item = begin; item < end; item++) {
    const Bundle bundle(item);
    bundle.for_vectors([&](int at) {
      const Pixels pixels(batch, bundle.block, at);
      for_lanes(bits_of(pixels.inside), [&](int i) {
        float* film = args.film +
                      ((long long)lane(pixels.y, i) * batch.width + lane(pixels.x, i)) * args.width;
        for (int s = 0; s < samples; s++) {
          const long long block = (long long)bundle.block * batch.sample_count + s;
          for (int c = 0; c < args.width; c++)
            add_to_mean(film[c], value_of_pass(args, block, at + i, c), batch.first_sample + s);
        }
      });
    });
  }
}
