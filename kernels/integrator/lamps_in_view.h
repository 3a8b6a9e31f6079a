// Lamps are no geometry: a ray passes through them, and takes their light along.
#pragma once
#include "integrator/vertex.h"
#include "light/sample.h"

// Calls `see(light, lanes, radiance)` for the lamps that the rays passed through, each times
// `weight(light, pdf)` and the `transmittance(lanes, distance)` on the way to it.
template <class Weight, class Transmittance, class See>
INLINE void for_lamps_met(const PathVertex& in, Mask lanes, Weight weight,
                          Transmittance transmittance, See see) {
  const Frame& frame = in.frame;
  const PathState& ray = in.ray;
  if (!any(lanes)) return;
  const Vec3 from = ray.origin - ray.direction * ray.travelled;
  for_lights_along(
      frame.lights, select(lanes, ray.kind, 0), from, ray.direction, [&](const Light& light) {
        const int seen_by = light.seen_by & (light.uses_mis ? -1 : RAY_CAMERA);
        Mask visible = lanes & ((ray.kind & seen_by) != 0);
        if (light.link) visible = visible & ((ray.unlit_by & light.link) == 0);
        if (!light.is_met || !any(visible)) return;
        const Float distance = intersect_lamp(light, from, ray.direction);
        const Mask met = visible & (distance > ray.travelled) &
                         (bounds_of(light).is_distant ? !in.hit : distance - ray.travelled < in.t);
        if (!any(met)) return;
        const LightEval seen = eval_lamp(light, from, ray.direction, distance);
        const Float pdf =
            mis_pdf_of(seen.pdf, spread(light.strength) * seen.radiance, ray.total_importance);
        const Float share = seen.radiance * weight(light, pdf);
        Vec3 radiance = ray.throughput * spread(light.strength) * share;
        if (may_have(FEATURE_EFFECTS) && light.material)
          radiance =
              radiance * lamp_nodes(frame, light, met, from, ray.direction, distance, ray.depth);
        see(light, met, radiance * transmittance(met, distance - ray.travelled));
      });
}

// For paths that also sample the lamps.
template <class Transmittance, class See>
INLINE void for_lamps_with_mis(const PathVertex& in, Transmittance transmittance, See see) {
  auto weight = [&](const Light& light, Float pdf) {
    return light.seen_by & RAY_SHADOW ? power_heuristic(in.ray.mis_pdf, pdf)
                                      : only(in.ray.mis_pdf == FAR, Float(1.f));
  };
  for_lamps_met(in, in.active, weight, transmittance, see);
}

template <class Transmittance>
INLINE void see_lamps_with_mis(PathVertex& in, Transmittance transmittance) {
  for_lamps_with_mis(in, transmittance,
                     [&](const Light&, Mask met, Vec3 radiance) { in.see(met, radiance); });
}

// For paths whose rough reflections got the lamps' highlights instead.
template <class Transmittance>
INLINE void see_lamps_in_mirrors(PathVertex& in, Transmittance transmittance) {
  auto weight = [&](const Light&, Float) { return min(in.ray.light_share, 1.f); };
  for_lamps_met(in, in.active & (in.ray.light_share > 0.f), weight, transmittance,
                [&](const Light&, Mask met, Vec3 radiance) { in.see(met, radiance); });
}

// The transmittance without volumes.
struct ClearAir {
  INLINE Vec3 operator()(Mask, Float) const { return grey(1.f); }
};
