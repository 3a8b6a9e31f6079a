// The specular lobe of Ashikhmin and Shirley 2000, "An Anisotropic Phong BRDF Model", without its
// Fresnel term.
#pragma once
#include "closure/microfacet.h"

struct AshikhminShirleyParameters {
  ClosureParameters closure;
  float roughness;
  Float3 tangent;
  float aspect;
};
SHARED(AshikhminShirleyParameters, 48);

struct AshikhminShirley {
  // Phong's exponent for a lobe as wide as Beckmann's (Walter et al. 2007, section 5.2).
  INLINE static Float exponent(Float alpha) { return 2.f / square(clamp(alpha, 1e-4f, 1.f)) - 2.f; }
  // Along the tangent and across it.
  INLINE static Point2 exponents(const Closure& closure, Float alpha) {
    const Float aspect = closure.ashikhmin_shirley.aspect;
    return {exponent(alpha * aspect), exponent(alpha / aspect)};
  }
  // -ln(1 - x) / x. The series keeps a narrow lobe from being lost to rounding.
  INLINE static Float log_ratio(Float x) {
    return select(x < 0.01f, 1.f + x * (0.5f + x * (1.f / 3)),
                  -0.69314718f * log2(max(1.f - x, 1e-12f)) / x);
  }

  // Of an isotropic lobe with the exponent `n`. It stands for the albedo at all angles.
  INLINE static Float head_on_albedo(Float n) {
    const Float lost = exp2(-0.5f * (n + 1.f));  // the share of facets that mirror into the ground
    return (n + 1.f) / (n + 3.f) * (2.f - lost) - 1.f + lost;
  }

  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint& point,
                             const AlbedoTables&) {
    closure.is_diffuse = false, closure.can_refract = false;
    closure.normal = Microfacet::safe_mirror_normal(point, closure.normal);
    closure.alpha = square(given[&AshikhminShirleyParameters::roughness]);
    closure.set_tangent(given[&AshikhminShirleyParameters::tangent]);
    closure.ashikhmin_shirley = {given[&AshikhminShirleyParameters::aspect]};
    const Point2 n = exponents(closure, closure.alpha);
    return grey(0.5f * (head_on_albedo(n.u) + head_on_albedo(n.v)));
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float blur) {
    const Float in = dot(closure.normal, view), out = dot(closure.normal, direction);
    const Mask valid = (in > 0.f) & (out > 0.f) & !closure.is_singular();
    const Point2 n = exponents(closure, sqrt(square(closure.alpha) + square(0.5f * blur)));
    const Vec3 facet = normalize(view + direction), local = closure.basis().inward(facet);
    const Float x2 = square(local.x), y2 = square(local.y);
    const Float lobe = exp(-0.5f * (n.u * x2 + n.v * y2) * log_ratio(x2 + y2));
    const Float pdf =
        sqrt((n.u + 1.f) * (n.v + 1.f)) * lobe / (8 * PI * max(dot(facet, view), 1e-6f));
    return {closure.weight * only(valid, pdf * out / max(in, out)), only(valid, pdf)};
  }

  // The paper's equations 9 and 10. A point of the disc gives the azimuth once it is squeezed along
  // each axis, and its squared radius is the second uniform number.
  OUTLINE static BsdfSample sample(const Closure& closure, Vec3 view, Point2 point, Float) {
    const Point2 n = exponents(closure, closure.alpha), disc = on_disc(point);
    const Float x = disc.u / sqrt(n.u + 1.f), y = disc.v / sqrt(n.v + 1.f);
    const Float squeezed = max(square(x) + square(y), 1e-30f);
    const Float decay = 2.f * squeezed * log_ratio(square(disc.u) + square(disc.v));  // -ln cos^2
    const Float cosine2 = exp(-decay);
    const Float sine2 = select(decay < 0.01f, decay * (1.f - 0.5f * decay), 1.f - cosine2);
    const Float widen = sqrt(sine2 / squeezed);
    const Vec3 rough = closure.basis().outward({x * widen, y * widen, sqrt(cosine2)});
    const Vec3 direction = reflect(view, where(closure.is_singular(), closure.normal, rough));
    return {direction, closure.weight, Int(0) != 0,
            min(dot(closure.normal, view), dot(closure.normal, direction)) > 0.f};
  }
};
