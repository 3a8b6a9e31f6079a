// Starts a path for each sample of each pixel, from whatever gives it its first ray.
#pragma once
#include "film/batch.h"
#include "integrator/paths.h"
#include "trace/accel.h"

struct PathStart {
  int first_x;  // of the rendered region in the whole picture
  int first_y;
  int seed;
  int shared_bits;  // log2 of the samples that a pixel takes from a sequence it shares; or -1
  int is_last;      // the first ray ends at the first surface that it cannot pass through
  int has_surroundings;
  int inside[INSIDE_WORDS];  // the volumes around the start
};
SHARED(PathStart, 48);

struct PixelSample {
  Pixels pixels;
  Int x, y;  // in the whole picture
  int number;
  Sampler of_pixel;  // a sequence that no other pixel has
  Sampler sampler;   // the path's
};

struct FirstRay {
  Vec3 origin, direction;
  Float tmax;
  Mask exists;
};

// Neighbouring pixels take neighbouring parts of one sequence, so that their errors cancel when
// they are filtered together (Ahmed and Wonka 2020).
INLINE Sampler shared_sampler(Int x, Int y, Int sample, int bits, UInt seed) {
  auto spaced = [](Int n) {
    n = ((n & 255) | (n & 255) << 4) & 0x0f0f;
    n = (n | n << 2) & 0x3333;
    return (n | n << 1) & 0x5555;
  };
  const UInt patch = hash(unsigned_of((x >> 8) + (y >> 8) * 65536) ^ seed);
  return {hash(patch + unsigned_of(sample >> bits)),
          unsigned_of((spaced(x) | spaced(y) << 1) << bits | (sample & ((1 << bits) - 1)))};
}

INLINE PixelSample pixel_sample(const Batch& batch, const PathStart& start, int block, int at) {
  const Pixels pixels(batch, block / batch.sample_count, at);
  const Int x = pixels.x + start.first_x, y = pixels.y + start.first_y;
  const int number = batch.first_sample + block % batch.sample_count;
  const UInt seed = hash(UInt((uint)start.seed));
  const Sampler of_pixel = {hash(unsigned_of(x + y * 65536) ^ seed), UInt((uint)number)};
  return {pixels,
          x,
          y,
          number,
          of_pixel,
          start.shared_bits < 0 ? of_pixel : shared_sampler(x, y, number, start.shared_bits, seed)};
}

INLINE void start_vector(PathBlock& path, int at, const PathStart& start, const FirstRay& ray,
                         const Sampler& sampler) {
  PathState state;
  state.origin = ray.origin, state.direction = ray.direction, state.tmax = ray.tmax;
  state.kind = select(ray.exists, Int(RAY_CAMERA), 0);
  state.self_instance = state.self_primitive = NOTHING;
  state.throughput = grey(1.f), state.mis_pdf = state.least_pdf = FAR;
  state.light_share = state.film_share = 1.f, state.travelled = state.total_importance = 0.f;
  state.guide_share = state.choice_width = 1.f, state.choice_number = 0.f;
  state.is_last = start.is_last, state.unlit_by = 0;
  for (int i = 0; i < INSIDE_WORDS; i++) state.inside[i] = start.inside[i];
  if (at == 0) path.has_surroundings = start.has_surroundings;
  for_members(state, path, start.has_surroundings,
              [&](auto& member, auto* array) INLINED { store(array + at, member); });
  store(path.ray.tmax + at, ray.tmax), store(path.ray.self_rise + at, Float(0.f));
  store(path.radiance, at, grey(0.f)), store(path.transparency + at, Float(0.f));
  store(path.pixel_hash + at, signed_of(sampler.pixel));
  store(path.sample + at, signed_of(sampler.sample)), store(path.branches + at, Int(0));
  store(path.cost.rays + at, Int(0)), store(path.cost.steps + at, Int(0));
  store(path.cost.tests + at, Int(0));
}

// `first_ray(sample)` gives a FirstRay. An item is a bundle; all go into the queue, in order.
template <class Source>
INLINE void start_paths(const Wave& wave, const PathStart& start, int begin, int end,
                        Source first_ray) {
  if (begin == 0)
    wave.queue[0] = wave.batch.tile_count * wave.batch.sample_count * (BLOCK / BUNDLE);
  for (int i = begin; i < end; i++) {
    const Bundle bundle(i);
    wave.queue[1 + i] = i;
    bundle.for_vectors([&](int at) {
      const PixelSample sample = pixel_sample(wave.batch, start, bundle.block, at);
      start_vector(wave.paths[bundle.block], at, start, first_ray(sample), sample.sampler);
    });
  }
}
