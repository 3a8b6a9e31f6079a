// HyperFun's Perlin noise, which `scene/models/perlin.py` spells out. Intervals can make nothing of
// its hashes, so it is bounded from its value and gradient at their middle, by Taylor's theorem.
#pragma once
#include "implicit/jet.h"

// Over all places and all unit gradients at the corners, its first derivative along any line stays
// below 2.19 and its second below 11.6, and it stays within the root of 3/4.
constexpr float PERLIN_SLOPE = 2.3f, PERLIN_CURVATURE = 12.f, PERLIN_PEAK = 0.87f;

OUTLINE Gradient<Float> perlin_at(Vec3 point) {
  constexpr float PERIOD = 289.f;
  auto wrap = [](Float n) { return n - whole((n + 0.5f) * (1.f / PERIOD)) * PERIOD; };
  auto hashed = [&](Float n) {
    return n = select(n < PERIOD, n, n - PERIOD), wrap((34.f * n + 10.f) * n);
  };
  point = {clamp(point.x, -8e6f, 8e6f), clamp(point.y, -8e6f, 8e6f), clamp(point.z, -8e6f, 8e6f)};
  const Vec3 floors = {whole(point.x), whole(point.y), whole(point.z)}, t = point - floors;
  const Vec3 cell = {wrap(floors.x), wrap(floors.y), wrap(floors.z)};
  const Vec3 fade = t * t * (grey(3.f) - t * 2.f), rate = t * (grey(1.f) - t) * 6.f;
  Gradient<Float> sum = {0.f, grey(0.f)};
  for (int i = 0; i < 2; i++) {
    const Float row = hashed(cell.x + (float)i), wx = i ? fade.x : 1.f - fade.x;
    for (int j = 0; j < 2; j++) {
      const Float column = hashed(row + cell.y + (float)j), wy = j ? fade.y : 1.f - fade.y;
      for (int k = 0; k < 2; k++) {
        const Float key = hashed(column + cell.z + (float)k), wz = k ? fade.z : 1.f - fade.z;
        const Float z = clamp((key + 0.5f) * (2.f / PERIOD) - 1.f, -1.f, 1.f),
                    ring = sqrt(1.f - z * z);
        // The golden ratio in two parts, of which the first has exact products.
        const Float spiral = key * (79.f / 128),
                    turns = spiral - whole(spiral) + key * 8.4648875e-4f;
        const Vec3 gradient = {ring * cos_turns(turns), ring * sin_turns(turns), z};
        const Float height = dot(gradient, t - Vec3{(float)i, (float)j, (float)k});
        const Vec3 others = {i ? wy * wz : -wy * wz, j ? wx * wz : -wx * wz,
                             k ? wx * wy : -wx * wy};
        sum.value += wx * wy * wz * height;
        sum.slope += gradient * (wx * wy * wz) + rate * others * height;
      }
    }
  }
  return sum;
}

struct PerlinBounds {
  Gradient<Float> middle;
  Float radius;
  Interval value;

  INLINE PerlinBounds(Interval x, Interval y, Interval z) {
    const Vec3 low = {x.low, y.low, z.low}, high = {x.high, y.high, z.high};
    const Vec3 centre = (low + high) * 0.5f;
    const Vec3 half = (high - low) * 0.5f + magnitudes(centre) * 1.2e-7f;
    middle = perlin_at(centre), radius = min(length(half), 100.f);
    const Float reach =
        min(dot(magnitudes(middle.slope), half) + 0.5f * PERLIN_CURVATURE * square(radius),
            PERLIN_SLOPE * radius) +
        1e-6f;
    value = {max(middle.value - reach, -PERLIN_PEAK), min(middle.value + reach, PERLIN_PEAK)};
  }

  // Bounds the noise's slope along a line on which the point moves at these rates.
  INLINE Interval slope(Interval dx, Interval dy, Interval dz) const {
    auto part = [](Interval rate, Float derivative) {
      return between(rate.low * derivative, rate.high * derivative);
    };
    const Interval plain =
        add(add(part(dx, middle.slope.x), part(dy, middle.slope.y)), part(dz, middle.slope.z));
    const Float speed = length(Vec3{magnitude(dx).high, magnitude(dy).high, magnitude(dz).high});
    const Float doubt = (PERLIN_CURVATURE * radius + 1e-5f) * speed, most = PERLIN_SLOPE * speed;
    return capped(Interval{max(plain.low - doubt, -most), min(plain.high + doubt, most)});
  }
};

INLINE Float perlin_noise(Float x, Float y, Float z) { return perlin_at({x, y, z}).value; }
INLINE Interval perlin_noise(Interval x, Interval y, Interval z) {
  return PerlinBounds(x, y, z).value;
}
INLINE Gradient<Float> perlin_noise(Gradient<Float> x, Gradient<Float> y, Gradient<Float> z) {
  const Gradient<Float> noise = perlin_at({x.value, y.value, z.value});
  return capped(Gradient<Float>{
      noise.value, x.slope * noise.slope.x + y.slope * noise.slope.y + z.slope * noise.slope.z});
}
INLINE Jet<Interval> perlin_noise(Jet<Interval> x, Jet<Interval> y, Jet<Interval> z) {
  const PerlinBounds noise(x.value, y.value, z.value);
  return {noise.value, noise.slope(x.slope, y.slope, z.slope)};
}
INLINE Gradient<Interval> perlin_noise(Gradient<Interval> x, Gradient<Interval> y,
                                       Gradient<Interval> z) {
  const PerlinBounds noise(x.value, y.value, z.value);
  return {
      noise.value,
      {noise.slope(x.slope.x, y.slope.x, z.slope.x), noise.slope(x.slope.y, y.slope.y, z.slope.y),
       noise.slope(x.slope.z, y.slope.z, z.slope.z)}};
}
