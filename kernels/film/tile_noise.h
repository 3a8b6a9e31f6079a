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
  const float* film;  // of components
  TileNoise* tiles;
  float exposure;
  int count;  // of those
};
SHARED(TileNoiseArgs, 24);

// An item is a tile.
INLINE void measure_tile_noise(const TileNoiseArgs& args, int begin, int end) {
  for (int tile = begin; tile < end; tile++) {
    auto film = (const float (*)[BLOCK])args.film + (long long)tile * args.count;
    TileNoise sum = {};
    float brightness[BLOCK];
    for (int i = 0; i < BLOCK; i++) {
      float light = 0.f, difference = 0.f;
      for (int c = COMPONENT_DIRECT; c + SIGNAL_FLOATS <= args.count; c += SIGNAL_FLOATS)
        light += film[c][i] + film[c + 1][i] + film[c + 2][i],
            difference += film[c + SIGNAL_DIFFERENCE][i];
      light = abs(light) * (args.exposure / 3);
      sum.light += square(difference * args.exposure) / max(max(light, square(light)), 1e-4f);
      sum.albedo += square(film[COMPONENT_ALBEDO_DIFFERENCE][i]);
      auto albedo = film + COMPONENT_ALBEDO;
      brightness[i] = (albedo[0][i] + albedo[1][i] + albedo[2][i]) / 3;
      sum.normal += 3.f * square(film[COMPONENT_NORMAL_DIFFERENCE][i]);
    }
    auto add_detail = [&](const float* values) {
      for (int first = 0; first < BLOCK; first += 16) {
        float total = 0.f;
        for (int i = first; i < first + 16; i++) total += values[i];
        for (int i = first; i < first + 16; i++) sum.detail += square(values[i] - total / 16);
      }
    };
    add_detail(brightness);
    for (int c = 0; c < 3; c++) add_detail(film[COMPONENT_NORMAL + c]);
    args.tiles[tile] = {sum.light / BLOCK, sum.albedo / BLOCK, sum.normal / BLOCK,
                        sum.detail / BLOCK};
  }
}
