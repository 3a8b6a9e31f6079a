// The operations of a model, on plain numbers. All are total, and results stop at VAST, so that
// squaring one is still finite. interval.h and jet.h have the same names for their types.
#pragma once
#include "nodes/functions.h"

constexpr float VAST = 1e18f;

INLINE Float capped(Float a) { return clamp(a, -VAST, VAST); }

INLINE Float add(Float a, Float b) { return a + b; }
INLINE Float subtract(Float a, Float b) { return a - b; }
INLINE Float negate(Float a) { return -a; }
INLINE Float shift(Float a, float k) { return a + k; }
INLINE Float scale(Float a, float k) { return a * k; }
INLINE Float multiply(Float a, Float b) { return capped(a * b); }
INLINE Float squared(Float a) { return min(a * a, VAST); }
INLINE Float divide(Float a, Float b) {
  return only(a != 0.f, capped(a / (b + 0.f)));
}  // -0 counts as 0
INLINE Float lesser(Float a, Float b) { return min(a, b); }
INLINE Float greater(Float a, Float b) { return max(a, b); }
INLINE Float is_less(Float a, Float b) { return only(a < b, Float(1.f)); }
INLINE Float choose(Float choice, Float yes, Float no) { return select(choice != 0.f, yes, no); }
INLINE Float magnitude(Float a) { return abs(a); }
INLINE Float whole(Float a) { return floor_any(a); }
INLINE Float root(Float a) { return safe_sqrt(a); }
INLINE Float turns_of(Float angle) { return clamp(angle * (0.5f / PI), -1e9f, 1e9f); }
INLINE Float sine(Float a) { return sin_turns(turns_of(a)); }
INLINE Float cosine(Float a) { return cos_turns(turns_of(a)); }
INLINE Float arc_cosine(Float a) { return acos(a); }
INLINE Float angle_of(Float y, Float x) { return atan2(y, x); }
INLINE Float power_of_two(Float a) { return min(exp2(a), VAST); }
INLINE Float logarithm(Float a) { return only(a > 0.f, log2(max(a, 1e-37f))); }

// Rvachev's a + b + sqrt(a^2 + b^2), rearranged to avoid cancellation.
INLINE Float unite(Float a, Float b) {
  a = capped(a), b = capped(b);
  const Float sum = a + b, radius = sqrt(a * a + b * b);
  return select(sum < 0.f, -2.f * a * b / (radius - sum), sum + radius);
}

// Makes a T of a constant.
template <class T> struct Constant {
  INLINE static T of(float k) { return T::constant(k); }
};
template <> struct Constant<Float> {
  INLINE static Float of(float k) { return k; }
};
