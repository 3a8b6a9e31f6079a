// What a sample brings besides its radiance, for the filters: the first rough surfaces that it
// sees, through mirrors and glass, and its light, whole or split into signals that are filtered
// apart.
#pragma once
#include "film/batch.h"
#include "integrator/paths.h"

// Where each starts. Albedos include the throughput on the way to their surface.
SHARED_INT COMPONENT_DIFFUSE_ALBEDO = 0;
SHARED_INT COMPONENT_GLOSSY_ALBEDO = 3;
SHARED_INT COMPONENT_NORMAL = 6;         // the normals and the position are weighted by the cover
SHARED_INT COMPONENT_UNBENT_NORMAL = 9;  // without bump or normal maps
SHARED_INT COMPONENT_POSITION = 12;
SHARED_INT COMPONENT_COVER = 15;
// The rest are signals, of six floats each: RGB, a weight, and then the difference between two half
// buffers, of the mean of the RGB and of the weight.
constexpr int SIGNAL_WEIGHT = 3, SIGNAL_LIGHT_DIFFERENCE = 4, SIGNAL_WEIGHT_DIFFERENCE = 5,
              SIGNAL_FLOATS = 6;
// What light samples bring to those surfaces; without the split, all of the radiance. Its weight is
// the albedo.
SHARED_INT COMPONENT_DIRECT = 16;
// Without the split, these follow: the part of that radiance which has met two rough surfaces, and
// the difference between the two halves' normals, along one direction.
constexpr int COMPONENT_INDIRECT = 22, COMPONENT_NORMAL_DIFFERENCE = 25;
SHARED_INT WHOLE_COMPONENTS = 26;
// With it: what bounce rays bring, without the surface's colour and times the weight.
SHARED_INT COMPONENT_DIFFUSE = 22;
SHARED_INT COMPONENT_GLOSSY = 28;
SHARED_INT SPLIT_COMPONENTS = 34;
// What needs no filter: the world, lamps, emission, glints and haze, as the camera sees them. It
// goes back to the path's radiance in the end.
constexpr int COMPONENT_SEEN = 34;
constexpr int COMPONENT_GLINT_SHARE = 37;  // of the direct light that is on its way

// A reflection can be whiter than its albedo, so light is divided by a paler one.
INLINE Vec3 paled(Vec3 albedo) { return albedo + 0.1f * mean(albedo); }
// The albedo by which COMPONENT_DIRECT is divided.
INLINE Vec3 direct_albedo(Vec3 diffuse, Vec3 glossy) {
  return magnitudes(diffuse + glossy) + 2e-3f;
}

struct ComponentBlock {
  float sums[38][BLOCK];
  float glossy_share[3][BLOCK];  // of the light from the rough bounce that the path is following
  int has_bounced[BLOCK];        // the ray that was last shaded came after that bounce
  int is_indirect[BLOCK];  // all light from now on; COMPONENT_INDIRECT has the radiance before
};
SHARED(ComponentBlock, 11008);

INLINE Vec3 load_three(const float (*sums)[BLOCK], int at) {
  return {load(sums[0] + at), load(sums[1] + at), load(sums[2] + at)};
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
  int count;    // WHOLE_COMPONENTS or SPLIT_COMPONENTS
};
SHARED(AccumulateComponentsArgs, 184);

// 1 or -1. Each half takes runs of samples, which are stratified among themselves.
INLINE Float half_of(const Pixels& pixels, int sample) {
  const int run = sample >> (sample < 8 ? 1 : sample < 16 ? 2 : 3);
  const Int coin = signed_of(hash(unsigned_of(pixels.x + pixels.y * 65536)) >> 31);
  return select(coin == (run & 1), Float(1.f), -1.f);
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
        const Float sign = half_of(pixels, sample);
        Vec3 radiance = load(args.wave.paths[block].radiance, at);
        if (args.count == SPLIT_COMPONENTS) {
          radiance = load_three(sums + COMPONENT_SEEN, at);
          store((float (&)[3][BLOCK])sums[COMPONENT_SEEN], at, grey(0.f));
        } else {
          store((float (&)[3][BLOCK])sums[COMPONENT_DIRECT], at, radiance);
          ComponentBlock& parts = args.wave.components[block];
          store((float (&)[3][BLOCK])sums[COMPONENT_INDIRECT], at,
                only(load(parts.is_indirect + at) != 0,
                     radiance - load_three(sums + COMPONENT_INDIRECT, at)));
          store(parts.is_indirect + at, Int(0)), store(parts.has_bounced + at, Int(0));
          const Vec3 normal =
              load_three(sums + COMPONENT_NORMAL, at) / max(load(sums[COMPONENT_COVER] + at), 1.f);
          store(sums[COMPONENT_NORMAL_DIFFERENCE] + at,
                sign * dot(normal, Vec3{0.48f, 0.6f, 0.64f}));
        }
        const Vec3 albedo = direct_albedo(load_three(sums + COMPONENT_DIFFUSE_ALBEDO, at),
                                          load_three(sums + COMPONENT_GLOSSY_ALBEDO, at));
        store(sums[COMPONENT_DIRECT + SIGNAL_WEIGHT] + at, mean(albedo));
        for (int signal = COMPONENT_DIRECT; signal + SIGNAL_FLOATS <= args.count;
             signal += SIGNAL_FLOATS) {
          Vec3 light = load_three(sums + signal, at);
          if (signal == COMPONENT_DIRECT) light = light / albedo * mean(albedo);
          store(sums[signal + SIGNAL_LIGHT_DIFFERENCE] + at, sign * mean(light));
          store(sums[signal + SIGNAL_WEIGHT_DIFFERENCE] + at,
                sign * load(sums[signal + SIGNAL_WEIGHT] + at));
        }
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
