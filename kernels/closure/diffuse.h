// Lambert's surface, which scatters to the viewer's side or, if translucent, to the other.
#pragma once
#include "closure/albedo.h"
#include "surface/surface_point.h"

struct Diffuse {
  INLINE static Vec3 set_up(Closure& closure, const Parameters&, const SurfacePoint&,
                            const AlbedoTables&) {
    closure.is_diffuse = true, closure.can_refract = false, closure.alpha = 1.f;
    if (closure.kind == CLOSURE_TRANSLUCENT) closure.normal = -closure.normal;
    return grey(1.f);
  }

  INLINE static BsdfEval eval(const Closure& closure, Vec3, Vec3 direction, Float) {
    const Float pdf = max(dot(closure.normal, direction), 0.f) * (1.f / PI);
    return {closure.weight * pdf, pdf};
  }

  INLINE static BsdfSample sample(const Closure& closure, Vec3, Point2 point, Float) {
    return {Basis(closure.normal).outward(on_cosine_hemisphere(point)), grey(0.f),
            Int(closure.kind) == int(CLOSURE_TRANSLUCENT), Int(0) == 0};
  }
};
