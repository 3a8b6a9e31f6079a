// One octave of Perlin's improved noise, from about -1 to 1, in one to four dimensions.
#pragma once
#include "nodes/functions.h"
#include "nodes/hash.h"

template <int N> INLINE Float gradient(Int hash, const Float* p) {
  auto flip = [&](Float a, int bit) { return select((hash & bit) != 0, -a, a); };
  if (N == 1) return flip(to_float((hash & 7) + 1), 8) * p[0];
  if (N == 2) {
    const Mask first = (hash & 7) < 4;
    return flip(select(first, p[0], p[1]), 1) + flip(2.f * select(first, p[1], p[0]), 2);
  }
  if (N == 3) {
    const Int h = hash & 15;
    const Float other = select((h == 12) | (h == 14), p[0], p[2]);
    return flip(select(h < 8, p[0], p[1]), 1) + flip(select(h < 4, p[1], other), 2);
  }
  const Int h = hash & 31;
  return flip(select(h < 24, p[0], p[1]), 1) + flip(select(h < 16, p[1], p[2]), 2) +
         flip(select(h < 8, p[2], p[3]), 4);
}

template <int N> INLINE Float perlin(const Float* point) {
  UInt lowest[N];
  Float inside[N], fade[N];
  for (int i = 0; i < N; i++) {
    // The pattern repeats every 100,000 units, before floats get too coarse.
    const Float periods = floor_any(abs(point[i]) / 1e5f) * 1e5f;
    const Float p = clamp(point[i] - select(point[i] < 0.f, -periods, periods), -2e5f, 2e5f);
    const Float t = inside[i] = p - floor(p);
    lowest[i] = unsigned_of(to_int(floor(p)));
    fade[i] = t * t * t * (t * (t * 6.f - 15.f) + 10.f);
  }
  Float sum = 0.f;
  for (int corner = 0; corner < 1 << N; corner++) {
    UInt words[4] = {};
    Float offset[4] = {}, share = 1.f;
    for (int i = 0; i < N; i++) {
      const int far = corner >> i & 1;
      words[i] = lowest[i] + (uint)far, offset[i] = inside[i] - (float)far;
      share *= far ? fade[i] : 1.f - fade[i];
    }
    sum += share * gradient<N>(signed_of(jenkins(words, N)), offset);
  }
  return sum * (N == 1 ? 0.25f : N == 2 ? 0.6616f : N == 3 ? 0.9820f : 0.8344f);
}

OUTLINE Float perlin(const Float* p, int dimensions) {
  return dimensions == 3   ? perlin<3>(p)
         : dimensions == 2 ? perlin<2>(p)
         : dimensions == 1 ? perlin<1>(p)
                           : perlin<4>(p);
}
