// Measures the noise and the detail in each tile of the film of components.
#pragma once
#include "film/components.h"

// Each is a mean square over the tile. Noise is half the difference between the two halves of the
// samples, and light is over the root of its brightness, which is about how a display weighs it.
struct TileNoise {
  float light;
  float albedo;
  float normal;
  float detail;  // how far albedo and normal are from their means over squares of 4 x 4 pixels
};
SHARED(TileNoise, 16);

struct TileNoiseArgs {
  const float* film;  // of WHOLE_COMPONENTS
  TileNoise* tiles;
  float exposure;
};
SHARED(TileNoiseArgs, 24);

// An item is a tile.
INLINE void measure_tile_noise(const TileNoiseArgs& args, int begin, int end) {
  for (int tile = begin; tile < end; tile++) {
    auto film = (const float (*)[BLOCK])args.film + (long long)tile * WHOLE_COMPONENTS;
    auto signal = film + COMPONENT_DIRECT;
    TileNoise sum = {};
    for (int i = 0; i < BLOCK; i++) {
      const float light = abs(signal[0][i] + signal[1][i] + signal[2][i]) * (args.exposure / 3);
      sum.light += square(signal[SIGNAL_LIGHT_DIFFERENCE][i] * args.exposure) /
                   max(max(light, square(light)), 1e-4f);
      sum.albedo += square(signal[SIGNAL_WEIGHT_DIFFERENCE][i]);
      sum.normal += square(film[COMPONENT_NORMAL_DIFFERENCE][i]);
    }
    auto add_detail = [&](const float* values) {
      for (int first = 0; first < BLOCK; first += 16) {
        float total = 0.f;
        for (int i = first; i < first + 16; i++) total += values[i];
        for (int i = first; i < first + 16; i++) sum.detail += square(values[i] - total / 16);
      }
    };
    add_detail(signal[SIGNAL_WEIGHT]);
    for (int c = 0; c < 3; c++) add_detail(film[COMPONENT_NORMAL + c]);
    args.tiles[tile] = {sum.light / BLOCK, sum.albedo / BLOCK, sum.normal / BLOCK,
                        sum.detail / BLOCK};
  }
}
