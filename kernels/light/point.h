// Point and spot lights.
#pragma once
#include "light/light.h"

template <class Lights> struct PointLamp {
  typedef typename Lights::Number F;
  const Light& lead;
  V3<F> position, x = {}, y = {}, z = {};
  F radius, cone_cosine, blend_slope;

  INLINE explicit PointLamp(const Lights& lights)
      : lead(lights.lead), position(THREE_FROM(lights, position.x)) {
    const V3<F> sizes = THREE_FROM(lights, shape.point.radius);
    radius = sizes.x, cone_cosine = sizes.y, blend_slope = sizes.z;
    if (!is_spot()) return;
    x = THREE_FROM(lights, shape.point.x.x), y = THREE_FROM(lights, shape.point.y.x);
    z = THREE_FROM(lights, shape.point.z.x);
  }

  INLINE bool is_spot() const { return lead.shape.point.blend_slope != 0.f; }
  INLINE bool is_sphere() const { return lead.shape.point.is_sphere; }
  INLINE bool has_size() const { return lead.shape.point.radius > 0.f; }
  INLINE LightBounds bounds() const {
    return {false, false, radius, 0.f, z, is_spot() ? cone_cosine : -2.f};
  }

  // The share of the intensity head on that goes to a point which sees the light in `direction`.
  INLINE Float profile(Vec3 direction) const {
    if (!is_spot()) return 1.f;
    const Float ahead = -dot(direction, spread(z));
    const Vec3 local = {dot(direction, spread(x)), dot(direction, spread(y)), ahead};
    return smoothstep((ahead / length(local) - cone_cosine) * blend_slope);
  }

  INLINE WholeLight whole(Vec3 from) const {
    return whole_nearby(spread(position) - from, square(radius), is_sphere(),
                        [&](Vec3 direction) INLINED { return profile(direction); });
  }
  INLINE Float importance(Vec3 from, Vec3 normal) const {
    return importance_of(lead, whole(from), square(radius), normal);
  }

  // 1 - cos(half the angle that the sphere fills); all around from inside.
  INLINE Float sphere_versine(Vec3 offset) const {
    const Float sine = square(radius) / dot(offset, offset);
    return select(sine < 1.f, sine / (1.f + safe_sqrt(1.f - sine)), 2.f);
  }
  INLINE Float sphere_distance(Vec3 offset, Vec3 direction) const {
    const Float nearest = dot(offset, direction);
    const Vec3 aside = offset - direction * nearest;
    const Float inside = safe_sqrt(square(radius) - dot(aside, aside));
    return select(nearest > inside, nearest - inside, nearest + inside);
  }

  INLINE LampPoint sample(Vec3 from, Point2 random) const {
    const Vec3 offset = spread(position) - from;
    const Basis toward(normalize(offset));
    if (is_sphere()) {
      const Vec3 direction = toward.outward(in_cone(random, sphere_versine(offset)));
      return {direction, sphere_distance(offset, direction)};
    }
    const Point2 spot = on_disc(random);
    return LampPoint::at(offset + toward.outward({spot.u, spot.v, 0.f}) * radius);
  }

  INLINE LightEval eval(Vec3 from, Vec3 direction, Float distance) const {
    const Vec3 offset = spread(position) - from;
    const F area = PI * square(radius);
    const Float radiance = profile(direction) / area;
    if (is_sphere()) return {radiance, 1.f / (2 * PI * sphere_versine(offset))};
    return {radiance, square(distance) / (area * max(dot(direction, normalize(offset)), 1e-12f))};
  }

  INLINE Float intersect(Vec3 from, Vec3 direction) const {
    const Vec3 offset = spread(position) - from;
    if (is_sphere()) {
      const Vec3 aside = cross(offset, direction);
      return only(dot(aside, aside) < square(radius), sphere_distance(offset, direction));
    }
    const Float facing = dot(direction, offset), distance = dot(offset, offset) / facing;
    const Vec3 spot = direction * distance - offset;
    return only((dot(spot, spot) < square(radius)) & (facing > 0.f), distance);
  }
};
