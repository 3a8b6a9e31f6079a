// Finished paths go onto the film, which holds the mean of the samples so far. They are taken in
// the order of their numbers, so the picture does not depend on how the work was cut into batches.
#pragma once
#include "film/batch.h"
#include "integrator/paths.h"

struct Totals {
  ulong64 rays;
  ulong64 steps;
  ulong64 tests;
  ulong64 nonfinite_samples;  // each is a fault of ours, and counts as black
};
SHARED(Totals, 32);

// Totals are spread over this many, so that threads seldom add to the same one.
SHARED_INT TOTALS_COUNT = 256;

struct AccumulateArgs {
  Wave wave;
  Triple* colours;  // RGBA, premultiplied, bottom row first
  Totals* totals;
};
SHARED(AccumulateArgs, 192);

// An item is a bundle of one sample's paths.
INLINE void accumulate(const AccumulateArgs& args, int begin, int end) {
  const Batch& batch = args.wave.batch;
  Totals sum = {0, 0, 0, 0};
  for (int item = begin; item < end; item++) {
    const Bundle bundle(item);
    bundle.for_vectors([&](int at) {
      const Pixels pixels(batch, bundle.block, at);
      const Int index = pixels.x + pixels.y * batch.width;
      for (int s = 0; s < batch.sample_count; s++) {
        const PathBlock& path = args.wave.paths[(long long)bundle.block * batch.sample_count + s];
        const Vec3 radiance = load(path.radiance, at), size = magnitudes(radiance);
        const Mask is_finite = (size.x <= FAR) & (size.y <= FAR) & (size.z <= FAR);
        sum.nonfinite_samples += (uint)count_bits(bits_of(pixels.inside & !is_finite));
        const Float rgba[4] = {finite_or_zero(radiance.x), finite_or_zero(radiance.y),
                               finite_or_zero(radiance.z),
                               saturate(1.f - load(path.transparency + at))};
        for_lanes(bits_of(pixels.inside), [&](int i) {
          float* colour = (float*)(args.colours + lane(index, i));
          for (int c = 0; c < 4; c++)
            add_to_mean(colour[c], lane(rgba[c], i), batch.first_sample + s);
        });
        for (int i = at; i < at + LANES; i++) {
          sum.rays += (uint)path.cost.rays[i];
          sum.steps += (uint)path.cost.steps[i];
          sum.tests += (uint)path.cost.tests[i];
        }
      }
    });
  }
  Totals& totals = args.totals[begin % TOTALS_COUNT];
  atomic_add(&totals.rays, sum.rays);
  atomic_add(&totals.steps, sum.steps);
  atomic_add(&totals.tests, sum.tests);
  if (sum.nonfinite_samples) atomic_add(&totals.nonfinite_samples, sum.nonfinite_samples);
}
