// A ray portal scatters nothing: it sends the ray on from another place or in another direction.
#pragma once
#include "closure/closure.h"
#include "surface/surface_point.h"

struct RayPortalParameters {
  ClosureParameters closure;
  Float3 offset;
  Float3 direction;
};
SHARED(RayPortalParameters, 52);

INLINE void set_up_ray_portal(Closure& closure, const Parameters& given, Vec3 weight,
                              const SurfacePoint& point) {
  const Vec3 direction = given[&RayPortalParameters::direction];
  closure.kind = CLOSURE_RAY_PORTAL, closure.weight = weight;
  closure.ray_portal = {
      given[&RayPortalParameters::offset],
      where(dot(direction, direction) > 1e-30f, normalize(direction), -point.view)};
}
