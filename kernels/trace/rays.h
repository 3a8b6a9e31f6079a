// Rays and hits in memory: a block holds each field for BLOCK slots side by side, so that a vector
// on the CPU and a warp on CUDA both read consecutive words.
#pragma once
#include "core/math.h"

SHARED_INT BLOCK = 64;
SHARED_INT NOTHING = -1;

struct RayBlock {
  float origin[3][BLOCK];
  float direction[3][BLOCK];
  float reach[BLOCK];       // the far end; tracing shortens it to the hit
  int kind[BLOCK];          // a RAY_ bit; 0 where there is no ray
  int own_instance[BLOCK];  // the triangle that the ray leaves, which it cannot hit
  int own_primitive[BLOCK];
};
SHARED(RayBlock, 2560);

struct HitBlock {
  int instance[BLOCK];  // NOTHING for a miss
  int primitive[BLOCK];
  float u[BLOCK];  // the weights of the triangle's b and c
  float v[BLOCK];
};
SHARED(HitBlock, 1024);

// The work done for a slot's rays so far.
struct CostBlock {
  int rays[BLOCK];
  int steps[BLOCK];
  int tests[BLOCK];
};
SHARED(CostBlock, 768);

INLINE Vec3 load(const float (&field)[3][BLOCK], int at) {
  return {load(field[0] + at), load(field[1] + at), load(field[2] + at)};
}
INLINE void store(float (&field)[3][BLOCK], int at, Vec3 value) {
  store(field[0] + at, value.x), store(field[1] + at, value.y), store(field[2] + at, value.z);
}
// Stores only the lanes of `mask`.
template <class T, class V> INLINE void update(T* to, Mask mask, V value) {
  store(to, select(mask, decltype(load(to))(value), load(to)));
}
INLINE void update(float (&field)[3][BLOCK], int at, Mask mask, Vec3 value) {
  store(field, at, where(mask, value, load(field, at)));
}
INLINE Float3 one_of(const float (&field)[3][BLOCK], int at) {
  return {field[0][at], field[1][at], field[2][at]};
}

// A queue lists the bundles that still have work: its length, then their numbers in any order.
struct Bundle {
  int block, first;  // `first` is a position within the block
  INLINE explicit Bundle(int number)
      : block(number / (BLOCK / BUNDLE)), first(number % (BLOCK / BUNDLE) * BUNDLE) {}
  INLINE void join(int* queue) const {
    queue[1 + atomic_add(queue, 1)] = block * (BLOCK / BUNDLE) + first / BUNDLE;
  }
  // Calls `visit(at)` with the position of each vector in the block.
  template <class Visit> INLINE void for_vectors(Visit visit) const {
    for (int at = first; at < first + BUNDLE; at += LANES) visit(at);
  }
};

// The host may launch more items than the queue holds, to save asking for its length.
template <class Visit> INLINE void for_bundles(const int* queue, int begin, int end, Visit visit) {
  for (int i = begin; i < min(end, queue[0]); i++) visit(Bundle(queue[1 + i]));
}
