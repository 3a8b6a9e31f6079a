// Owen-scrambled Sobol points, padded pair by pair (Burley 2020, "Practical Hash-based Owen
// Scrambling"). A number depends on the pixel, the sample and the dimension alone.
#pragma once
#include "core/math.h"

struct Point2 {
  Float u, v;
};

INLINE UInt hash(UInt x) {
  x = (x ^ (x >> 16)) * 0x7feb352du;
  x = (x ^ (x >> 15)) * 0x846ca68bu;
  return x ^ (x >> 16);
}

// A permutation in which each bit depends only on the bits below it (Laine and Karras 2011).
INLINE UInt scramble_upward(UInt x, UInt seed) {
  x += seed;
  x ^= x * 0x6c50b47cu;
  x ^= x * 0xb82f1e52u;
  x ^= x * 0xc7afe638u;
  return x ^ (x * 0x8d22f6e6u);
}

// Maps the top 24 bits to a float in [0, 1).
INLINE Float unit_float(UInt bits) { return to_float(signed_of(bits >> 8)) * (1.f / (1 << 24)); }

// Sobol's second dimension, least significant digit first: Pascal's triangle modulo 2.
INLINE UInt pascal(UInt x) {
  x ^= (x >> 16);
  x ^= (x >> 8) & 0x00ff00ffu;
  x ^= (x >> 4) & 0x0f0f0f0fu;
  x ^= (x >> 2) & 0x33333333u;
  return x ^ ((x >> 1) & 0x55555555u);
}

struct Sampler {
  UInt pixel;  // hashed
  UInt sample;

  INLINE Point2 point(Int dimension) const {
    const UInt seed = hash(pixel + unsigned_of(dimension) * 0x9e3779b9u);
    const UInt index = reverse_bits(scramble_upward(reverse_bits(sample), seed));
    const UInt second = hash(seed);
    return {unit_float(reverse_bits(scramble_upward(index, second))),
            unit_float(reverse_bits(scramble_upward(pascal(index), second * 0x2c1b3c6du + seed)))};
  }
};

// A point of the unit disc, by the concentric map (Shirley and Chiu 1997).
INLINE Point2 on_disc(Point2 point) {
  const Float a = 2.f * point.u - 1.f, b = 2.f * point.v - 1.f;
  const Mask wide = abs(a) > abs(b);
  const Float radius = select(wide, a, b);
  const Float ratio = select(wide, b, a) / select(radius == 0.f, Float(1.f), radius) * 0.125f;
  const Float turns = select(wide, ratio, 0.25f - ratio);
  return {radius * cos_turns(turns), radius * sin_turns(turns)};
}

// A direction around +Z whose pdf is z / pi.
INLINE Vec3 on_cosine_hemisphere(Point2 point) {
  const Point2 disc = on_disc(point);
  return {disc.u, disc.v, safe_sqrt(1.f - square(disc.u) - square(disc.v))};
}

// A uniform direction in the cone around +Z for which 1 - cos(half angle) is `versine`.
INLINE Vec3 in_cone(Point2 point, Float versine) {
  const Point2 disc = on_disc(point);
  const Float drop = (square(disc.u) + square(disc.v)) * versine;
  const Float widen = safe_sqrt(versine * (2.f - drop));
  return {disc.u * widen, disc.v * widen, 1.f - drop};
}

// Spends a uniform number on a choice between options, and keeps what is left of it uniform.
struct DiscreteChoice {
  Float position;  // within the options not yet passed
  INLINE DiscreteChoice(Float number, Float total) : position(number * total) {}
  INLINE Mask lands_on(Float weight, Float& number) {
    const Mask here = (position >= 0.f) & (position < weight);
    number = select(here, min(position / weight, 0.99999994f), number);
    position -= weight;
    return here;
  }
};
