// What a path carries from one pass to the next. A slot is one sample of one pixel and has at most
// one ray in flight, so its light is summed in a fixed order, without atomics.
#pragma once
#include "core/random.h"
#include "shade/depth.h"
#include "trace/rays.h"

struct PathBlock {
  RayBlock ray;
  HitBlock hit;
  CostBlock cost;
  float weight[3][BLOCK];  // what the ray's light is multiplied by
  float light[3][BLOCK];   // gathered so far
  float clear[BLOCK];      // 1 - alpha
  // PHYSICAL: the density with which the ray was chosen, or FAR if it had no choice.
  // WHITTED: the share of the ray that sees lights, which the rest got as highlights.
  float density[BLOCK];
  float travelled[BLOCK];  // from where the ray was chosen to its origin, through transparency
  float limit[BLOCK];      // the ray's reach before it was traced
  int depth[BLOCK];        // see shade/depth.h
  int pixel[BLOCK];        // hashed
  int sample[BLOCK];
  int branches[BLOCK];  // rays waiting on the slot's stack
};
SHARED(PathBlock, 7936);

// Shadow rays, with the light that each brings if it gets through.
struct ShadowBlock {
  RayBlock ray;
  float light[3][BLOCK];
};
SHARED(ShadowBlock, 3328);

// A ray that has yet to be traced.
template <class F, class I> struct Onward {
  V3<F> origin, direction, weight;
  F density, travelled, limit;
  I kind, depth, own_instance, own_primitive;
};

// WHITTED follows a slot's tree of rays depth first.
SHARED_INT MOST_BRANCHES = 12;
struct Branch {
  int words[16];
};
SHARED(Branch, 64);
static_assert(sizeof(Onward<float, int>) == sizeof(Branch), "a branch is one Onward");

INLINE void send(PathBlock& path, int at, Mask lanes, const Onward<Float, Int>& next) {
  update(path.ray.origin, at, lanes, next.origin);
  update(path.ray.direction, at, lanes, next.direction);
  update(path.weight, at, lanes, next.weight);
  update(path.ray.reach + at, lanes, next.limit);
  update(path.ray.kind + at, lanes, next.kind);
  update(path.ray.own_instance + at, lanes, next.own_instance);
  update(path.ray.own_primitive + at, lanes, next.own_primitive);
  update(path.density + at, lanes, next.density);
  update(path.travelled + at, lanes, next.travelled);
  update(path.limit + at, lanes, next.limit);
  update(path.depth + at, lanes, next.depth);
}

// The ray that has just been traced.
INLINE Onward<Float, Int> arrival(const PathBlock& path, int at) {
  return {load(path.ray.origin, at),    load(path.ray.direction, at), load(path.weight, at),
          load(path.density + at),      load(path.travelled + at),    load(path.limit + at),
          load(path.ray.kind + at),     load(path.depth + at),        load(path.hit.instance + at),
          load(path.hit.primitive + at)};
}

INLINE void add_light(PathBlock& path, int at, Vec3 light) {
  store(path.light, at, load(path.light, at) + light);
}

// The sampler's pairs of dimensions.
constexpr int PIXEL_POINT = 0, LENS_POINT = 1;
constexpr int LIGHT_POINT = 2, BOUNCE_POINT = 3, CHOICE_POINT = 4, SPARE_POINT = 5,
              POINTS_PER_HIT = 4;

INLINE Point2 random_point(const PathBlock& path, int at, Int depth, int purpose) {
  const Sampler sampler = {unsigned_of(load(path.pixel + at)), unsigned_of(load(path.sample + at))};
  return sampler.point((bounces_of(depth) + transparent_of(depth)) * POINTS_PER_HIT + purpose);
}
