// The kinds of light. Each is a class with two functions, by which it is picked:
//
//   importance(from, normal)  a guess at what it gives a point
//   bounds()
//
// A lamp is a light that needs nothing else of the scene. It has these too:
//
//   has_size()                       if not, only `whole` is asked
//   whole(from)                      the light as if all of it came from its centre
//   sample(from, random)             a point on it
//   eval(from, direction, distance)  what a ray that meets it there sees
//   intersect(from, direction)       how far off a ray meets it; 0 or less if it does not
#pragma once
#include "light/area.h"
#include "light/point.h"
#include "light/sun.h"

// light/emitters.h samples it.
struct MeshLight {
  const Light& light;

  INLINE LightBounds bounds() const { return {false, false, light.bounding_radius}; }
  INLINE Float importance(Vec3 from, Vec3 normal) const {
    const float size = square(light.bounding_radius);
    const WholeLight whole =
        whole_nearby(spread(light.position) - from, size, false, [](Vec3) { return Float(1.f); });
    return importance_of(light, whole, size, normal);
  }
};

// light/environment.h samples it.
struct EnvironmentLight {
  const Light& light;

  INLINE LightBounds bounds() const { return {true}; }
  INLINE Float importance(Vec3, Vec3) const { return 3.f * light.strength.x; }
};

template <class Lights, class Visit> INLINE auto with_lamp(const Lights& lights, Visit visit) {
  if (lights.lead.kind == LIGHT_SUN) return visit(Sun<Lights>(lights));
  if (lights.lead.kind == LIGHT_POINT) return visit(PointLamp<Lights>(lights));
  return visit(AreaLamp<Lights>(lights));
}

template <class Visit> INLINE auto with_light(const Light& light, Visit visit) {
  if (may_have(FEATURE_RICH_LIGHTS)) {
    if (light.kind == LIGHT_MESH) return visit(MeshLight{light});
    if (light.kind == LIGHT_ENVIRONMENT) return visit(EnvironmentLight{light});
  }
  return with_lamp(OneLight{light}, visit);
}

INLINE LightBounds bounds_of(const Light& light) {
  return with_light(light, [](const auto& kind) INLINED { return kind.bounds(); });
}

INLINE Float light_importance(const Light& light, Vec3 from, Vec3 normal) {
  return with_light(light, [&](const auto& kind) INLINED { return kind.importance(from, normal); });
}

INLINE WholeLight whole_lamp(const Light& light, Vec3 from) {
  return with_lamp(OneLight{light}, [&](const auto& lamp) INLINED { return lamp.whole(from); });
}

INLINE Float intersect_lamp(const Light& light, Vec3 from, Vec3 direction) {
  return with_lamp(OneLight{light},
                   [&](const auto& lamp) INLINED { return lamp.intersect(from, direction); });
}

INLINE LightEval eval_lamp(const Light& light, Vec3 from, Vec3 direction, Float distance) {
  return with_lamp(OneLight{light},
                   [&](const auto& lamp) INLINED { return lamp.eval(from, direction, distance); });
}

template <class Lights>
INLINE LightSample sample_lamp(const Lights& lights, Vec3 from, Point2 random) {
  const Vec3 strength = spread(THREE_FROM(lights, strength.x));
  return with_lamp(lights, [&](const auto& lamp) INLINED -> LightSample {
    if (!lamp.has_size()) {
      const WholeLight whole = lamp.whole(from);
      return {whole.direction, whole.distance, strength, whole.irradiance, FAR};
    }
    const LampPoint point = lamp.sample(from, random);
    const LightEval seen = lamp.eval(from, point.direction, point.distance);
    return {point.direction, point.distance, strength, seen.radiance / seen.pdf, seen.pdf};
  });
}
