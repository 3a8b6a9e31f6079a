// A rough matte surface: Fujii's form of Oren and Nayar's model, with the light of later
// scatterings given back (Portsmouth, Kutz and Hill 2024, "EON").
#pragma once
#include "closure/diffuse.h"

struct OrenNayarParameters {
  ClosureParameters closure;
  float sigma;
  Float3 multiscatter;
};
SHARED(OrenNayarParameters, 44);

struct OrenNayar : Diffuse {
  // What one scattering loses of light from this angle, and on average, in units of `b`.
  static constexpr float GRAZING_LOSS = PI / 2 - 2.f / 3, MEAN_LOSS = 1.2f - PI / 6;
  INLINE static Float loss(Float cosine) {
    const Float sine = safe_sqrt(1.f - square(cosine));
    const Float tail = cosine * (1.f + sine + square(sine)) / (1.f + sine);
    return GRAZING_LOSS - sine * (acos(cosine) - sine * cosine + 2.f / 3 * (tail - 1.f));
  }

  OUTLINE static Vec3 set_up(Closure& closure, const Parameters& given, const SurfacePoint& point,
                             const AlbedoTables& tables) {
    const Float sigma = given[&OrenNayarParameters::sigma], a = 1.f / (PI + GRAZING_LOSS * sigma);
    const Float b = a * sigma;
    const Float seen = b * loss(max(dot(closure.normal, point.view), 0.f)) / (PI * MEAN_LOSS);
    closure.oren_nayar = {a, b, given[&OrenNayarParameters::multiscatter] * seen};
    return Diffuse::set_up(closure, given, point, tables);
  }

  OUTLINE static BsdfEval eval(const Closure& closure, Vec3 view, Vec3 direction, Float) {
    const OrenNayarTerms& terms = closure.oren_nayar;
    const Float in = max(dot(closure.normal, view), 0.f),
                out = max(dot(closure.normal, direction), 0.f);
    const Float back = dot(view, direction) - in * out;
    const Float once =
        terms.a + terms.b * back / select(back > 0.f, max(max(in, out), 1e-20f), 1.f);
    return {closure.weight * (terms.multiscatter * loss(out) + once) * out, out * (1.f / PI)};
  }
};
