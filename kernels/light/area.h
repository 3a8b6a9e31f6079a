// A rectangle or an ellipse that shines to one side.
#pragma once
#include "light/light.h"
#include "light/spherical_rectangle.h"

template <class Lights> struct AreaLamp {
  typedef typename Lights::Number F;
  const Light& lead;
  V3<F> position, x, y, z;
  F half_width, half_height, spread_tangent, spread_scale;

  INLINE explicit AreaLamp(const Lights& lights)
      : lead(lights.lead),
        position(THREE_FROM(lights, position.x)),
        x(THREE_FROM(lights, shape.area.x.x)),
        y(THREE_FROM(lights, shape.area.y.x)),
        z(THREE_FROM(lights, shape.area.z.x)),
        half_width(THREE_FROM(lights, shape.area.half_width).x) {
    const V3<F> rest = THREE_FROM(lights, shape.area.half_height);
    half_height = rest.x, spread_tangent = rest.y, spread_scale = rest.z;
  }

  INLINE bool is_ellipse() const { return lead.shape.area.is_ellipse; }
  INLINE bool has_size() const { return true; }
  INLINE F area() const { return half_width * half_height * (is_ellipse() ? PI : 4.f); }
  INLINE LightBounds bounds() const { return {false, true, half_width, half_height, z, 0.f}; }

  // The share of the intensity head on that goes to a point which sees the light in `direction`.
  INLINE Float profile(Vec3 direction) const {
    const Float ahead = -dot(direction, spread(z));
    if (lead.shape.area.spread_scale == 0.f) return max(ahead, 0.f);
    return max(spread_tangent * ahead - safe_sqrt(1.f - square(ahead)), 0.f) * spread_scale;
  }

  INLINE WholeLight whole(Vec3 from) const {
    return whole_nearby(spread(position) - from, area() * (1.f / PI), false,
                        [&](Vec3 direction) INLINED { return profile(direction); });
  }
  INLINE Float importance(Vec3 from, Vec3 normal) const {
    return importance_of(lead, whole(from), square(half_width) + square(half_height), normal);
  }

  // A rectangle that is near and open is sampled by solid angle. From afar its area is as good, and
  // from its own plane the angles would be lost to rounding.
  INLINE Vec3 centre_from(Vec3 from) const {
    return Basis(spread(x), spread(y), spread(z)).inward(spread(position) - from);
  }
  INLINE Mask is_near(Vec3 centre) const {
    if (is_ellipse() || lead.shape.area.spread_scale != 0.f) return Int(0) != 0;
    const Float size = square(half_width) + square(half_height), squared = dot(centre, centre);
    return (squared < 9.f * size) &
           (-centre.z * area() > 0.003f * (squared + size) * sqrt(squared + size));
  }

  INLINE LampPoint sample(Vec3 from, Point2 random) const {
    Point2 spot =
        is_ellipse() ? on_disc(random) : Point2{2.f * random.u - 1.f, 2.f * random.v - 1.f};
    spot = {spot.u * half_width, spot.v * half_height};
    const Vec3 centre = centre_from(from);
    if (const Mask near = is_near(centre); any(near)) {
      const Point2 seen = SphericalRectangle(centre, half_width, half_height).sample(random);
      spot = {select(near, seen.u - centre.x, spot.u), select(near, seen.v - centre.y, spot.v)};
    }
    return LampPoint::at(spread(position) - from + (spread(x) * spot.u + spread(y) * spot.v));
  }

  INLINE LightEval eval(Vec3 from, Vec3 direction, Float distance) const {
    const Float cosine = max(-dot(direction, spread(z)), 1e-12f);
    Float pdf = square(distance) / (area() * cosine);
    const Vec3 centre = centre_from(from);
    if (const Mask near = is_near(centre); any(near))
      pdf =
          select(near, 1.f / SphericalRectangle(centre, half_width, half_height).solid_angle, pdf);
    return {profile(direction) / area() / cosine, pdf};
  }

  INLINE Float intersect(Vec3 from, Vec3 direction) const {
    const Vec3 offset = spread(position) - from, away = -spread(z);
    const Float facing = dot(direction, away), distance = dot(offset, away) / facing;
    const Vec3 spot = direction * distance - offset;
    const Float u = dot(spot, spread(x)) / half_width, v = dot(spot, spread(y)) / half_height;
    const Mask inside = is_ellipse() ? u * u + v * v < 1.f : max(abs(u), abs(v)) < 1.f;
    return only(inside & (facing > 0.f), distance);
  }
};
