// What a sample brings besides its radiance, for the filters: the first rough surfaces that it
// sees, through mirrors and glass, and its light, split into signals that are filtered apart.
#pragma once
#include "film/batch.h"
#include "integrator/paths.h"

// Where each starts. The albedo includes the throughput on the way to its surface.
constexpr int COMPONENT_ALBEDO = 0;
constexpr int COMPONENT_NORMAL = 3;  // the normals and the position are weighted by the cover
constexpr int COMPONENT_UNBENT_NORMAL = 6;  // without bump or normal maps
constexpr int COMPONENT_POSITION = 9;
constexpr int COMPONENT_COVER = 12;
// A difference is half of that between two halves of the samples, so it is as large as the noise.
// These are of the albedo and of the normal.
constexpr int COMPONENT_ALBEDO_DIFFERENCE = 13, COMPONENT_NORMAL_DIFFERENCE = 14;
// A signal is RGB and its difference. The signals add up to the radiance.
constexpr int SIGNAL_DIFFERENCE = 3, SIGNAL_FLOATS = 4;
SHARED_INT COMPONENT_DIRECT = 15;
SHARED_INT COMPONENT_INDIRECT = 19;  // it has met two rough surfaces
SHARED_INT PLAIN_COMPONENTS = 23;
// What mirrors and glass show moves in a way of its own, so frames that share their light keep it
// apart: a third signal, and its part of the albedo.
constexpr int COMPONENT_MIRRORED = 23, COMPONENT_MIRRORED_ALBEDO = 27;
SHARED_INT LAYERED_COMPONENTS = 30;

// A reflection can be whiter than its albedo, so light is divided by a paler one.
INLINE Vec3 paled(Vec3 albedo) { return albedo + 0.1f * mean(albedo); }
INLINE Vec3 as_divisor(Vec3 albedo) { return magnitudes(albedo) + 2e-3f; }

// Until the path ends, an indirect or mirrored component holds the sum from before it began.
struct ComponentBlock {
  float sums[LAYERED_COMPONENTS][BLOCK];
  int has_bounced[BLOCK];  // the ray that was last shaded came from a rough surface
  int is_indirect[BLOCK];
  int is_mirrored[BLOCK];
};
SHARED(ComponentBlock, 8448);

INLINE Vec3 load_three(const float (*sums)[BLOCK], int at) {
  return {load(sums[0] + at), load(sums[1] + at), load(sums[2] + at)};
}

INLINE void store_three(float (*sums)[BLOCK], int at, Vec3 value) {
  store(sums[0] + at, value.x), store(sums[1] + at, value.y), store(sums[2] + at, value.z);
}

// The components of a vector of paths.
struct ComponentSums {
  ComponentBlock* blocks;  // of the whole wave
  Int path_numbers;
  bool are_adjacent;

  INLINE void add(int component, Mask lanes, Float value) const {
    if (are_adjacent) {
      float* sum =
          blocks[lane(path_numbers, 0) / BLOCK].sums[component] + lane(path_numbers, 0) % BLOCK;
      return store(sum, load(sum) + only(lanes, value));
    }
    for_lanes(bits_of(lanes), [&](int i) {
      const uint number = (uint)lane(path_numbers, i);
      blocks[number / BLOCK].sums[component][number % BLOCK] += lane(value, i);
    });
  }
  INLINE void add(int first, Mask lanes, Vec3 value) const {
    add(first, lanes, value.x), add(first + 1, lanes, value.y), add(first + 2, lanes, value.z);
  }
};

struct AccumulateComponentsArgs {
  Wave wave;
  float* film;  // the means: for each tile, `count` arrays of BLOCK
  int count;    // PLAIN_COMPONENTS or LAYERED_COMPONENTS
};
SHARED(AccumulateComponentsArgs, 184);

// 1 or -1. Each half takes runs of samples, which are stratified among themselves.
INLINE Float half_of(const Pixels& pixels, int sample) {
  const int run = sample < 2   ? sample
                  : sample < 4 ? ~sample
                               : sample >> (sample < 8    ? 1
                                            : sample < 16 ? 2
                                                          : 3);
  const Int coin = signed_of(hash(unsigned_of(pixels.x + pixels.y * 65536)) >> 31);
  return select(coin == (run & 1), Float(1.f), -1.f);
}

// Differences are taken along this. Over many pixels, that gives the mean variance of three floats.
INLINE Vec3 random_axis(const Pixels& pixels) {
  const Int coins = signed_of(hash(unsigned_of(pixels.x + pixels.y * 65536)));
  const Float first = select((coins & 1) != 0, Float(0.40824829f), -0.40824829f);
  const Float second = select((coins & 2) != 0, Float(0.23570226f), -0.23570226f);
  return Vec3{first + second, second - first, -2.f * second} + Float(1.f / 3);
}

// Works out the signals and the differences of paths that have ended, and clears their flags.
INLINE void finish_components(ComponentBlock& parts, int at, Vec3 radiance, Float sign, Vec3 axis,
                              bool is_layered) {
  const Vec3 colour_axis = (is_layered ? axis : grey(1.f / 3)) * sign;
  auto& sums = parts.sums;
  const Vec3 albedo = load_three(sums + COMPONENT_ALBEDO, at);
  auto put_signal = [&](int component, Vec3 light) INLINED {
    store_three(sums + component, at, light);
    store(sums[component + SIGNAL_DIFFERENCE] + at, dot(light, colour_axis));
  };
  const Mask is_mirrored = load(parts.is_mirrored + at) != 0;
  if (is_layered) {
    const Vec3 before = load_three(sums + COMPONENT_MIRRORED, at);
    put_signal(COMPONENT_MIRRORED, only(is_mirrored, radiance - before));
    store_three(sums + COMPONENT_MIRRORED_ALBEDO, at,
                only(is_mirrored, albedo - load_three(sums + COMPONENT_MIRRORED_ALBEDO, at)));
    radiance = where(is_mirrored, before, radiance);
  }
  const Vec3 direct = where((load(parts.is_indirect + at) != 0) & !is_mirrored,
                            load_three(sums + COMPONENT_INDIRECT, at), radiance);
  put_signal(COMPONENT_DIRECT, direct), put_signal(COMPONENT_INDIRECT, radiance - direct);
  const Vec3 normal =
      load_three(sums + COMPONENT_NORMAL, at) / max(load(sums[COMPONENT_COVER] + at), 1.f);
  store(sums[COMPONENT_NORMAL_DIFFERENCE] + at, sign * dot(normal, axis));
  store(sums[COMPONENT_ALBEDO_DIFFERENCE] + at, dot(albedo, colour_axis));
  store(parts.has_bounced + at, Int(0)), store(parts.is_indirect + at, Int(0));
  store(parts.is_mirrored + at, Int(0));
}

// An item is a bundle of one sample's paths. `accumulate` must follow it. It leaves the blocks
// clear for the next wave.
INLINE void accumulate_components(const AccumulateComponentsArgs& args, int begin, int end) {
  const Batch& batch = args.wave.batch;
  for (int item = begin; item < end; item++) {
    const Bundle bundle(item);
    if (is_finished(batch, bundle.block)) continue;
    float* film = args.film + (long long)(batch.first_tile + bundle.block) * args.count * BLOCK;
    for (int s = 0; s < batch.sample_count; s++) {
      const long long block = (long long)bundle.block * batch.sample_count + s;
      auto& sums = args.wave.components[block].sums;
      const int sample = batch.first_sample + s;
      bundle.for_vectors([&](int at) {
        const Pixels pixels(batch, bundle.block, at);
        const Vec3 radiance = load(args.wave.paths[block].radiance, at);
        finish_components(args.wave.components[block], at, radiance, half_of(pixels, sample),
                          random_axis(pixels), args.count == LAYERED_COMPONENTS);
        Mask is_finite = Int(0) == 0;
        for (int c = 0; c < args.count; c++) {
          const Float sampled = load(sums[c] + at), value = finite_or_zero(sampled);
          is_finite = is_finite & (sampled == value);
          store(sums[c] + at, Float(0.f));
          if (is_partial(batch)) {
            for_lanes(bits_of(pixels.inside), [&](int i) {
              const long long row = (long long)lane(pixels.film_tile(batch), i) * args.count + c;
              add_to_mean(args.film[row * BLOCK + lane(pixels.place_in_tile(), i)], lane(value, i),
                          sample);
            });
            continue;
          }
          float* mean_so_far = film + c * BLOCK + at;
          store(mean_so_far,
                sample ? mix(load(mean_so_far), value, Float(1.f / (float)(sample + 1))) : value);
        }
        // An infinity has `accumulate` count the fault.
        store(args.wave.paths[block].radiance, at,
              where(is_finite, radiance, grey(float_from_bits(Int(0x7f800000)))));
      });
    }
  }
}
