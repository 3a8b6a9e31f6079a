// A value S with its slope G: along one direction, or along x, y and z. Over numbers, that gives
// Newton's method and normals. Over intervals, it proves where a ray meets the surface at most
// once.
#pragma once
#include "implicit/interval.h"

template <class S, class G = S> struct Jet {
  S value;
  G slope;
};
template <class S> using Gradient = Jet<S, V3<S>>;

template <class S> struct Constant<V3<S>> {
  INLINE static V3<S> of(float k) {
    return {Constant<S>::of(k), Constant<S>::of(k), Constant<S>::of(k)};
  }
};
template <class S, class G> struct Constant<Jet<S, G>> {
  INLINE static Jet<S, G> of(float k) { return {Constant<S>::of(k), Constant<G>::of(0.f)}; }
};

// Seeds a point for forward differentiation: each coordinate gets its unit gradient.
template <class S> INLINE V3<Gradient<S>> with_gradient(const V3<S>& point) {
  const S one = Constant<S>::of(1.f), zero = Constant<S>::of(0.f);
  return {{point.x, {one, zero, zero}}, {point.y, {zero, one, zero}}, {point.z, {zero, zero, one}}};
}

// Applies `make` to the operands' slopes, once for each direction.
template <class Make, class S> INLINE S each(Make make, const S& a, const S& b) {
  return make(a, b);
}
template <class Make, class S> INLINE V3<S> each(Make make, const V3<S>& a, const V3<S>& b) {
  return {make(a.x, b.x), make(a.y, b.y), make(a.z, b.z)};
}
// The slope of a result, as a formula in the slopes `da` and `db` of its operands.
#define SLOPE(a, b, formula) \
  each([&](const S& da, [[maybe_unused]] const S& db) INLINED { return formula; }, a.slope, b.slope)

// `if_less` where a < b, or else `otherwise`, for the slopes on both sides of a crease.
INLINE Float by_order(Float a, Float b, Float if_less, Float otherwise) {
  return select(a < b, if_less, otherwise);
}
INLINE Interval by_order(Interval a, Interval b, Interval if_less, Interval otherwise) {
  return pick(a.high < b.low, if_less, pick(a.low >= b.high, otherwise, hull(if_less, otherwise)));
}
// 1 / a for an `a` that is never negative; VAST for 0.
INLINE Float inverse(Float a) { return 1.f / max(a, 1.f / VAST); }
INLINE Interval inverse(Interval a) { return {inverse(a.high), inverse(a.low)}; }
// Returns `slope`, or an unbounded interval where the function may jump.
INLINE Float unless(Float slope, Mask) { return slope; }
INLINE Interval unless(Interval slope, Mask jumps) { return pick(jumps, everything(), slope); }
INLINE Interval as_interval(Float a) { return {a, a}; }
INLINE Interval as_interval(Interval a) { return a; }

#define JET template <class S, class G> INLINE Jet<S, G>
JET pick(Mask mask, Jet<S, G> a, Jet<S, G> b) {
  return {pick(mask, a.value, b.value), SLOPE(a, b, pick(mask, da, db))};
}
// The chain rule, for a function of `a` with this value and the derivative `rate`.
JET chained(S value, S rate, Jet<S, G> a) { return {value, SLOPE(a, a, multiply(rate, da))}; }
// The jet of a piecewise constant function: its slope is 0, or unbounded where it may jump.
template <class S, class G> INLINE Jet<S, G> stepped(S value, Jet<S, G> a) {
  const Mask jumps = as_interval(value).low != as_interval(value).high;
  return {value, SLOPE(a, a, unless(Constant<S>::of(0.f), ((void)da, jumps)))};
}

JET capped(Jet<S, G> a) { return {capped(a.value), SLOPE(a, a, capped(da))}; }
JET add(Jet<S, G> a, Jet<S, G> b) { return {add(a.value, b.value), SLOPE(a, b, add(da, db))}; }
JET subtract(Jet<S, G> a, Jet<S, G> b) {
  return {subtract(a.value, b.value), SLOPE(a, b, subtract(da, db))};
}
JET negate(Jet<S, G> a) { return {negate(a.value), SLOPE(a, a, negate(da))}; }
JET shift(Jet<S, G> a, float k) { return {shift(a.value, k), a.slope}; }
JET scale(Jet<S, G> a, float k) { return {scale(a.value, k), SLOPE(a, a, scale(da, k))}; }
JET multiply(Jet<S, G> a, Jet<S, G> b) {
  return {multiply(a.value, b.value),
          SLOPE(a, b, add(multiply(da, b.value), multiply(a.value, db)))};
}
JET squared(Jet<S, G> a) { return chained(squared(a.value), add(a.value, a.value), a); }
JET divide(Jet<S, G> a, Jet<S, G> b) {
  const S value = divide(a.value, b.value), per = divide(Constant<S>::of(1.f), b.value);
  const Mask jumps = as_interval(b.value).holds_zero();
  return {value, SLOPE(a, b, unless(multiply(subtract(da, multiply(value, db)), per), jumps))};
}
JET lesser(Jet<S, G> a, Jet<S, G> b) {
  return {lesser(a.value, b.value), SLOPE(a, b, by_order(a.value, b.value, da, db))};
}
JET greater(Jet<S, G> a, Jet<S, G> b) {
  return {greater(a.value, b.value), SLOPE(a, b, by_order(a.value, b.value, db, da))};
}
JET is_less(Jet<S, G> a, Jet<S, G> b) { return stepped(is_less(a.value, b.value), a); }
JET choose(Jet<S, G> choice, Jet<S, G> yes, Jet<S, G> no) {
  const Interval c = as_interval(choice.value);
  const Mask jumps = c.holds_zero() & !is_zero(c);
  return {choose(choice.value, yes.value, no.value),
          SLOPE(yes, no, unless(choose(choice.value, da, db), jumps))};
}
JET magnitude(Jet<S, G> a) {
  return {magnitude(a.value), SLOPE(a, a, by_order(a.value, Constant<S>::of(0.f), negate(da), da))};
}
JET whole(Jet<S, G> a) { return stepped(whole(a.value), a); }
JET root(Jet<S, G> a) {
  const S value = root(a.value), zero = Constant<S>::of(0.f);
  return chained(value, by_order(zero, a.value, inverse(add(value, value)), zero), a);
}
JET sine(Jet<S, G> a) { return chained(sine(a.value), cosine(a.value), a); }
JET arc_cosine(Jet<S, G> a) {
  const S rest = shift(negate(squared(a.value)), 1.f), zero = Constant<S>::of(0.f);
  return chained(arc_cosine(a.value), by_order(zero, rest, negate(inverse(root(rest))), zero), a);
}
JET angle_of(Jet<S, G> y, Jet<S, G> x) {
  const S per = inverse(add(squared(x.value), squared(y.value)));
  const Mask jumps = meets_cut(as_interval(y.value), as_interval(x.value));
  return {
      angle_of(y.value, x.value),
      SLOPE(y, x,
            unless(multiply(subtract(multiply(x.value, da), multiply(y.value, db)), per), jumps))};
}
JET power_of_two(Jet<S, G> a) {
  const S value = power_of_two(a.value);
  return chained(value, scale(value, 0.69314718f), a);
}
JET logarithm(Jet<S, G> a) {
  const S zero = Constant<S>::of(0.f),
          rate = by_order(zero, a.value, scale(inverse(a.value), 1.44269504f), zero);
  const Mask jumps = as_interval(a.value).holds_zero();
  return {logarithm(a.value), SLOPE(a, a, unless(multiply(rate, da), jumps))};
}

// The partial derivative of Rvachev's union by `operand`. It rises with `operand`.
INLINE Float sway(Float operand, Float other) {
  operand = capped(operand), other = capped(other);
  const Float radius = max(sqrt(operand * operand + other * other), 1.f / VAST);
  return select(operand < 0.f, other * other, radius + operand) /
         select(operand < 0.f, radius * (radius - operand), radius);
}
INLINE Interval sway(Interval operand, Interval other) {
  const Interval far = magnitude(other);
  return {sway(operand.low, select(operand.low < 0.f, far.low, far.high)),
          sway(operand.high, select(operand.high < 0.f, far.high, far.low))};
}
JET unite(Jet<S, G> a, Jet<S, G> b) {
  const S by_a = sway(a.value, b.value), by_b = sway(b.value, a.value);
  return {unite(a.value, b.value), SLOPE(a, b, add(multiply(by_a, da), multiply(by_b, db)))};
}
