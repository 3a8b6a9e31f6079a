// One octave of Perlin's improved noise, from about -1 to 1, in one to four dimensions.
#pragma once
#include "nodes/functions.h"
#include "nodes/hash.h"

template <int N> INLINE Float gradient(Int hash, const Float* p) {
  auto flip = [&](Float a, uint bit) {
    const UInt sign = (unsigned_of(hash) & bit) * (0x80000000u / bit);
    return float_from_bits(bits_of_float(a) ^ signed_of(sign));
  };
  if (N == 1) return flip(to_float((hash & 7) + 1), 8) * p[0];
  if (N == 2) {
    const Mask first = (hash & 7) < 4;
    return flip(select(first, p[0], p[1]), 1) + flip(2.f * select(first, p[1], p[0]), 2);
  }
  if (N == 3) {
    const Float other = select((hash & 13) == 12, p[0], p[2]);
    return flip(select((hash & 8) == 0, p[0], p[1]), 1) +
           flip(select((hash & 12) == 0, p[1], other), 2);
  }
  const Int h = hash & 31;
  return flip(select(h < 24, p[0], p[1]), 1) + flip(select(h < 16, p[1], p[2]), 2) +
         flip(select(h < 8, p[2], p[3]), 4);
}

// The blend of the corners of a lattice cell that differ on the axes up to AXIS.
template <int N, int AXIS> struct Lattice {
  INLINE static Float blend(UInt* corner, Float* offset, const Float* fade) {
    if constexpr (AXIS < 0) {
      return gradient<N>(signed_of(jenkins(corner, N)), offset);
    } else {
      const Float inside = offset[AXIS];
      const Float near = Lattice<N, AXIS - 1>::blend(corner, offset, fade);
      corner[AXIS] += 1u, offset[AXIS] = inside - 1.f;
      const Float far = Lattice<N, AXIS - 1>::blend(corner, offset, fade);
      corner[AXIS] -= 1u, offset[AXIS] = inside;
      return mix(near, far, fade[AXIS]);
    }
  }
};

template <int N> OUTLINE Float perlin(Float x, Float y, Float z, Float w) {
  Float point[4] = {x, y, z, w}, farthest = 0.f;
  for (int i = 0; i < N; i++) farthest += abs(point[i]);
  if (any(!(farthest < 1e5f)))  // the pattern repeats from there on, before floats get too coarse
    for (int i = 0; i < N; i++) {
      const Float periods = floor_any(abs(point[i]) / 1e5f) * 1e5f;
      const Float p = point[i] - select(point[i] < 0.f, -periods, periods);
      point[i] = select(abs(point[i]) < 1e5f, point[i], clamp(p, -2e5f, 2e5f));
    }
  UInt corner[4] = {};
  Float inside[4] = {}, fade[4] = {};
  for (int i = 0; i < N; i++) {
    const Float whole = floor(point[i]), t = inside[i] = point[i] - whole;
    corner[i] = unsigned_of(to_int(whole));
    fade[i] = t * t * t * (t * (t * 6.f - 15.f) + 10.f);
  }
  return Lattice<N, N - 1>::blend(corner, inside, fade) * (N == 1   ? 0.25f
                                                           : N == 2 ? 0.6616f
                                                           : N == 3 ? 0.9820f
                                                                    : 0.8344f);
}

INLINE Float perlin(Float x, Float y, Float z, Float w, int dimensions) {
  return dimensions == 3   ? perlin<3>(x, y, z, w)
         : dimensions == 2 ? perlin<2>(x, y, z, w)
         : dimensions == 1 ? perlin<1>(x, y, z, w)
                           : perlin<4>(x, y, z, w);
}
