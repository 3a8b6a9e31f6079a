// What passes through a thin sheet of glass: a white metal's lobe, mirrored to the other side
// (Kulla and Conty 2017).
#pragma once
#include "closure/microfacet.h"

struct ThinWall {
  INLINE static Closure as_metal(Closure closure) {
    closure.kind = CLOSURE_METAL, closure.can_refract = false;
    return closure;
  }
  INLINE static Vec3 mirrored(const Closure& closure, Vec3 direction) {
    return direction - closure.normal * (2.f * dot(closure.normal, direction));
  }

  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint& point,
                             const AlbedoTables& tables) {
    closure.kind = CLOSURE_METAL;
    const Vec3 albedo = Microfacet::set_up(closure, given, point, tables);
    closure.kind = CLOSURE_THIN_WALL, closure.can_refract = true, closure.microfacet.ior = 1.f;
    return albedo;
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float blur) {
    return Microfacet::eval(as_metal(closure), view, mirrored(closure, direction), blur);
  }

  OUTLINE static BsdfSample sample(const Closure& closure, Vec3 view, Point2 point, Float coin) {
    BsdfSample made = Microfacet::sample(as_metal(closure), view, point, coin);
    made.direction = mirrored(closure, made.direction);
    made.transmits = Int(0) == 0, made.reflect_probability = 0.f;
    return made;
  }
};
