// Points and hair: a sphere that is swept from one vertex to another, whose radii are their fourth
// components. A ray meets the sphere at the place along that line which it passes closest to. That
// is exact for a point, and gives a hair its exact outline.
#pragma once
#include "geometry/triangle.h"

// A point has one vertex for both ends.
struct SweptSphere {
  int a;  // vertices
  int b;
  int face;
};
SHARED(SweptSphere, 12);

// Returns the ray parameter of entry, or -1 for a miss. `u` runs from 0 at `first` to 1 at
// `second`. The ray's origin has been advanced by `skipped`.
template <class F>
INLINE F intersect_swept_sphere(const ShearedRay<F>& ray, F skipped, V3<F> first, V3<F> second,
                                F first_radius, F second_radius, F& u) {
  const V3<F> heading = {ray.shear.x, ray.shear.y, F(1.f)};
  const F inverse = 1.f / dot(heading, heading);
  auto aside = [&](V3<F> p) { return p - heading * (dot(p, heading) * inverse); };
  const V3<F> start = first - ray.origin, along = second - first, across = aside(along);
  u = saturate(-dot(aside(start), across) / max(dot(across, across), 1e-36f));
  const V3<F> centre = start + along * u, gap = aside(centre);
  const F radius = mix(first_radius, second_radius, u), inside = square(radius) - dot(gap, gap);
  const F t =
      dot(centre, heading) * inverse * ray.shear.z - safe_sqrt(inside * inverse) * abs(ray.shear.z);
  // A ray that leaves a hair starts close to that hair's next segment, so hits this near are
  // ignored.
  const F self_radius = select(dot(along, along) > 0.f, 2.f * radius, F(0.f));
  const V3<F> from_source = centre + heading * (skipped / ray.shear.z);
  return select((inside > 0.f) & (dot(from_source, from_source) > square(self_radius)), t, F(-1.f));
}
