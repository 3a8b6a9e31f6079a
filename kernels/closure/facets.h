// The distributions of microfacets: GGX and Beckmann's, each the same all round or stretched along
// a tangent (Heitz 2014, "Understanding the Masking-Shadowing Function").
#pragma once
#include "closure/ggx.h"
#include "core/exponentials.h"

struct FacetTerms {
  Float d;
  Float masking;     // 1 + Lambda toward the viewer
  Float shadowing;   // Lambda toward the light
  Float pdf_factor;  // the facet is sampled with its density as the viewer sees it, over this
};

struct Facets {
  const Closure& closure;
  Float alpha;

  INLINE bool is_beckmann() const {
    return may_have(FEATURE_RARE_CLOSURES) &&
           closure.microfacet.distribution == DISTRIBUTION_BECKMANN;
  }
  INLINE bool is_anisotropic() const {
    return may_have(FEATURE_RARE_CLOSURES) && closure.microfacet.is_anisotropic;
  }
  INLINE bool is_plain() const { return !is_beckmann() && !is_anisotropic(); }
  INLINE Basis basis() const { return is_anisotropic() ? closure.basis() : Basis(closure.normal); }
  INLINE Point2 alphas() const {
    if (!is_anisotropic()) return {alpha, alpha};
    return {min(alpha * closure.microfacet.aspect, 1.f),
            min(alpha / closure.microfacet.aspect, 1.f)};
  }

  INLINE FacetTerms terms(Vec3 view, Vec3 direction, Vec3 facet) const {
    if (!is_plain()) return general_terms(view, direction, facet);
    const Float masking = 1.f + smith_lambda(dot(closure.normal, view), alpha);
    return {ggx_d(closure.normal, facet, alpha), masking,
            smith_lambda(dot(closure.normal, direction), alpha), masking};
  }

  OUTLINE FacetTerms general_terms(Vec3 view, Vec3 direction, Vec3 facet) const {
    const Basis axes = basis();
    const Point2 widths = alphas();
    auto lambda = [&](Vec3 toward) {
      const Vec3 local = axes.inward(toward);
      const Float slope = safe_sqrt((square(local.x * widths.u) + square(local.y * widths.v)) /
                                    max(square(local.z), 1e-12f));
      if (!is_beckmann()) return 0.5f * sqrt(1.f + square(slope)) - 0.5f;
      // Walter et al. 2007, equation 27.
      return only(slope > 0.625f, (slope * (slope - 1.259f) + 0.396f) / (3.535f * slope + 2.181f));
    };
    const Vec3 half = axes.inward(facet);
    const Float aside = square(half.x / widths.u) + square(half.y / widths.v),
                up = max(square(half.z), 1e-12f);
    const Float area = PI * widths.u * widths.v, masking = 1.f + lambda(view);
    if (!is_beckmann())
      return {1.f / (area * square(aside + up)), masking, lambda(direction), masking};
    return {exp2(-1.44269504f * aside / up) / (area * square(up)), masking, lambda(direction),
            dot(facet, view) / max(half.z * dot(closure.normal, view), 1e-20f)};
  }

  // GGX gives one that the viewer sees. Beckmann's gives any, by the area below it.
  INLINE Vec3 sample(Vec3 view, Point2 point) const {
    const Basis axes = basis();
    const Point2 widths = alphas();
    if (!is_beckmann())
      return axes.outward(sample_ggx_vndf(axes.inward(view), widths.u, widths.v, point));
    const Point2 disc = on_disc(point);
    const Float share = clamp(square(disc.u) + square(disc.v), 1e-4f, 0.9999999f);
    const Float widen = sqrt(-0.69314718f * log2(1.f - share) / share);
    return axes.outward(normalize(Vec3{disc.u * widen * widths.u, disc.v * widen * widths.v, 1.f}));
  }
};
