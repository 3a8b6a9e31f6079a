// How the light grid is trained: shading notes each pick, and its shadow ray tells the rest.
#pragma once
#include "integrator/paths.h"
#include "light/light_grid.h"

struct PickBlock {
  int entry[BLOCK];    // plus 1; 0 without a pick
  float yield[BLOCK];  // if nothing is in the way
};
SHARED(PickBlock, 512);

// `brought` is the light of each sample, without the path's throughput.
INLINE void note_picks(PickBlock* blocks, Int path_numbers, Mask lanes, const GridPick& picked,
                       Float brought) {
  const Float yield = brought / picked.importance;
  for_lanes(bits_of(lanes & (picked.pick.probability > 0.f)), [&](int i) {
    const uint number = (uint)lane(path_numbers, i);
    blocks[number / BLOCK].entry[number % BLOCK] = lane(picked.entry, i) + 1;
    blocks[number / BLOCK].yield[number % BLOCK] = lane(yield, i);
  });
}

struct TrainLightGridArgs {
  Wave wave;
  LightGrid grid;
};
SHARED(TrainLightGridArgs, 232);

// It follows `trace_shadows`, so only opaque surfaces count. It leaves the blocks clear.
INLINE void train_light_grid(const TrainLightGridArgs& args, int begin, int end) {
  const Wave& wave = args.wave;
  for_bundles(wave.queue, begin, end, [&](Bundle bundle) {
    PickBlock& picks = wave.picks[bundle.block];
    const ShadowBlock& shadow = wave.shadows[(long long)bundle.block * wave.shadow_count];
    bundle.for_vectors([&](int at) {
      const Int entry = load(picks.entry + at);
      if (!any(entry != 0)) return;
      const Float yield =
          only(is_unblocked(shadow.ray, at), clamp(load(picks.yield + at), 0.f, MOST_YIELD));
      const Int fixed = to_int(square(yield) * YIELD_ONE);
      for_lanes(bits_of(entry != 0), [&](int i) {
        atomic_add(args.grid.sums + lane(entry, i) - 1,
                   (1ull << PICKS_SHIFT) + (uint)lane(fixed, i));
      });
      store(picks.entry + at, Int(0));
    });
  });
}
