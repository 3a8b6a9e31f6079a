// The height map of a shape texture (Vyatkin, section IV), as an operation of a model: bilinear
// over u and v from 0 to 1, and level beyond.
#pragma once
#include "core/pyramid.h"
#include "implicit/jet.h"

struct HeightMap {
  const float* heights;
  // A pyramid over the cells. A node is three intervals: the height, and its slopes by u and by v.
  const float* bounds;
  int columns;  // of cells
  int rows;
  int depth;
};
SHARED(HeightMap, 32);

template <class S> struct Relief {
  S height, by_u, by_v;
};

INLINE Int cell_of(Float unit, int cells) {
  return min(to_int(saturate(unit) * (float)cells), cells - 1);
}

INLINE Relief<Float> relief_at(const HeightMap& map, Float u, Float v) {
  const Int x = cell_of(u, map.columns), y = cell_of(v, map.rows),
            first = y * (map.columns + 1) + x;
  const Float s = saturate(u) * (float)map.columns - to_float(x);
  const Float t = saturate(v) * (float)map.rows - to_float(y);
  Float a, b, c, d;
  gather_pairs(map.heights, first, a, b), gather_pairs(map.heights, first + map.columns + 1, c, d);
  return {mix(mix(a, b, s), mix(c, d, s), t),
          only(u == saturate(u), mix(b - a, d - c, t) * (float)map.columns),
          only(v == saturate(v), mix(c - a, d - b, s) * (float)map.rows)};
}

// Bounds the relief over a box of u and v, from the finest level at which it lies in 2 x 2 nodes.
INLINE Relief<Interval> relief_at(const HeightMap& map, Interval u, Interval v) {
  const Int xs[2] = {cell_of(u.low, map.columns), cell_of(u.high, map.columns)};
  const Int ys[2] = {cell_of(v.low, map.rows), cell_of(v.high, map.rows)};
  const Int level = min(level_spanning(max(xs[1] - xs[0], ys[1] - ys[0])), map.depth);
  Interval all[3] = {{FAR, -FAR}, {FAR, -FAR}, {FAR, -FAR}};
  for (int i = 0; i < 4; i++) {
    const Int node = pyramid_node(map.depth - level, xs[i % 2] >> level, ys[i / 2] >> level);
    for (int k = 0; k < 3; k++) {
      Interval one;
      gather_pairs(map.bounds, node * 6 + 2 * k, one.low, one.high);
      all[k] = hull(all[k], one);
    }
  }
  auto level_beyond = [](Interval unit, Interval slope) {
    return pick((unit.low < 0.f) | (unit.high > 1.f), hull(slope, {0.f, 0.f}), slope);
  };
  return {widened(all[0], 1e-6f, 1e-6f), level_beyond(u, all[1]), level_beyond(v, all[2])};
}

template <class S> INLINE S height_at(const HeightMap& map, S u, S v) {
  return relief_at(map, u, v).height;
}
JET height_at(const HeightMap& map, Jet<S, G> u, Jet<S, G> v) {
  const Relief<S> relief = relief_at(map, u.value, v.value);
  return {relief.height, SLOPE(u, v, add(multiply(relief.by_u, da), multiply(relief.by_v, db)))};
}
