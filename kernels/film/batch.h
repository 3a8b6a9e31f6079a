// A tile is 8 x 8 pixels and fills one block of paths, in Morton order, so that each vector and
// each warp covers a compact patch.
#pragma once
#include "core/random.h"
#include "integrator/wave.h"
#include "trace/rays.h"

SHARED_INT TILE = 8;

INLINE int tile_of(const Batch& batch, int tile_in_batch) {
  return batch.tiles[batch.first_tile + tile_in_batch];
}

// Whether a batch has only some of the pixels in its tiles.
INLINE bool is_partial(const Batch& batch) {
  return batch.spacing | batch.rows_below | batch.rows_above;
}

struct Pixels {
  Int x, y;
  Mask inside;

  INLINE Pixels(const Batch& batch, int tile_in_batch, int at) {
    const int tile = tile_of(batch, tile_in_batch),
              across = (batch.width - 1) / (TILE << batch.spacing) + 1;
    auto even_bits = [](Int n) { return (n & 1) | (n >> 1 & 2) | (n >> 2 & 4); };
    const Int place = lane_numbers() + at;
    x = even_bits(place) + tile % across * TILE;
    y = even_bits(place >> 1) + tile / across * TILE;
    if (batch.spacing) {
      const UInt square = hash(unsigned_of(x + y * 65536 + batch.first_square) ^
                               hash(UInt((uint)batch.first_sample)));
      const Int member = signed_of(square >> 8) + batch.turn;
      const int last = (1 << batch.spacing) - 1;
      x = (x << batch.spacing) + (member & last),
      y = (y << batch.spacing) + (member >> batch.spacing & last);
    }
    inside = (x < batch.width) & (y >= batch.rows_below) & (y < batch.height - batch.rows_above);
  }

  // Each pixel's tile in a batch without spacing, and its place in that tile.
  INLINE Int film_tile(const Batch& batch) const {
    return (y >> 3) * ((batch.width + TILE - 1) / TILE) + (x >> 3);
  }
  INLINE Int place_in_tile() const {
    auto spaced = [](Int n) { return (n & 1) | (n & 2) << 1 | (n & 4) << 2; };
    return spaced(x) | spaced(y) << 1;
  }
};

INLINE Float finite_or_zero(Float a) { return only(abs(a) <= FAR, a); }

// `mean` is that of the samples before number `sample`.
INLINE void add_to_mean(float& mean, float value, int sample) {
  mean = sample ? mean + (value - mean) * (1.f / (float)(sample + 1)) : value;
}
