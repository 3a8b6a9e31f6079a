// Facets that reflect, refract or both. Metal, coating, glass and refraction differ only in
// their Fresnel term.
#pragma once
#include "closure/albedo.h"
#include "closure/facets.h"
#include "closure/thin_film.h"
#include "surface/surface_point.h"

struct MicrofacetParameters {
  ClosureParameters closure;
  float roughness;
  float ior;
  Float3 f0;
  Float3 f82_dip;
  Float3 transmittance;
  Float3 multiscatter;
  Float3 tangent;
  float aspect;
  float film_thickness;
  float film_ior;
  float dispersion;
};
SHARED(MicrofacetParameters, 112);

struct Fresnel {
  Vec3 reflected, refracted;
  INLINE Float reflect_probability() const {
    return mean(reflected) / max(mean(reflected) + mean(refracted), 1e-20f);
  }
};

struct Microfacet {
  // A tint of the reflection fades out as it nears 1, as it does without a film.
  OUTLINE static Vec3 under_film(const Closure& closure, Float cosine, Vec3 bare) {
    const MicrofacetTerms& terms = closure.microfacet;
    const Vec3 filmed = film_reflectance(terms, cosine);
    const Float least = square((terms.ior - 1.f) / (terms.ior + 1.f));
    const Vec3 tint = where(least > 1e-5f, terms.f0 / least, grey(1.f));
    const Vec3 room = (grey(1.f) - filmed) / (1.f - least);
    const Vec3 fade = {saturate(room.x), saturate(room.y), saturate(room.z)};
    return where(terms.film_thickness > 0.1f, filmed * mix(grey(1.f), tint, fade), bare);
  }

  // Cauchy's formula, from the index at 0.5876 micrometres and the reciprocal of Abbe's number,
  // which compares it at 0.4861 and 0.6563.
  INLINE static Float dispersed(Float ior, Float dispersion, Float wavelength) {
    constexpr float span = 1 / (0.4861f * 0.4861f) - 1 / (0.6563f * 0.6563f);
    const Float shift = 1.f / square(wavelength) - 1 / (0.5876f * 0.5876f);
    return max(ior + (ior - 1.f) * dispersion * shift * (1 / span), 1e-5f);
  }

  INLINE static Fresnel fresnel(const Closure& closure, Float cosine) {
    const MicrofacetTerms& terms = closure.microfacet;
    if (closure.kind == CLOSURE_METAL) {
      Vec3 reflected = f82_reflectance(terms.f0, terms.f82_dip, cosine);
      if (may_have(FEATURE_RARE_CLOSURES) && terms.has_film)
        reflected =
            where(terms.film_thickness > 0.1f, film_on_metal_reflectance(terms, cosine), reflected);
      return {reflected, grey(0.f)};
    }
    if (closure.kind == CLOSURE_REFRACTION)
      return {grey(0.f), only(refracted_cosine(cosine, terms.ior) > 0.f, grey(1.f))};
    Vec3 reflected = mix(terms.f0, grey(1.f), fresnel_rise(cosine, terms.ior));
    if (may_have(FEATURE_RARE_CLOSURES) && terms.has_film)
      reflected = under_film(closure, cosine, reflected);
    if (closure.kind != CLOSURE_GLASS) return {reflected, grey(0.f)};
    return {reflected * terms.reflection_share, (grey(1.f) - reflected) * terms.transmittance};
  }

  // A smooth normal can mirror the view into the surface. It is then turned toward the true
  // normal until it does not.
  INLINE static Vec3 safe_mirror_normal(const SurfacePoint& point, Vec3 normal) {
    const Vec3 mirrored = reflect(point.view, normal);
    const Float height = dot(mirrored, point.geometric);
    const Float least = min(0.9f * dot(point.view, point.geometric), 0.01f);
    const Mask buried = height < least;
    if (!any(buried)) return normal;
    // Tilted by an angle, the mirrored view's height is across * sin(2 angle) + up * cos(2 angle).
    const Vec3 aside = normalize(normal - point.geometric * dot(normal, point.geometric));
    const Float across = dot(point.view, aside), up = dot(point.view, point.geometric);
    const Float squared = square(across) + square(up), spare = safe_sqrt(squared - square(least));
    const Vec3 turned = point.geometric * (squared + up * least - across * spare + 1e-12f) +
                        aside * (across * least + up * spare);
    return where(buried, normalize(turned), normal);
  }

  INLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint& point,
                            const AlbedoTables& tables) {
    MicrofacetTerms& terms = closure.microfacet;
    const int kind = closure.kind;
    const Float roughness = given[&MicrofacetParameters::roughness];
    closure.is_diffuse = false;
    closure.can_refract = kind == CLOSURE_GLASS || kind == CLOSURE_REFRACTION;
    closure.normal = safe_mirror_normal(point, closure.normal);
    terms.f0 = given[&MicrofacetParameters::f0];
    if (kind == CLOSURE_METAL) terms.f82_dip = given[&MicrofacetParameters::f82_dip];
    if (kind == CLOSURE_GLASS)
      terms.transmittance = given[&MicrofacetParameters::transmittance],
      terms.reflection_share = 1.f;
    closure.alpha = square(roughness);
    terms.distribution = given.record.distribution;
    terms.is_anisotropic = may_have(FEATURE_RARE_CLOSURES) && given.record.has_tangent;
    if (terms.is_anisotropic) {
      closure.set_tangent(given[&MicrofacetParameters::tangent]);
      terms.aspect = given[&MicrofacetParameters::aspect];
    }
    terms.ior = given[&MicrofacetParameters::ior];
    if (may_have(FEATURE_EFFECTS) && kind == CLOSURE_GLASS && any(point.wavelength > 0.f))
      terms.ior = dispersed(terms.ior, given[&MicrofacetParameters::dispersion], point.wavelength);
    if (closure.can_refract) terms.ior = select(point.backfacing, 1.f / terms.ior, terms.ior);
    terms.has_film = may_have(FEATURE_RARE_CLOSURES) && given.record.film != FILM_NONE;
    if (terms.has_film) {
      terms.film_white = given.record.film;
      terms.film_thickness = given[&MicrofacetParameters::film_thickness];
      terms.film_ior = given[&MicrofacetParameters::film_ior];
      if (closure.can_refract) terms.film_ior *= select(point.backfacing, terms.ior, 1.f);
    }

    const Float cosine = dot(closure.normal, point.view);
    const AlbedoLookup lookup(cosine, roughness);
    const Between layer = AlbedoLookup::layer(terms.ior);
    auto by_ior = [&](const float* table) {
      return layer.blend(0, [&](Int base) { return lookup.at_angle(table, base); });
    };
    Vec3 albedo;
    if (kind == CLOSURE_COATING && !terms.has_film && any(roughness > 0.f)) {
      const Float rise =
          select(roughness > 0.f, by_ior(tables.rise), fresnel_rise(cosine, terms.ior));
      albedo = mix(terms.f0, grey(1.f), rise);
    } else {
      const Fresnel parts = fresnel(closure, cosine);
      albedo = parts.reflected + parts.refracted;
    }
    // Beckmann's facets lose little between them, and none of it is given back.
    if (!any(!closure.is_singular()) || kind == CLOSURE_REFRACTION ||
        terms.distribution == DISTRIBUTION_BECKMANN)
      return albedo;

    Float once, average;
    if (kind == CLOSURE_GLASS) {
      once = by_ior(tables.glass);
      average = layer.blend(0, [&](Int base) { return lookup.averaged(tables.glass, base); });
    } else {
      once = lookup.at_angle(tables.mirror, 0), average = lookup.averaged(tables.mirror, 0);
    }
    once = select(closure.is_singular(), Float(1.f), once);
    const Vec3 again = given[&MicrofacetParameters::multiscatter];
    const Vec3 later = again * average / (grey(1.f) - again * (1.f - average));
    const Vec3 boost = later * ((1.f - once) / once) + 1.f;
    closure.weight = closure.weight * boost;
    // As in Cycles, what a coating loses to single scattering does not reach what lies below.
    if (kind == CLOSURE_COATING) once = select(greatest(again) > 0.f, once, 1.f);
    return albedo * boost * once;
  }

  // Takes the RAY_ `parts` out of glass that has been set up.
  INLINE static void drop(Closure& glass, Mask lanes, int parts) {
    MicrofacetTerms& terms = glass.microfacet;
    if (parts & RAY_GLOSSY) terms.reflection_share = only(!lanes, Float(1.f));
    if (parts & RAY_TRANSMISSION) terms.transmittance = only(!lanes, terms.transmittance);
  }

  INLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float blur) {
    const Vec3 normal = closure.normal;
    const Float in = dot(normal, view), out = dot(normal, direction);
    Mask valid =
        (in > 0.f) & !closure.is_singular() & (closure.can_refract ? out != 0.f : out > 0.f);
    if (!any(valid)) return {grey(0.f), 0.f};

    const Mask through = out < 0.f;
    const Vec3 sum = view + direction * select(through, closure.microfacet.ior, 1.f);
    const Vec3 facet = normalize(where(dot(sum, normal) < 0.f, -sum, sum));
    const Float facing = dot(facet, view), leaving = dot(facet, direction);
    valid = valid & (facing > 0.f) & (leaving * out > 0.f);
    const Float alpha = sqrt(square(closure.alpha) + square(0.5f * blur));
    const Float jacobian = select(
        through,
        square(closure.microfacet.ior) * abs(facing * leaving) / max(dot(sum, sum), 1e-12f), 0.25f);
    const FacetTerms terms = Facets{closure, alpha}.terms(view, direction, facet);
    const Float common = terms.d * jacobian / in;
    const Fresnel parts = fresnel(closure, facing);
    Float probability = 1.f;
    if (closure.can_refract) {
      probability = parts.reflect_probability();
      probability = select(through, 1.f - probability, probability);
    }
    const Vec3 colour = closure.weight * where(through, parts.refracted, parts.reflected);
    return {only(valid, colour * (common / (terms.masking + terms.shadowing))),
            only(valid, common * probability / terms.pdf_factor)};
  }

  INLINE static BsdfSample sample(const Closure& closure, Vec3 view, Point2 point, Float coin) {
    const Vec3 rough = Facets{closure, closure.alpha}.sample(view, point);
    const Vec3 facet = where(closure.is_singular(), closure.normal, rough);
    Fresnel parts = {grey(0.f), grey(0.f)};
    if (closure.can_refract || any(closure.is_singular()))
      parts = fresnel(closure, dot(view, facet));
    const Float probability = closure.can_refract ? parts.reflect_probability() : Float(1.f);
    BsdfSample made;
    made.transmits = coin >= probability, made.reflect_probability = probability;
    made.direction = reflect(view, facet);
    if (any(made.transmits))
      made.direction =
          where(made.transmits, refract(view, facet, closure.microfacet.ior), made.direction);
    made.singular_weight = closure.weight *
                           where(made.transmits, parts.refracted, parts.reflected) *
                           (1.f / select(made.transmits, 1.f - probability, probability));
    made.valid = (min(dot(closure.normal, view), dot(facet, view)) > 0.f) &
                 ((dot(closure.normal, made.direction) < 0.f) == made.transmits);
    return made;
  }
};
