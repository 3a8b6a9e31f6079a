// A tile is 8 x 8 pixels and fills one block of slots, in Morton order, so that each vector and
// each warp covers a compact patch.
#pragma once
#include "integrator/wave.h"
#include "trace/rays.h"

SHARED_INT TILE = 8;

INLINE bool is_finished(const Batch& batch, int tile_in_batch) {
  return batch.finished && batch.finished[batch.first_tile + tile_in_batch];
}

struct Pixels {
  Int x, y;
  Mask inside;

  INLINE Pixels(const Batch& batch, int tile_in_batch, int at) {
    const int tile = batch.first_tile + tile_in_batch, across = (batch.width + TILE - 1) / TILE;
    auto even_bits = [](Int n) { return (n & 1) | (n >> 1 & 2) | (n >> 2 & 4); };
    const Int slot = lane_numbers() + at;
    x = even_bits(slot) + tile % across * TILE;
    y = even_bits(slot >> 1) + tile / across * TILE;
    inside = (x < (is_finished(batch, tile_in_batch) ? 0 : batch.width)) & (y < batch.height);
  }
};

INLINE Float finite_or_zero(Float a) { return only(abs(a) <= FAR, a); }

// `mean` is that of the samples before number `sample`.
INLINE void add_to_mean(float& mean, float value, int sample) {
  mean = sample ? mean + (value - mean) * (1.f / (float)(sample + 1)) : value;
}
