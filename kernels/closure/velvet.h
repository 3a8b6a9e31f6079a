// Velvet: facets that stand on end, in an inverted Gaussian distribution (Ashikhmin, Premoze and
// Shirley 2000, "A Microfacet-based BRDF Generator"), shadowed as in V-shaped grooves.
#pragma once
#include "closure/albedo.h"
#include "core/exponentials.h"
#include "surface/surface_point.h"

struct VelvetParameters {
  ClosureParameters closure;
  float sigma;
};
SHARED(VelvetParameters, 32);

struct Velvet {
  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint& point,
                             const AlbedoTables&) {
    closure.is_diffuse = true, closure.can_refract = false, closure.alpha = 1.f;
    const Float sigma = clamp(given[&VelvetParameters::sigma], 0.01f, 1.f);
    closure.velvet = {1.f / square(sigma)};
    // A fit to the integral of `eval`, within 0.04. Its floor lets every lane be sampled.
    const Float steep = saturate(dot(closure.normal, point.view)) / sigma;
    const Float falloff = 1.25f - 0.87f * sigma + (0.33f + 1.58f * sigma) * steep;
    return grey(max(exp2(-steep * falloff), 0.002f));
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float) {
    const Float in = dot(closure.normal, view), out = dot(closure.normal, direction);
    const Vec3 facet = normalize(view + direction);
    const Float up = dot(closure.normal, facet), sine2 = max(1.f - square(up), 1e-5f);
    const Float precision = closure.velvet.precision;
    const Float d = exp(-precision * square(up) / sine2) * precision / (PI * square(sine2));
    const Float unshadowed = min(2.f * up * min(in, out) / max(dot(facet, view), 1e-5f), 1.f);
    const Mask valid = (in > 1e-5f) & (out > 0.f);
    return {closure.weight * only(valid, 0.25f * d * unshadowed / in),
            only(valid, Float(0.5f / PI))};
  }

  OUTLINE static BsdfSample sample(const Closure& closure, Vec3 view, Point2 point, Float) {
    return {Basis(closure.normal).outward(in_cone(point, 1.f)), grey(0.f), Int(0) != 0,
            dot(closure.normal, view) > 1e-5f};
  }
};
