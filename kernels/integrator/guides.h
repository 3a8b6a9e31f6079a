// The rough part of a surface, as the filters are told of it.
#pragma once
#include "film/components.h"
#include "integrator/vertex.h"

struct RoughPart {
  Vec3 diffuse = grey(0.f), glossy = grey(0.f);  // albedos
  Vec3 normal = grey(0.f);

  // Closures with less than `least_alpha` are mirrors.
  INLINE RoughPart(const Bsdf& bsdf, float least_alpha) {
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Vec3 albedo = only(closure.alpha >= least_alpha, closure.albedo);
      (closure.is_diffuse ? diffuse : glossy) += albedo;
      const Float weight = Bsdf::sample_weight(albedo);
      normal += closure.normal * (closure.kind == CLOSURE_TRANSLUCENT ? -weight : weight);
    }
    normal = normalize(normal);
  }

  // Of several surfaces in one sample, such as those on and behind a pane, the strongest guides.
  INLINE void record(const ComponentSums& sums, Mask lanes, Vec3 throughput,
                     const SurfacePoint& point) const {
    const Float cover = only(dot(normal, normal) > 0.f, square(mean(throughput)));
    sums.add(COMPONENT_DIFFUSE_ALBEDO, lanes, throughput * diffuse);
    sums.add(COMPONENT_GLOSSY_ALBEDO, lanes, throughput * paled(glossy));
    sums.add(COMPONENT_NORMAL, lanes, normal * cover);
    sums.add(COMPONENT_UNBENT_NORMAL, lanes, point.normal * cover);
    sums.add(COMPONENT_POSITION, lanes, point.position * cover);
    sums.add(COMPONENT_COVER, lanes, cover);
  }
};

// A denoiser keeps the detail of the world and of emissive surfaces if it finds it in the albedo.
INLINE void record_emission(const ComponentSums& sums, Mask lanes, Vec3 radiance) {
  lanes = lanes & (greatest(radiance) > 0.f);
  if (any(lanes))
    sums.add(COMPONENT_DIFFUSE_ALBEDO, lanes,
             Vec3{saturate(radiance.x), saturate(radiance.y), saturate(radiance.z)});
}

// Before the shadow rays. What the camera has seen so far needs no filter.
INLINE void set_seen_aside(PathVertex& in, ComponentBlock& parts) {
  const Mask singular = in.ray.depth.is_singular();
  store(parts.has_bounced + in.at, select(singular, Int(0), 1));
  if (!any(in.active & singular)) return;
  store(parts.sums[COMPONENT_GLINT_SHARE] + in.at, Float(0.f));
  auto& seen = (float (&)[3][BLOCK])parts.sums[COMPONENT_SEEN];
  store(seen, in.at, load(seen, in.at) + only(singular, load(in.path.radiance, in.at)));
  update(in.path.radiance, in.at, singular, grey(0.f));
}
