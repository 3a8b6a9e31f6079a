// A material is a sum of lobes. This file scatters light with one of them.
#pragma once
#include "shade/microfacet.h"

SHARED_INT LOBE_DIFFUSE = 0;
SHARED_INT LOBE_TRANSLUCENT = 1;
SHARED_INT LOBE_METAL = 2;    // Schlick's curve with a dip near 82 degrees (Kutz et al. 2021)
SHARED_INT LOBE_COATING = 3;  // a dielectric's reflection; the rest goes to the lobes it covers
SHARED_INT LOBE_GLASS = 4;
SHARED_INT LOBE_REFRACTION = 5;
SHARED_INT LOBE_TRANSPARENT = 6;
SHARED_INT LOBE_EMISSION = 7;
SHARED_INT LOBE_HOLDOUT = 8;

// What a lobe does to light from one direction. `value` includes the cosine.
struct Scattering {
  Vec3 value;
  Float density;
};

struct Split {
  Vec3 reflected, refracted;
  INLINE Float chance_to_reflect() const {
    return mean(reflected) / max(mean(reflected) + mean(refracted), 1e-20f);
  }
};

// A direction that a lobe chose.
struct Choice {
  Vec3 direction;
  Vec3 sharp_value;  // the whole factor, if the lobe is sharp
  Mask refracts, valid;
};

struct Lobe {
  int kind;
  bool is_bent;  // its normal is not the surface's
  Vec3 weight, normal;
  Vec3 head_on;  // the reflectance at normal incidence
  Vec3 tint;     // metal: the depth of the dip; glass: the colour of what is refracted
  Float alpha, ior;
  Vec3 albedo;  // an estimate of all that it scatters, the weight included

  INLINE bool is_diffuse() const { return kind <= LOBE_TRANSLUCENT; }
  INLINE bool can_refract() const { return kind >= LOBE_GLASS; }
  INLINE Mask is_sharp() const { return alpha < SHARP_ALPHA; }

  INLINE Split split(Float cosine) const {
    if (kind == LOBE_METAL) {
      const Float away = saturate(1.f - cosine), fifth = square(square(away)) * away;
      const Vec3 f = mix(head_on, grey(1.f), fifth) - tint * (cosine * fifth * away);
      return {{saturate(f.x), saturate(f.y), saturate(f.z)}, grey(0.f)};
    }
    if (kind == LOBE_REFRACTION)
      return {grey(0.f), only(refracted_cosine(cosine, ior) > 0.f, grey(1.f))};
    const Vec3 reflected = mix(head_on, grey(1.f), fresnel_rise(cosine, ior));
    return {reflected, kind == LOBE_GLASS ? (grey(1.f) - reflected) * tint : grey(0.f)};
  }

  // Sharp lanes give nothing. `blur` widens the lobe by a light's angular radius.
  INLINE Scattering scatter(Vec3 view, Vec3 direction, Float blur) const {
    const Float out = dot(normal, direction);
    if (is_diffuse()) {
      const Float density = max(out, 0.f) * (1.f / PI);
      return {weight * density, density};
    }
    const Float in = dot(normal, view);
    Mask valid = (in > 0.f) & !is_sharp() & (can_refract() ? out != 0.f : out > 0.f);
    if (!any(valid)) return {grey(0.f), 0.f};

    const Mask through = out < 0.f;
    const Vec3 sum = view + direction * select(through, ior, 1.f);
    const Vec3 facet = normalize(where(dot(sum, normal) < 0.f, -sum, sum));
    const Float facing = dot(facet, view), leaving = dot(facet, direction);
    valid = valid & (facing > 0.f) & (leaving * out > 0.f);
    const Float width = sqrt(square(alpha) + square(0.5f * blur));
    const Float jacobian =
        select(through, square(ior) * abs(facing * leaving) / max(dot(sum, sum), 1e-12f), 0.25f);
    const Float common = ggx_density(normal, facet, width) * jacobian / in;
    const Float seen = 1.f + ggx_hidden(in, width);
    const Split parts = split(facing);
    Float chance = 1.f;
    if (can_refract()) {
      chance = parts.chance_to_reflect();
      chance = select(through, 1.f - chance, chance);
    }
    const Vec3 colour = weight * where(through, parts.refracted, parts.reflected);
    return {only(valid, colour * (common / (seen + ggx_hidden(out, width)))),
            only(valid, common * chance / seen)};
  }

  INLINE Choice choose(Vec3 view, Vec3 geometric, Point2 point, Float coin) const {
    const Basis basis(normal);
    Choice made;
    if (is_diffuse()) {
      made.direction = basis.outward(on_cosine_hemisphere(point));
      made.sharp_value = grey(0.f);
      made.refracts = Int(kind) == LOBE_TRANSLUCENT;
      made.valid = Int(0) == 0;
    } else {
      const Vec3 rough = basis.outward(ggx_visible_facet(basis.inward(view), alpha, point));
      const Vec3 facet = where(is_sharp(), normal, rough);
      const Split parts = split(dot(view, facet));
      const Float chance = can_refract() ? parts.chance_to_reflect() : Float(1.f);
      made.refracts = coin >= chance;
      made.direction = reflect(view, facet);
      if (any(made.refracts))
        made.direction = where(made.refracts, refract(view, facet, ior), made.direction);
      made.sharp_value = weight * where(made.refracts, parts.refracted, parts.reflected) /
                         select(made.refracts, 1.f - chance, chance);
      made.valid =
          (dot(normal, view) > 0.f) & ((dot(normal, made.direction) < 0.f) == made.refracts);
    }
    made.valid = made.valid & ((dot(geometric, made.direction) < 0.f) == made.refracts);
    return made;
  }
};
