// Vectors and functions over a scalar or a lane type. The functions are polynomials rather than a
// library's, so that every device computes the same bits.
#pragma once
#include "core/features.h"

constexpr float PI = 3.14159265358979f;
constexpr float FAR = 3e38f;  // beyond everything, yet finite

template <class F> struct V3 {
  F x, y, z;
};
typedef V3<float> Float3;
typedef V3<Float> Vec3;

#define V3_OPERATOR(op)                                             \
  template <class F> INLINE V3<F> operator op(V3<F> a, V3<F> b) {   \
    return {a.x op b.x, a.y op b.y, a.z op b.z};                    \
  }                                                                 \
  template <class F> INLINE V3<F> operator op(V3<F> a, Same<F> b) { \
    return {a.x op b, a.y op b, a.z op b};                          \
  }
V3_OPERATOR(+)
V3_OPERATOR(-)
V3_OPERATOR(*)
V3_OPERATOR(/)

template <class F> INLINE V3<F> operator-(V3<F> a) { return {-a.x, -a.y, -a.z}; }
template <class F> INLINE void operator+=(V3<F>& a, V3<F> b) { a = a + b; }
template <class M, class F> INLINE V3<F> where(M mask, V3<F> yes, V3<F> no) {
  return {select(mask, yes.x, no.x), select(mask, yes.y, no.y), select(mask, yes.z, no.z)};
}
INLINE Vec3 grey(Float value) { return {value, value, value}; }
INLINE Vec3 only(Mask mask, Vec3 a) { return where(mask, a, grey(0.f)); }
INLINE Float only(Mask mask, Float a) { return select(mask, a, 0.f); }
template <class F = Float, class T> INLINE V3<F> spread(const T& a) {
  return {F(a.x), F(a.y), F(a.z)};
}
INLINE Triple triple(Float3 a) { return triple(a.x, a.y, a.z); }
INLINE Float3 lane_of(const Vec3& a, int i) { return {lane(a.x, i), lane(a.y, i), lane(a.z, i)}; }
template <class T> INLINE void set_lane_of(Vec3& a, int i, const T& value) {
  set_lane(a.x, i, value.x), set_lane(a.y, i, value.y), set_lane(a.z, i, value.z);
}
template <class Fetch> INLINE Vec3 gather_triples(Fetch fetch) {
  Vec3 lanes;
  transpose(fetch, lanes.x, lanes.y, lanes.z);
  return lanes;
}

template <class V> INLINE auto dot(V a, V b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
template <class F> INLINE V3<F> cross(V3<F> a, V3<F> b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
INLINE Triple cross(Triple a, Triple b) { return rotate(a * rotate(b) - rotate(a) * b); }
template <class V> INLINE auto length(V a) { return sqrt(dot(a, a)); }
// Returns the unit vector, or the zero vector for a zero input.
template <class V> INLINE V normalize(V a) { return a * (1.f / sqrt(max(dot(a, a), 1e-36f))); }
INLINE Vec3 magnitudes(Vec3 a) { return {abs(a.x), abs(a.y), abs(a.z)}; }
template <class F> INLINE F greatest(V3<F> a) { return max(max(a.x, a.y), a.z); }
template <class F> INLINE F mean(V3<F> a) { return (a.x + a.y + a.z) * (1.f / 3); }

template <class F> INLINE F square(F a) { return a * a; }
// Clamps `a` to [low, high]; NaN becomes `low`.
template <class F> INLINE F clamp(F a, Same<F> low, Same<F> high) { return min(max(a, low), high); }
template <class F> INLINE F saturate(F a) { return clamp(a, 0.f, 1.f); }
template <class F> INLINE F safe_sqrt(F a) { return sqrt(max(a, 0.f)); }
template <class V, class F> INLINE V mix(V a, V b, F share) { return a + (b - a) * share; }
INLINE Float smoothstep(Float a) {
  a = saturate(a);
  return a * a * (3.f - 2.f * a);
}

// Rounds down; exact for |a| < 2^31.
INLINE Float floor(Float a) {
  const Float whole = to_float(to_int(a));
  return whole - only(whole > a, Float(1.f));
}

// The sine of an angle in whole turns; the error is below 2e-7.
INLINE Float sin_turns(Float turns) {
  Float x = turns - floor(turns + 0.5f);
  x = max(min(x, 0.5f - x), -0.5f - x) * (2 * PI);
  const Float s = x * x;
  const Float tail = 1.f / 5040 - s * (1.f / 362880 - s * (1.f / 39916800));
  return x * (1.f - s * (1.f / 6 - s * (1.f / 120 - s * tail)));
}
INLINE Float cos_turns(Float turns) { return sin_turns(turns + 0.25f); }

// Abramowitz and Stegun 4.4.46; the error is below 5e-7.
INLINE Float acos(Float cosine) {
  const Float x = min(abs(cosine), 1.f);
  Float sum = -0.0012624911f * x + 0.0066700901f;
  sum = ((sum * x - 0.0170881256f) * x + 0.0308918810f) * x - 0.0501743046f;
  sum = ((sum * x + 0.0889789874f) * x - 0.2145988016f) * x + 1.5707963050f;
  const Float angle = sqrt(1.f - x) * sum;
  return select(cosine < 0.f, PI - angle, angle);
}

INLINE Float atan2(Float y, Float x) {
  const Float across = abs(x), up = abs(y), ratio = min(across, up) / max(max(across, up), 1e-37f);
  // Abramowitz and Stegun 4.4.49.
  const Float s = square(ratio);
  Float sum = ((0.0028662257f * s - 0.0161657367f) * s + 0.0429096138f) * s - 0.0752896400f;
  sum = (((sum * s + 0.1065626393f) * s - 0.1420889944f) * s + 0.1999355085f) * s - 0.3333314528f;
  Float angle = ratio + ratio * s * sum;
  angle = select(up > across, PI / 2 - angle, angle);
  angle = select(x < 0.f, PI - angle, angle);
  return select(y < 0.f, -angle, angle);
}

// An orthonormal basis around a unit vector (Duff et al. 2017).
struct Basis {
  Vec3 x, y, z;
  INLINE Basis(Vec3 a, Vec3 b, Vec3 c) : x(a), y(b), z(c) {}
  INLINE explicit Basis(Vec3 n) : z(n) {
    const Float sign = select(n.z < 0.f, Float(-1.f), 1.f);
    const Float a = -1.f / (sign + n.z), b = n.x * n.y * a;
    x = {1.f + sign * n.x * n.x * a, sign * b, -sign * n.x};
    y = {b, sign + n.y * n.y * a, -n.y};
  }
  INLINE Vec3 outward(Vec3 a) const { return x * a.x + y * a.y + z * a.z; }
  INLINE Vec3 inward(Vec3 a) const { return {dot(a, x), dot(a, y), dot(a, z)}; }
};

// Calls `visit(lane)` for each lane that is set.
template <class Visit> INLINE void for_lanes(uint bits, Visit visit) {
  for (; bits; bits &= bits - 1) visit(lowest_bit(bits));
}

// Calls `visit(key, lanes)` once for each distinct key among the active lanes.
template <class Visit> INLINE void for_distinct(Int keys, Mask active, Visit visit) {
  while (any(active)) {
    const int key = lane(keys, lowest_bit(bits_of(active)));
    const Mask lanes = active & (keys == key);
    visit(key, lanes);
    active = active & !lanes;
  }
}

// The last index in [0, count) whose `value(index)` is at most `wanted`; the values ascend.
template <class Value> INLINE int last_at_most(int count, int wanted, Value value) {
  int low = 0;
  while (count > 1) {
    const int half = count / 2;
    low = value(low + half) <= wanted ? low + half : low;
    count -= half;
  }
  return low;
}
