// A light from one direction, or from a cone around it.
#pragma once
#include "light/light.h"

template <class Lights> struct Sun {
  typedef typename Lights::Number F;
  const Light& lead;
  V3<F> direction;
  F versine;

  INLINE explicit Sun(const Lights& lights)
      : lead(lights.lead),
        direction(THREE_FROM(lights, shape.sun.direction.x)),
        versine(THREE_FROM(lights, shape.sun.direction.y).z) {}

  INLINE bool has_size() const { return lead.shape.sun.versine > 0.f; }
  INLINE LightBounds bounds() const { return {true}; }
  INLINE WholeLight whole(Vec3) const {
    return {-spread(direction), FAR, 1.f, sqrt(2.f * versine)};
  }
  INLINE Float importance(Vec3 from, Vec3 normal) const {
    return importance_of(lead, whole(from), 0.f, normal);
  }

  INLINE LampPoint sample(Vec3, Point2 random) const {
    return {Basis(-spread(direction)).outward(in_cone(random, versine)), FAR};
  }

  INLINE LightEval eval(Vec3, Vec3, Float) const {
    const F radiance = 1.f / (PI * versine * (2.f - versine));
    return {radiance, 1.f / (2 * PI * versine)};
  }

  INLINE Float intersect(Vec3, Vec3 along) const {
    const Vec3 chord = along + spread(direction);
    return only(dot(chord, chord) < 2.f * versine, Float(FAR));
  }
};
