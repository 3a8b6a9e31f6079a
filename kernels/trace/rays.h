// Rays and hits in memory: a block holds each member for BLOCK paths side by side, so that a vector
// on the CPU and a warp on CUDA both read consecutive words.
#pragma once
#include "core/math.h"

SHARED_INT BLOCK = 64;
SHARED_INT NOTHING = -1;
constexpr int NOT_TRACED = -2;  // in place of a hit: a volume has sent the ray anew

struct RayBlock {
  float origin[3][BLOCK];
  float direction[3][BLOCK];
  float tmax[BLOCK];         // the far end; tracing shortens it to the hit
  int kind[BLOCK];           // a RAY_ bit; 0 where there is no ray
  int self_instance[BLOCK];  // the triangle that the ray leaves, which it cannot hit
  int self_primitive[BLOCK];
  // How much higher it starts for the terrain that it leaves, and for that alone: cells can be so
  // large that a raised shadow ray would pass over what stands on them.
  float self_rise[BLOCK];
};
SHARED(RayBlock, 2816);

struct HitBlock {
  int instance[BLOCK];  // NOTHING for a miss
  int primitive[BLOCK];
  float u[BLOCK];  // the weights of the primitive's second and third vertex
  float v[BLOCK];
  float normal[2][BLOCK];  // a FoldedNormal, from geometry that has no primitives to give one
};
SHARED(HitBlock, 1536);

// No ray of a block meets any terrain before `t`. There, nodes of `level` are about as wide as it.
struct TerrainStart {
  float t;
  int level;
};
SHARED(TerrainStart, 8);
constexpr int ROOT_LEVEL = 31;  // or more than any terrain has

// The work done for a path's rays so far.
struct CostBlock {
  int rays[BLOCK];
  int steps[BLOCK];
  int tests[BLOCK];
};
SHARED(CostBlock, 768);

INLINE Vec3 load(const float (&member)[3][BLOCK], int at) {
  return {load(member[0] + at), load(member[1] + at), load(member[2] + at)};
}
INLINE void store(float (&member)[3][BLOCK], int at, Vec3 value) {
  store(member[0] + at, value.x), store(member[1] + at, value.y), store(member[2] + at, value.z);
}
// Stores only the lanes of `mask`.
template <class T, class V> INLINE void update(T* to, Mask mask, V value) {
  if (LANES > 1) store(to, select(mask, decltype(load(to))(value), load(to)));
  else if (any(mask)) store(to, decltype(load(to))(value));
}
INLINE void update(float (&member)[3][BLOCK], int at, Mask mask, Vec3 value) {
  if (LANES > 1) store(member, at, where(mask, value, load(member, at)));
  else if (any(mask)) store(member, at, value);
}
INLINE Float3 one_of(const float (&member)[3][BLOCK], int at) {
  return {member[0][at], member[1][at], member[2][at]};
}

INLINE void set_one_of(float (&member)[3][BLOCK], int at, Float3 value) {
  member[0][at] = value.x, member[1][at] = value.y, member[2][at] = value.z;
}

// A direction folded onto an octahedron.
struct FoldedNormal {
  Float x, y;

  INLINE static Float over(Float own, Float other) {
    return select(own < 0.f, abs(other) - 1.f, 1.f - abs(other));
  }
  INLINE static FoldedNormal of(Vec3 n) {
    n = n / max(abs(n.x) + abs(n.y) + abs(n.z), 1e-37f);
    return {select(n.z < 0.f, over(n.x, n.y), n.x), select(n.z < 0.f, over(n.y, n.x), n.y)};
  }
  // Not a unit vector.
  INLINE Vec3 unfolded() const {
    const Float z = 1.f - abs(x) - abs(y);
    return {select(z < 0.f, over(x, y), x), select(z < 0.f, over(y, x), y), z};
  }
};

// A vector of hits, with the rays that found them.
struct Hit {
  Int instance, primitive;
  Float u, v;
  FoldedNormal normal;
  Vec3 origin, direction;
  Float t;
};

INLINE Hit load_hit(const RayBlock& rays, const HitBlock& hits, int at) {
  return {load(hits.instance + at),
          load(hits.primitive + at),
          load(hits.u + at),
          load(hits.v + at),
          {load(hits.normal[0] + at), load(hits.normal[1] + at)},
          load(rays.origin, at),
          load(rays.direction, at),
          load(rays.tmax + at)};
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
    for (int at = 0; at < BUNDLE; at += LANES) visit(first + at);
  }
};

// The host may launch more items than the queue holds, to save asking for its length.
template <class Visit> INLINE void for_bundles(const int* queue, int begin, int end, Visit visit) {
  if (BUNDLE == 1) {  // a thread has one item, and a loop would cost it registers
    if (begin < queue[0]) visit(Bundle(queue[1 + begin]));
  } else {
    for (int i = begin; i < min(end, queue[0]); i++) visit(Bundle(queue[1 + i]));
  }
}
