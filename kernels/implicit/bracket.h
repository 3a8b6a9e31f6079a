// A model along a vector of rays: its values, and the refinement of a bracket to a root and its
// normal.
#pragma once
#include "implicit/prune.h"
#include "trace/procedural_hit.h"

constexpr int MOST_REFINEMENTS = 32;

struct ModelRays {
  const Formula& formula;
  Vec3 origin, direction;
  Float grain;  // the least step along a ray that rounding lets it take

  template <class T> INLINE T value(Int keys, Mask lanes, const V3<T>& point) const {
    return evaluate_each(formula, keys, lanes, point);
  }
  INLINE Vec3 point(Float t) const { return origin + direction * t; }
  INLINE Float at(Int keys, Mask lanes, Float t) const { return value(keys, lanes, point(t)); }
  // Whether the ray enters real volume at `t`: the sign must also change a little to one side.
  // Where faces are flush, or a fractal's loop ends, rounding makes sheets of no thickness.
  INLINE Mask is_thick(Int keys, Mask lanes, Float t, Mask from_solid) const {
    const Vec3 p = point(t), slope = value(keys, lanes, with_gradient(p)).slope;
    const Float steepest = greatest(magnitudes(slope));
    const Vec3 aside = normalize(where(steepest > 0.f, slope / steepest, direction)) *
                       (4.f * grain * length(direction));
    return ((value(keys, lanes, p + aside) >= 0.f) != from_solid) |
           ((value(keys, lanes, p - aside) >= 0.f) != from_solid);
  }
  INLINE Jet<Interval> over(Int keys, Mask lanes, Float from, Float to) const {
    const Vec3 a = point(from), b = point(to);
    auto axis = [](Float p, Float q, Float d) { return Jet<Interval>{between(p, q), {d, d}}; };
    return value<Jet<Interval>>(
        keys, lanes,
        {axis(a.x, b.x, direction.x), axis(a.y, b.y, direction.y), axis(a.z, b.z, direction.z)});
  }
  // Bounds the value and the slope as `over` does, with centred intervals: tighter, but slower.
  INLINE Jet<Interval> closely_over(Int keys, Mask lanes, Float from, Float to) const {
    const Vec3 a = point(from), b = point(to);
    auto axis = [&](Float p, Float q, Float d) {
      return Centred{{between(p, q), {d, d}}, 0.5f * (p + q), 0.5f * (to - from) + grain};
    };
    return value<Centred>(keys, lanes,
                          {axis(a.x, b.x, direction.x), axis(a.y, b.y, direction.y),
                           axis(a.z, b.z, direction.z)})
        .bounds;
  }
};

// A stretch of each ray that starts on one side of the surface and ends on the other.
struct Bracket {
  Mask lanes = Int(0) != 0, from_solid = Int(0) != 0;
  Int key = 0;
  Float near = 0.f, far = 0.f, guess = 0.f;
  Vec3 gradient = grey(0.f);

  INLINE void set(Mask where, Int keys, Mask is_solid, Float from, Float to, Float estimate) {
    lanes = lanes | where, from_solid = (from_solid & !where) | (is_solid & where);
    key = select(where, keys, key), guess = select(where, clamp(estimate, from, to), guess);
    near = select(where, from, near), far = select(where, to, far);
  }

  // Newton's method (Fryazinov and Pasko, section 3.2), with bisection where it would leave the
  // bracket or converge slowly. Returns the lanes whose function jumps there rather than crosses 0.
  INLINE Mask refine(const ModelRays& rays, Mask open, Int& tests) {
    Mask jumps = Int(0) != 0;
    Float last_move = FAR;
    for (int i = 0; i < MOST_REFINEMENTS && any(open); i++) {
      const Gradient<Float> here = rays.value(key, open, with_gradient(rays.point(guess)));
      gradient = where(open, here.slope, gradient);
      const Mask passed = (here.value >= 0.f) != from_solid;
      far = select(open & passed, guess, far), near = select(open & !passed, guess, near);
      const Float newton = guess - here.value / dot(here.slope, rays.direction),
                  move = abs(newton - guess);
      // The error squares with each step, so the one after a short step would be too small to take.
      // That holds within one part: among several, another may take over on the way.
      const Mask arrived =
          (move <= rays.grain) |
          ((move <= 256.f * rays.grain) & ((key & 1) != 0) &
           (move * move * move <= 0.1f * rays.grain * square(min(last_move, 1e9f))) &
           (last_move < FAR));
      const Mask trusted =
          arrived | ((newton > near) & (newton < far) & (move < 0.75f * last_move));
      guess = select(open, select(trusted, clamp(newton, near, far), 0.5f * (near + far)), guess);
      last_move = select(trusted, move, FAR);
      tests += select(open, Int(1), 0);
      const Mask ends = open & (arrived | (far - near <= rays.grain));
      jumps = jumps | (ends & !(move <= 256.f * rays.grain));
      open = open & !ends;
    }
    return jumps;
  }

  // Returns the outward normal, the negated gradient. A jump has no gradient, so there the normal
  // is estimated from which points around the hit are solid.
  INLINE Vec3 normal(const ModelRays& rays, Mask where_wanted, Mask jumps) const {
    const Vec3 p = rays.point(guess);
    const Vec3 sum = -gradient;
    jumps = where_wanted & (jumps | !(abs(sum.x) + abs(sum.y) + abs(sum.z) > 0.f));
    if (!any(jumps)) return sum;
    const Float radius = 64.f * rays.grain * length(rays.direction);
    Vec3 around = normalize(rays.direction) * select(from_solid, Float(1e-3f), -1e-3f);
    constexpr int PAIRS = 48;  // of opposite points, on a spiral over half a sphere
    for (int i = 0; i < 2 * PAIRS; i++) {
      const float z = ((float)(i / 2) + 0.5f) / PAIRS;
      const Float turns = (float)(i / 2) * 0.381966f, ring = sqrt(1.f - z * z);
      const Vec3 unit =
          Vec3{ring * cos_turns(turns), ring * sin_turns(turns), z} * (i % 2 ? -1.f : 1.f);
      around += only(!(rays.value(key, jumps, p + unit * radius) >= 0.f), unit);
    }
    return where(jumps, around, sum);
  }
};
