// A hair as a rough cylinder of tinted glass (Chiang et al. 2016). Its light has four lobes: that
// reflected, that which passes through, that reflected once inside, and all the rest. Each is a
// product of a function along the hair (d'Eon et al. 2011) and one around it.
#pragma once
#include "closure/albedo.h"
#include "core/exponentials.h"
#include "surface/surface_point.h"

INLINE Float asin(Float a) { return PI / 2 - acos(a); }
INLINE Float sin_of(Float angle) { return sin_turns(angle * (0.5f / PI)); }
INLINE Float cos_of(Float angle) { return cos_turns(angle * (0.5f / PI)); }

// x runs along the hair, and y points to the viewer.
INLINE Basis hair_axes(Vec3 tangent, Vec3 view) {
  const Vec3 side = normalize(cross(tangent, view));
  return {tangent, cross(side, tangent), side};
}

struct HairParameters {
  ClosureParameters closure;
  Float3 tangent;
  Float3 absorption;
  float ior;
  float variance;
  float coat_variance;
  float radial_scale;
  float tilt;
};
SHARED(HairParameters, 72);

struct Hair {
  struct Lobes {
    Vec3 colours[4];
    Float total = 0.f;
    INLINE explicit Lobes(const Closure& closure) {
      const Float f = closure.hair.fresnel;
      const Vec3 again = closure.hair.transmittance * f;
      colours[0] = grey(f), colours[1] = closure.hair.transmittance * square(1.f - f);
      colours[2] = colours[1] * again, colours[3] = colours[2] * again / (grey(1.000001f) - again);
      for (const Vec3& colour : colours) total += mean(colour);
    }
  };

  INLINE static Float variance(const HairTerms& hair, int lobe) {
    return lobe == 0 ? hair.coat_variance : hair.variance * (lobe == 1 ? 0.25f : 4.f);
  }
  // The angle to the hair's cross-section about which a lobe lies; the scales tilt it.
  INLINE static Float incline(const HairTerms& hair, Float view_sine, int lobe) {
    return asin(view_sine) + hair.tilt * (lobe == 0   ? 2.f
                                          : lobe == 1 ? -1.f
                                          : lobe == 2 ? -4.f
                                                      : 0.f);
  }
  INLINE static Float azimuth(const HairTerms& hair, int lobe) {
    return (float)lobe * (2.f * hair.inner_angle + PI) - 2.f * hair.outer_angle;
  }

  // exp(-x) I0(x), by Abramowitz and Stegun 9.8.1 and 9.8.2.
  INLINE static Float scaled_bessel(Float x) {
    const Float s = square(min(x, 3.75f) * (1.f / 3.75f)), r = 3.75f / max(x, 3.75f);
    const Float near =
        1.f + s * (3.5156229f +
                   s * (3.0899424f +
                        s * (1.2067492f + s * (0.2659732f + s * (0.0360768f + s * 0.0045813f)))));
    const Float far = 0.3989423f + r * (0.0132859f + r * (0.0022532f + r * 0.0003f));
    return select(x < 3.75f, near * exp(-x), far / sqrt(max(x, 3.75f)));
  }
  INLINE static Float along(Float sine, Float centre, Float v) {
    const Float cosines = safe_sqrt(1.f - square(sine)) * abs(cos_of(centre));
    return exp((cosines - sine * sin_of(centre) - 1.f) / v) * scaled_bessel(cosines / v) /
           (v * (1.f - exp(-2.f / v)));
  }
  // A logistic distribution's weight beyond half a turn.
  INLINE static Float tail(Float scale) { return 1.f / (1.f + exp(min(PI / scale, 80.f))); }
  INLINE static Float around(Float angle, Float scale) {
    angle -= floor(angle * (0.5f / PI) + 0.5f) * (2 * PI);
    const Float decay = exp(-abs(angle) / scale);
    return decay / (scale * square(1.f + decay) * (1.f - 2.f * tail(scale)));
  }

  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint& point,
                             const AlbedoTables&) {
    closure.is_diffuse = false, closure.can_refract = true, closure.alpha = 1.f;
    closure.tangent = normalize(given[&HairParameters::tangent]);
    const Basis axes = hair_axes(closure.tangent, point.view);
    const Float ior = max(given[&HairParameters::ior], 1.0001f), sine = dot(axes.x, point.view);
    const Float cosine = safe_sqrt(1.f - square(sine));
    const Float offset = clamp(-dot(point.geometric, axes.z), -1.f, 1.f);
    const Float inner = offset * cosine / sqrt(square(ior) - square(sine));
    const Float way = 2.f * safe_sqrt(1.f - square(inner)) / sqrt(1.f - square(sine / ior));
    const Vec3 depth = given[&HairParameters::absorption] * way;
    closure.hair = {given[&HairParameters::variance],
                    given[&HairParameters::coat_variance],
                    given[&HairParameters::radial_scale],
                    given[&HairParameters::tilt],
                    asin(offset),
                    asin(inner),
                    fresnel_dielectric(cosine * safe_sqrt(1.f - square(offset)), ior),
                    {exp(-depth.x), exp(-depth.y), exp(-depth.z)}};
    const Lobes lobes(closure);
    return lobes.colours[0] + lobes.colours[1] + lobes.colours[2] + lobes.colours[3];
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float) {
    const HairTerms& hair = closure.hair;
    const Vec3 out = hair_axes(closure.tangent, view).inward(direction);
    const Float turn = atan2(out.z, out.y), sine = dot(closure.tangent, view);
    const Lobes lobes(closure);
    Vec3 sum = grey(0.f);
    for (int i = 0; i < 4; i++)
      sum += lobes.colours[i] * (along(out.x, incline(hair, sine, i), variance(hair, i)) *
                                 (i < 3 ? around(turn - azimuth(hair, i), hair.scale) : 0.5f / PI));
    return {closure.weight * sum, mean(sum) / lobes.total};
  }

  OUTLINE static BsdfSample sample(const Closure& closure, Vec3 view, Point2 point, Float coin) {
    const HairTerms& hair = closure.hair;
    const Lobes lobes(closure);
    const Float view_sine = dot(closure.tangent, view), edge = tail(hair.scale);
    const Float share = clamp(mix(edge, 1.f - edge, point.u), 1e-7f, 0.9999999f);
    const Float aside = hair.scale * 0.69314718f * log2(share / (1.f - share));
    DiscreteChoice choice(coin, lobes.total);
    Float v = variance(hair, 3), centre = incline(hair, view_sine, 3), turn = 2 * PI * point.u;
    for (int i = 0; i < 4; i++) {
      const Mask here = choice.lands_on(mean(lobes.colours[i]), coin);
      if (i == 3) break;
      v = select(here, variance(hair, i), v), turn = select(here, azimuth(hair, i) + aside, turn);
      centre = select(here, incline(hair, view_sine, i), centre);
    }
    const Float near =
        1.f + v * 0.69314718f * log2(max(mix(exp(-2.f / v), Float(1.f), coin), 1e-6f));
    const Float sine = -near * sin_of(centre) +
                       safe_sqrt(1.f - square(near)) * cos_turns(point.v) * abs(cos_of(centre));
    const Float cosine = safe_sqrt(1.f - square(sine));
    const Vec3 direction = hair_axes(closure.tangent, view)
                               .outward({sine, cosine * cos_of(turn), cosine * sin_of(turn)});
    return {direction, grey(0.f), dot(closure.normal, direction) < 0.f, Int(0) == 0};
  }
};

struct HairLobeParameters {
  ClosureParameters closure;
  Float3 tangent;
  float roughness_along;
  float roughness_around;
  float tilt;
};
SHARED(HairLobeParameters, 52);

// One lobe of the older Hair BSDF, whose shapes are Cauchy's distribution and a cosine (Ou et al.
// 2012). Each is its own pdf.
struct HairLobe {
  INLINE static Float tan_of(Float angle) { return sin_of(angle) / cos_of(angle); }
  // The angles, as Cauchy's cdf has them, between which the half vector's incline lies.
  INLINE static Point2 range(const HairLobeTerms& hair, Float view_incline) {
    auto end = [&](float incline) {
      return atan2((0.5f * (incline + view_incline) - hair.tilt) / hair.roughness_along, 1.f);
    };
    return {end(-PI / 2), end(PI / 2)};
  }

  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint&,
                             const AlbedoTables&) {
    closure.is_diffuse = false, closure.alpha = 1.f;
    closure.can_refract = closure.kind == CLOSURE_HAIR_TRANSMISSION;
    closure.tangent = normalize(given[&HairLobeParameters::tangent]);
    closure.hair_lobe.roughness_along = given[&HairLobeParameters::roughness_along];
    closure.hair_lobe.roughness_around = given[&HairLobeParameters::roughness_around];
    closure.hair_lobe.tilt = given[&HairLobeParameters::tilt];
    return grey(1.f);
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float) {
    const HairLobeTerms& hair = closure.hair_lobe;
    const Vec3 out = hair_axes(closure.tangent, view).inward(direction);
    const Float seen = asin(dot(closure.tangent, view)), turn = abs(atan2(out.z, out.y));
    const Point2 ends = range(hair, seen);
    const Float off = 0.5f * (asin(out.x) + seen) - hair.tilt;
    const Float lengthwise =
        hair.roughness_along / (2.f * (square(off) + square(hair.roughness_along)) *
                                (ends.v - ends.u) * sqrt(max(1.f - square(out.x), 1e-6f)));
    const Float across =
        closure.can_refract
            ? hair.roughness_around / (2.f * atan2(PI / 2, hair.roughness_around) *
                                       (square(PI - turn) + square(hair.roughness_around)))
            : only(turn < PI / 2, cos_of(0.5f * min(turn / hair.roughness_around, PI)) * 0.25f /
                                      hair.roughness_around);
    const Mask is_below = dot(closure.normal, direction) < 0.f;
    const Float pdf =
        only(closure.can_refract ? is_below : !is_below, max(lengthwise * across, 0.f));
    return {closure.weight * pdf, pdf};
  }

  OUTLINE static BsdfSample sample(const Closure& closure, Vec3 view, Point2 point, Float) {
    const HairLobeTerms& hair = closure.hair_lobe;
    const Float seen = asin(dot(closure.tangent, view)), signed_share = 2.f * point.v - 1.f;
    const Point2 ends = range(hair, seen);
    const Float incline =
        2.f * (hair.roughness_along * tan_of(mix(ends.u, ends.v, point.u)) + hair.tilt) - seen;
    const Float turn = closure.can_refract
                           ? PI + hair.roughness_around *
                                      tan_of(signed_share * atan2(PI / 2, hair.roughness_around))
                           : 2.f * hair.roughness_around * asin(signed_share);
    const Float cosine = cos_of(incline);
    const Vec3 direction =
        hair_axes(closure.tangent, view)
            .outward({sin_of(incline), cosine * cos_of(turn), cosine * sin_of(turn)});
    return {direction, grey(0.f), Int((int)closure.can_refract) != 0, Int(0) == 0};
  }
};
