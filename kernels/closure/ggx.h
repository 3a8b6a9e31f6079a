// The GGX distribution with height-correlated shadowing, and Fresnel's equations.
// `alpha` is the roughness squared; cosines are to the shading normal.
#pragma once
#include "closure/closure.h"

INLINE Float ggx_d(Vec3 normal, Vec3 half, Float alpha) {
  const Vec3 sine = cross(normal, half);  // 1 - cos^2 would lose a narrow peak to rounding
  return square(alpha / (dot(sine, sine) + square(alpha * dot(normal, half)))) * (1.f / PI);
}

INLINE Float smith_lambda(Float cosine, Float alpha) {
  return 0.5f * safe_sqrt(1.f + square(alpha) * (1.f / max(square(cosine), 1e-12f) - 1.f)) - 0.5f;
}

// A visible normal: a facet seen from `view`, in the normal's basis (Dupuy and Benyoub 2023,
// spherical caps).
INLINE Vec3 sample_ggx_vndf(Vec3 view, Float alpha_x, Float alpha_y, Point2 point) {
  const Vec3 stretched = normalize(Vec3{view.x * alpha_x, view.y * alpha_y, view.z});
  const Vec3 half = in_cone(point, 1.f + stretched.z) + stretched;
  return normalize(Vec3{half.x * alpha_x, half.y * alpha_y, max(half.z, 1e-12f)});
}

// `ior` is the far side's index over the near side's. Zero under total internal reflection.
INLINE Float refracted_cosine(Float cosine, Float ior) {
  return safe_sqrt(1.f - (1.f - square(cosine)) / square(ior));
}

INLINE Float fresnel_dielectric(Float cosine, Float ior) {
  const Float inner = refracted_cosine(cosine, ior);
  const Float across = (cosine - ior * inner) / (cosine + ior * inner);
  const Float along = (ior * cosine - inner) / (ior * cosine + inner);
  return select(inner > 0.f, 0.5f * (square(across) + square(along)), 1.f);
}

// How far the reflectance has gone from its value head on, toward 1.
INLINE Float fresnel_rise(Float cosine, Float ior) {
  const Float f0 = square((ior - 1.f) / (ior + 1.f));
  return saturate((fresnel_dielectric(cosine, ior) - f0) / (1.f - f0));
}

// Both directions point away from the surface.
INLINE Vec3 reflect(Vec3 view, Vec3 normal) { return normal * (2.f * dot(view, normal)) - view; }
INLINE Vec3 refract(Vec3 view, Vec3 normal, Float ior) {
  const Float cosine = dot(view, normal);
  return normal * (cosine / ior - refracted_cosine(cosine, ior)) - view / ior;
}
