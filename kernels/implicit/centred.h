// Intervals along a stretch of a ray, with the value at its middle. After each step, the mean value
// theorem narrows the result. Plain intervals overrate a formula that reads its own results again
// and again, such as a fractal's, by a factor that grows with each round.
#pragma once
#include "implicit/blend.h"

struct Centred {
  Jet<Interval> bounds;
  Float middle;
  Float half;  // half the stretch's length; 0 for a constant, which cannot know it

  INLINE static Centred constant(float k) { return {Constant<Jet<Interval>>::of(k), k, 0.f}; }
  INLINE static Centred narrowed(Jet<Interval> bounds, Float middle, Float half) {
    const Float steepest = magnitude(bounds.slope).high;
    const Float reach =
        select(steepest < 0.5f * VAST, steepest * half + abs(middle) * 1e-6f, Float(FAR));
    bounds.value = {max(bounds.value.low, middle - reach), min(bounds.value.high, middle + reach)};
    return {bounds, middle, half};
  }
};

// Applies `make` to the operands' bounds and to their middle values, and narrows the result.
template <class Make> INLINE Centred combined(const Centred& a, const Centred& b, Make make) {
  return Centred::narrowed(make(a.bounds, b.bounds), make(a.middle, b.middle), max(a.half, b.half));
}
INLINE Centred negate(const Centred& a) { return {negate(a.bounds), -a.middle, a.half}; }
INLINE Centred add(const Centred& a, const Centred& b) {
  return combined(a, b, [](auto x, auto y) INLINED { return add(x, y); });
}
INLINE Centred blend(const Centred& a, const Centred& b, float radius) {
  return combined(a, b, [&](auto x, auto y) INLINED { return blend(x, y, radius); });
}
INLINE Centred pick(Mask mask, const Centred& a, const Centred& b) {
  return {pick(mask, a.bounds, b.bounds), select(mask, a.middle, b.middle),
          select(mask, a.half, b.half)};
}
