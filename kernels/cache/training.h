// A path trains at most one cell of the radiance cache, with all the light that it finds from
// there.
#pragma once
#include "cache/cache.h"
#include "integrator/paths.h"

// What a training path has done so far. It has been SHADED in its cell, and perhaps BOUNCED on: by
// a DIRECTED closure, or having PASSED through the surface. That ray has been TRACED, and was
// CORNERED if it did not get far.
constexpr int TRAINING_BEGUN = 1, TRAINING_SHADED = 2, TRAINING_BOUNCED = 4, TRAINING_DIRECTED = 8,
              TRAINING_PASSED = 16, TRAINING_TRACED = 32, TRAINING_CORNERED = 64;

struct TrainingBlock {
  int progress[BLOCK];  // TRAINING_ bits; 0 for a path that trains nothing
  int entry[BLOCK];
  int bounces[BLOCK];  // this and the rest are as of its arrival in the cell
  float cell_width[BLOCK];
  float throughput[3][BLOCK];
  float radiance[3][BLOCK];  // with the surface's emission and light sample, which are not cached
  float cached[3][BLOCK];    // what a path has just read, times its throughput
};
SHARED(TrainingBlock, 3328);

struct TrainingArgs {
  Wave wave;
  Cache cache;
};
SHARED(TrainingArgs, 208);

// After the shadow rays: paths get what they have read, and those that train
// note how they have left their cells.
INLINE void watch_training(const TrainingArgs& args, int begin, int end) {
  if (args.wave.round == 0) return;
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    TrainingBlock& training = args.wave.training[bundle.block];
    bundle.for_vectors([&](int at) {
      add_radiance(path, at, load(training.cached, at)), store(training.cached, at, grey(0.f));
      const Mask lanes = load(training.progress + at) == TRAINING_BEGUN;
      if (!any(lanes)) return;
      const Int kind = load(path.ray.kind + at);
      const Int way =
          select(load(path.bounces + at) == load(training.bounces + at), Int(TRAINING_PASSED),
                 select(kind == RAY_DIFFUSE, Int(0), TRAINING_DIRECTED));
      update(training.progress + at, lanes,
             select(kind != 0, way | TRAINING_BOUNCED, 0) | (TRAINING_BEGUN | TRAINING_SHADED));
      update(training.radiance, at, lanes, load(path.radiance, at));
    });
  });
}

// After tracing: notes whether the rays that have just left their cells got far.
INLINE void watch_for_corners(const PathBlock& path, TrainingBlock& training, int at, Mask traced) {
  const Int progress = load(training.progress + at);
  const Mask is_short = load(path.ray.tmax + at) < load(training.cell_width + at);
  update(training.progress + at,
         traced & ((progress & (TRAINING_BOUNCED | TRAINING_TRACED)) == TRAINING_BOUNCED),
         progress | TRAINING_TRACED | select(is_short, Int(TRAINING_CORNERED), 0));
}

INLINE void add_fixed(ulong64* sums, Float3 value) {
  auto fixed = [](float a) { return (ulong64)(long long)(a * FIXED_POINT_ONE); };
  atomic_add(sums, fixed(value.x)), atomic_add(sums + 1, fixed(value.y));
  atomic_add(sums + 2, fixed(value.z));
}

// An item is a bundle of one sample's finished paths. It leaves the blocks clear for the next wave.
INLINE void train_cache(const TrainingArgs& args, int begin, int end) {
  const int samples = args.wave.batch.sample_count;
  for (int item = begin; item < end; item++) {
    const Bundle bundle(item);
    for (int block = bundle.block * samples; block < (bundle.block + 1) * samples; block++) {
      TrainingBlock& training = args.wave.training[block];
      bundle.for_vectors([&](int at) {
        const Int progress = load(training.progress + at);
        if (!any(progress != 0)) return;
        store(training.progress + at, Int(0));
        const Vec3 found = load(args.wave.paths[block].radiance, at) - load(training.radiance, at);
        const Vec3 throughput = load(training.throughput, at);
        const Vec3 size = magnitudes(found) + magnitudes(throughput);
        const Mask fits = size.x + size.y + size.z < FIXED_POINT_MOST;
        for_lanes(bits_of(progress != 0), [&](int i) {
          CacheSums& sums = args.cache.sums[training.entry[at + i]];
          const int bits = lane(progress, i);
          atomic_add(&sums.paths, 1);
          // One path that passes through the surface, or is too bright to add, spoils the cell.
          if (bits & TRAINING_PASSED || !(bits_of(fits) >> i & 1))
            return atomic_max(&sums.spoiled, 1);
          add_fixed(sums.radiance, lane_of(found, i)),
              add_fixed(sums.throughput, lane_of(throughput, i));
          if (bits & TRAINING_BOUNCED) atomic_add(&sums.bounced, 1);
          if (bits & TRAINING_DIRECTED) atomic_add(&sums.directed, 1);
          if (bits & TRAINING_CORNERED) atomic_add(&sums.cornered, 1);
        });
      });
    }
  }
}
