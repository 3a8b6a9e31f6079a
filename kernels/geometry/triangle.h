// The watertight ray-triangle test (Woop, Benthin and Wald 2013), for one ray or a vector of them.
#pragma once
#include "mesh/mesh.h"

// The axis along which a direction is longest.
template <class I, class F> INLINE I major_axis(V3<F> d) {
  const F x = abs(d.x), y = abs(d.y), z = abs(d.z);
  return select((x >= y) & (x >= z), I(0), select(y >= z, I(1), I(2)));
}

// The components of `a`, turned so that `axis` comes last.
template <class I, class F> INLINE V3<F> turn(V3<F> a, I axis) {
  return where(axis == 0, V3<F>{a.y, a.z, a.x}, where(axis == 1, V3<F>{a.z, a.x, a.y}, a));
}

// A ray in turned axes, with the shear that makes it the z axis.
template <class F> struct ShearedRay {
  V3<F> origin, shear;
  INLINE ShearedRay() {}
  INLINE ShearedRay(V3<F> from, V3<F> along) : origin(from) {
    const F inverse = 1.f / along.z;
    shear = {along.x * inverse, along.y * inverse, inverse};
  }
};

template <class F> struct TriangleTest {
  V3<F> a, b, c;  // sheared, so that the ray is the z axis
  F wa, wb, wc;   // the corners' weights, not yet normalised

  // The corners are in the ray's turned axes. Two triangles compute the weight for a shared edge
  // from the same two products, so no ray passes between them; this needs unfused arithmetic.
  INLINE TriangleTest(const ShearedRay<F>& ray, V3<F> first, V3<F> second, V3<F> third)
      : a(sheared(ray, first)),
        b(sheared(ray, second)),
        c(sheared(ray, third)),
        wa(c.x * b.y - c.y * b.x),
        wb(a.x * c.y - a.y * c.x),
        wc(b.x * a.y - b.y * a.x) {}

  INLINE static V3<F> sheared(const ShearedRay<F>& ray, V3<F> corner) {
    const V3<F> p = corner - ray.origin;
    return {p.x - ray.shear.x * p.z, p.y - ray.shear.y * p.z, p.z};
  }

  INLINE auto is_pierced() const {
    return (min(min(wa, wb), wc) >= 0.f) | (max(max(wa, wb), wc) <= 0.f);
  }

  // For a pierced triangle: the ray parameter, or -1 if the triangle is seen edge on. Weights can
  // round to zero anywhere along a sliver's line, so its bounds are checked too.
  INLINE F distance(const ShearedRay<F>& ray, F& u, F& v) const {
    const F sum = wa + wb + wc, inverse = 1.f / sum;
    u = wb * inverse, v = wc * inverse;
    const F t = (wa * inverse * a.z + u * b.z + v * c.z) * ray.shear.z;
    const F lowest = max(min(min(a.x, b.x), c.x), min(min(a.y, b.y), c.y));
    const F highest = min(max(max(a.x, b.x), c.x), max(max(a.y, b.y), c.y));
    return select((abs(sum) > 1e-37f) & (lowest <= 0.f) & (highest >= 0.f), t, F(-1.f));
  }
};
