// Cartoon shading: even light from a cone around the normal or the mirror direction, which fades
// out over a fringe.
#pragma once
#include "closure/albedo.h"
#include "surface/surface_point.h"

struct ToonParameters {
  ClosureParameters closure;
  float size;
  float smooth;
};
SHARED(ToonParameters, 36);

struct Toon {
  INLINE static Vec3 axis(const Closure& closure, Vec3 view) {
    return closure.is_diffuse ? closure.normal : reflect(view, closure.normal);
  }
  INLINE static Float half_angle(const Closure& closure) {
    return min(closure.toon.size + closure.toon.smooth, PI / 2);
  }
  INLINE static Float versine(const Closure& closure) {
    return 2.f * square(sin_turns(half_angle(closure) * (0.25f / PI)));
  }

  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint&,
                             const AlbedoTables&) {
    closure.is_diffuse = closure.kind == CLOSURE_DIFFUSE_TOON;
    closure.can_refract = false, closure.alpha = 1.f;
    closure.toon = {max(given[&ToonParameters::size], 1e-3f) * (PI / 2),
                    given[&ToonParameters::smooth] * (PI / 2)};
    return grey(1.f);
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float) {
    const Float angle = acos(dot(axis(closure, view), direction));
    const Float pdf = only((angle < half_angle(closure)) & (dot(closure.normal, direction) > 0.f),
                           1.f / (2 * PI * versine(closure)));
    const Float faded = saturate((angle - closure.toon.size) / max(closure.toon.smooth, 1e-10f));
    return {closure.weight * (pdf * (1.f - faded)), pdf};
  }

  OUTLINE static BsdfSample sample(const Closure& closure, Vec3 view, Point2 point, Float) {
    const Vec3 direction = Basis(axis(closure, view)).outward(in_cone(point, versine(closure)));
    return {direction, grey(0.f), Int(0) != 0, dot(closure.normal, direction) > 0.f};
  }
};
