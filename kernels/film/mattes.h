// Cryptomatte (Friedman and Jones 2015): for each pixel, how much each name covers of it.
#pragma once
#include "film/batch.h"
#include "film/passes.h"

struct Matte {
  int name;  // its hash; the sum is 0 where there is none
  float sum;
};
SHARED(Matte, 8);

struct AccumulateMattesArgs {
  Wave wave;
  const int* names;  // for each material slot
  Matte* film;       // `count` for each pixel. Names that find no room are dropped.
  int count;
};
SHARED(AccumulateMattesArgs, 200);

// An item is a bundle of one sample's paths.
INLINE void accumulate_mattes(const AccumulateMattesArgs& args, int begin, int end) {
  const Batch& batch = args.wave.batch;
  for (int item = begin; item < end; item++) {
    const Bundle bundle(item);
    bundle.for_vectors([&](int at) {
      const Pixels pixels(batch, bundle.block, at);
      for_lanes(bits_of(pixels.inside), [&](int i) {
        Matte* mattes =
            args.film +
            ((long long)lane(pixels.y, i) * batch.width + lane(pixels.x, i)) * args.count;
        for (int s = 0; s < batch.sample_count; s++) {
          const PassBlock& block =
              args.wave.passes[(long long)bundle.block * batch.sample_count + s];
          for (int layer = 0; layer < block.layer_count[at + i]; layer++) {
            const int name = args.names[block.layer_slots[layer][at + i]];
            int entry = 0;
            while (entry < args.count && mattes[entry].sum > 0.f && mattes[entry].name != name)
              entry++;
            if (entry < args.count)
              mattes[entry] = {name, mattes[entry].sum + block.layer_covers[layer][at + i]};
          }
        }
      });
    });
  }
}

struct RankMattesArgs {
  const Matte* film;
  const int* samples;  // for each pixel
  Matte* ranked;       // pass after pass, each with two for each pixel
  int count;
  int pass_count;
  int pixel_count;
};
SHARED(RankMattesArgs, 40);

// An item is a pixel. Its names get their shares of it, and the largest come first.
INLINE void rank_mattes(const RankMattesArgs& args, int begin, int end) {
  for (int pixel = begin; pixel < end; pixel++) {
    const Matte* mattes = args.film + (long long)pixel * args.count;
    int filled = 0;
    while (filled < args.count && mattes[filled].sum > 0.f) filled++;
    for (int i = 0; i < args.count; i++) {
      int rank = i < filled ? 0 : i;
      for (int other = 0; i < filled && other < filled; other++)
        rank += other < i ? mattes[other].sum >= mattes[i].sum : mattes[other].sum > mattes[i].sum;
      if (rank < 2 * args.pass_count)
        args.ranked[((long long)(rank / 2) * args.pixel_count + pixel) * 2 + rank % 2] = {
            mattes[i].name, mattes[i].sum / (float)args.samples[pixel]};
    }
  }
}
