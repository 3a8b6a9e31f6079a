// What a sample brings besides its radiance, for the filters: the first rough surfaces that it
// sees, through mirrors and glass, and its light, split into signals that are filtered apart.
#pragma once
#include "film/batch.h"
#include "integrator/paths.h"

// Where each starts. The albedo includes the throughput on the way to its surface.
SHARED_INT COMPONENT_ALBEDO = 0;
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
SHARED(AccumulateComponentsArgs, 192);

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

// The components of a vector of paths that have ended, with their signals and differences worked
// out. Taking them leaves their block clear for the next wave.
template <int COUNT> struct FinishedComponents {
  static constexpr bool IS_LAYERED = COUNT == LAYERED_COMPONENTS;
  Float values[COUNT];

  INLINE Vec3 three(int first) const {
    return {values[first], values[first + 1], values[first + 2]};
  }
  INLINE void put(int first, Vec3 a) {
    values[first] = a.x, values[first + 1] = a.y, values[first + 2] = a.z;
  }

  INLINE FinishedComponents(ComponentBlock& parts, int at, Vec3 radiance, Float sign, Vec3 axis) {
    const Mask is_mirrored = IS_LAYERED ? load(parts.is_mirrored + at) != 0 : Int(0) != 0;
    const Mask is_indirect = load(parts.is_indirect + at) != 0;
#pragma unroll
    for (int c = 0; c < COUNT; c++) values[c] = is_summed(c) ? load(parts.sums[c] + at) : 0.f;
#pragma unroll
    for (int c = 0; c < COUNT; c++)
      if (is_summed(c)) store(parts.sums[c] + at, Float(0.f));
    store(parts.has_bounced + at, Int(0)), store(parts.is_indirect + at, Int(0));

    const Vec3 colour_axis = (IS_LAYERED ? axis : grey(1.f / 3)) * sign;
    const Vec3 albedo = three(COMPONENT_ALBEDO);
    auto put_signal = [&](int component, Vec3 light) INLINED {
      put(component, light), values[component + SIGNAL_DIFFERENCE] = dot(light, colour_axis);
    };
    if constexpr (IS_LAYERED) {
      store(parts.is_mirrored + at, Int(0));
      const Vec3 before = three(COMPONENT_MIRRORED);
      put_signal(COMPONENT_MIRRORED, only(is_mirrored, radiance - before));
      put(COMPONENT_MIRRORED_ALBEDO, only(is_mirrored, albedo - three(COMPONENT_MIRRORED_ALBEDO)));
      radiance = where(is_mirrored, before, radiance);
    }
    const Vec3 direct = where(is_indirect & !is_mirrored, three(COMPONENT_INDIRECT), radiance);
    put_signal(COMPONENT_DIRECT, direct), put_signal(COMPONENT_INDIRECT, radiance - direct);
    const Vec3 normal = three(COMPONENT_NORMAL) / max(values[COMPONENT_COVER], 1.f);
    values[COMPONENT_NORMAL_DIFFERENCE] = sign * dot(normal, axis);
    values[COMPONENT_ALBEDO_DIFFERENCE] = dot(albedo, colour_axis);
  }

  // Whether a path writes the component on its way.
  INLINE static constexpr bool is_summed(int c) {
    return c <= COMPONENT_COVER ||
           (c >= COMPONENT_INDIRECT && c != COMPONENT_INDIRECT + SIGNAL_DIFFERENCE &&
            c != COMPONENT_MIRRORED + SIGNAL_DIFFERENCE);
  }
};

// Adds all of a batch's samples of a vector of pixels to the film.
template <int COUNT>
INLINE void add_components(const AccumulateComponentsArgs& args, int tile_in_batch, int at) {
  const Batch& batch = args.wave.batch;
  const Pixels pixels(batch, tile_in_batch, at);
  const Vec3 axis = random_axis(pixels);
  const bool is_whole = !is_partial(batch);
  float* film = args.film + (long long)tile_of(batch, tile_in_batch) * COUNT * BLOCK + at;
  Float means[COUNT];
#pragma unroll
  for (int c = 0; c < COUNT; c++)
    means[c] = is_whole && batch.first_sample ? load(film + c * BLOCK) : 0.f;
  for (int s = 0; s < batch.sample_count; s++) {
    const long long block = (long long)tile_in_batch * batch.sample_count + s;
    const int sample = batch.first_sample + s;
    PathBlock& path = args.wave.paths[block];
    const FinishedComponents<COUNT> finished(
        args.wave.components[block], at, load(path.radiance, at), half_of(pixels, sample), axis);
    Mask is_finite = Int(0) == 0;
#pragma unroll
    for (int c = 0; c < COUNT; c++) {
      const Float value = finite_or_zero(finished.values[c]);
      is_finite = is_finite & (finished.values[c] == value);
      means[c] =
          is_whole && sample ? mix(means[c], value, Float(1.f / (float)(sample + 1))) : value;
    }
    // An infinity has `accumulate` count the fault.
    update(path.radiance, at, !is_finite, grey(float_from_bits(Int(0x7f800000))));
    if (is_whole) continue;
    const Int tiles = pixels.film_tile(batch), places = pixels.place_in_tile();
    for_lanes(bits_of(pixels.inside), [&](int i) INLINED {
      float* pixel = args.film + (long long)lane(tiles, i) * COUNT * BLOCK + lane(places, i);
#pragma unroll
      for (int c = 0; c < COUNT; c++) add_to_mean(pixel[c * BLOCK], lane(means[c], i), sample);
    });
  }
  if (!is_whole) return;
#pragma unroll
  for (int c = 0; c < COUNT; c++) store(film + c * BLOCK, means[c]);
}

// An item is a bundle of one sample's paths. `accumulate` must follow it.
INLINE void accumulate_components(const AccumulateComponentsArgs& args, int begin, int end) {
  for (int item = begin; item < end; item++) {
    const Bundle bundle(item);
    bundle.for_vectors([&](int at) {
      args.count == LAYERED_COMPONENTS ? add_components<LAYERED_COMPONENTS>(args, bundle.block, at)
                                       : add_components<PLAIN_COMPONENTS>(args, bundle.block, at);
    });
  }
}
