// Shadow rays through transparent surfaces. The device's feed.h comes before this file.
#pragma once
#include "integrator/paths.h"
#include "light/frame.h"

// Takes a bundle's rays that nothing opaque has blocked through the transparent surfaces, nearest
// first, and calls `arrive(at, radiance)` with what gets through.
template <class Arrive>
INLINE void filter_bundle(const Frame& frame, Feed<false>& feed, Bundle bundle, ShadowBlock& shadow,
                          HitBlock& hits, CostBlock& costs, Arrive arrive) {
  RayBlock& ray = shadow.ray;
  Float limits[BUNDLE / LANES];
  bundle.for_vectors([&](int at) {
    store(ray.kind + at, select(is_unblocked(ray, at), Int(RAY_FILTERED_SHADOW), 0));
    limits[(at - bundle.first) / LANES] = load(ray.tmax + at);
  });
  bool goes_on = true;
  for (int layer = 0; goes_on && layer <= frame.most_transparent; layer++) {
    feed.add(ray, &hits, costs, bundle.first);
    feed.finish();
    goes_on = false;
    bundle.for_vectors([&](int at) {
      const Mask active = load(ray.kind + at) != 0;
      const Mask hit = active & (load(hits.instance + at) != NOTHING);
      Vec3 radiance = load(shadow.radiance, at);
      arrive(at, only(active & !hit, radiance));
      store(ray.kind + at, Int(0));
      if (!any(hit)) return;
      const Vec3 direction = load(ray.direction, at);
      const SurfacePoint point = point_on(frame, ray, hits, at, hit);
      for_distinct(point.material, hit, [&](int material, Mask lanes) {
        const ShadingContext here = {frame.accel,        point, lanes, RAY_SHADOW, {0, 0, layer, 0},
                                     load(ray.tmax + at)};
        radiance = where(
            lanes, radiance * total_weight(frame.materials, material + ONLY_TRANSPARENCY, here),
            radiance);
      });
      const Mask alive = hit & (abs(radiance.x) + abs(radiance.y) + abs(radiance.z) > 0.f);
      Float& limit = limits[(at - bundle.first) / LANES];
      limit -= load(ray.tmax + at);
      store(shadow.radiance, at, radiance);
      store(ray.origin, at, point.origin_toward(direction));
      store(ray.tmax + at, limit), store(ray.self_rise + at, Float(0.f));
      store(ray.self_instance + at, load(hits.instance + at));
      store(ray.self_primitive + at, load(hits.primitive + at));
      update(ray.kind + at, alive, RAY_FILTERED_SHADOW);
      goes_on |= any(alive);
    });
  }
}
