// The way into a surface that scatters below it; probe/subsurface.h has the rest. Where paths do
// not walk, it is matte.
#pragma once
#include "closure/diffuse.h"

struct SubsurfaceParameters {
  ClosureParameters closure;
  float roughness;
  float ior;
  float diffuse_share;
  Float3 albedo;
  Float3 extinction;
  float anisotropy;
  Float3 walk_weight;
};
SHARED(SubsurfaceParameters, 80);

struct Subsurface {
  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint&,
                             const AlbedoTables&) {
    closure.is_diffuse = true, closure.can_refract = false, closure.alpha = 1.f;
    closure.subsurface = {square(given[&SubsurfaceParameters::roughness]),
                          given[&SubsurfaceParameters::ior],
                          given[&SubsurfaceParameters::diffuse_share], Int(0)};
    return grey(1.f);
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float blur) {
    const BsdfEval matte = Diffuse::eval(closure, view, direction, blur);
    const Mask stays = closure.subsurface.walks == 0;
    return {only(stays, matte.value), only(stays, matte.pdf)};
  }

  OUTLINE static BsdfSample sample(const Closure& closure, Vec3 view, Point2 point, Float coin) {
    const SubsurfaceTerms& terms = closure.subsurface;
    const Mask walks = terms.walks != 0;
    const Vec3 matte = Diffuse::sample(closure, view, point, coin).direction;
    const Basis axes(closure.normal);
    Vec3 seen = axes.inward(view);
    seen.z = max(seen.z, 1e-3f);
    const Float alpha = max(terms.alpha, 1e-4f);
    const Vec3 facet = axes.outward(sample_ggx_vndf(seen, alpha, alpha, point));
    const Vec3 inward = where(coin < terms.diffuse_share, -matte, refract(view, facet, terms.ior));
    return {where(walks, inward, matte), closure.weight, walks, Int(0) == 0};
  }
};

// The lanes in which a closure's samples go below the surface.
INLINE Mask walks_in(const Closure& closure) {
  return closure.kind == CLOSURE_SUBSURFACE ? closure.subsurface.walks != 0 : Int(0) != 0;
}
