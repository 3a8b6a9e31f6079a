// Fast GI's additive ambient occlusion: white light on matte surfaces from wherever nothing is
// near. Its other method, which cuts paths short, is in integrator/advance.h.
#pragma once
#include "integrator/vertex.h"

INLINE bool adds_ambient_occlusion(const Frame& frame) {
  return may_have(FEATURE_EFFECTS) && frame.fast_gi.is_additive;
}

// Sends the vertex's shadow ray number `index`.
OUTLINE_ON_CPU void add_ambient_occlusion(PathVertex& in, int index, Mask lanes, const Bsdf& bsdf) {
  Vec3 albedo = grey(0.f), normal = grey(0.f);
  for (int i = 0; i < bsdf.count; i++) {
    const Closure& closure = bsdf.closures[i];
    if (closure.is_diffuse)
      albedo += closure.albedo, normal += closure.normal * abs(mean(closure.albedo));
  }
  normal = where(dot(normal, normal) > 0.f, normalize(normal), bsdf.normal);
  const Vec3 direction = Basis(normal).outward(on_cosine_hemisphere(in.random(RANDOM_BOUNCE)));
  const FastGi& fast_gi = in.frame.fast_gi;
  in.cast_shadow(index, lanes & (dot(direction, bsdf.point.geometric) > 0.f), RAY_SHADOW,
                 bsdf.point, bsdf.normal, direction, fast_gi.distance,
                 in.ray.throughput * albedo * fast_gi.factor);
}
