// A rectangle as a point sees it, sampled evenly by solid angle (Urena, Fajardo and King 2013).
#pragma once
#include "core/random.h"

struct SphericalRectangle {
  // In the rectangle's axes, from the point. `depth` is the distance of its plane.
  Float x0, x1, y0, y1, depth;
  Float b0, b1, first_angle, solid_angle;

  INLINE SphericalRectangle(Vec3 centre, Float half_width, Float half_height)
      : x0(centre.x - half_width),
        x1(centre.x + half_width),
        y0(centre.y - half_height),
        y1(centre.y + half_height),
        depth(abs(centre.z)) {
    auto sine = [&](Float side) { return side / sqrt(square(side) + square(depth) + 1e-30f); };
    const Float right = sine(x1), left = -sine(x0);
    b0 = -sine(y0), b1 = sine(y1);
    first_angle = 2 * PI - acos(-b1 * left) - acos(-left * b0);
    solid_angle = acos(-b0 * right) + acos(-right * b1) - first_angle;
  }

  // A point of its plane, likewise from the point.
  INLINE Point2 sample(Point2 random) const {
    const Float turns = (random.u * solid_angle + first_angle) * (0.5f / PI),
                sine = sin_turns(turns);
    const Float slope = (cos_turns(turns) * b0 - b1) / select(abs(sine) > 1e-9f, sine, 1e-9f);
    const Float run = sqrt(max(square(slope) + square(b0) - 1.f, 1e-12f));
    const Float x = clamp(select(slope > 0.f, depth, -depth) / run, x0, x1);
    const Float squared = square(x) + square(depth);
    const Float height =
        mix(y0 / sqrt(squared + square(y0)), y1 / sqrt(squared + square(y1)), random.v);
    return {x, clamp(height * sqrt(squared / max(1.f - square(height), 1e-12f)), y0, y1)};
  }
};
