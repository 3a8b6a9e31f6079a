// The rough part of a surface, as the filters are told of it.
#pragma once
#include "film/components.h"
#include "integrator/vertex.h"

// How much of what lies behind a closure guides a denoiser, in place of the closure's own colour.
// It fades between the roughnesses 0.22 and 0.32, so that a roughness map draws no edge.
INLINE Float clarity(Float alpha) { return saturate((0.1f - alpha) * 20.f); }

struct RoughPart {
  Vec3 diffuse = grey(0.f), glossy = grey(0.f);  // albedos
  Vec3 normal = grey(0.f);

  // `share(closure)` says how much of each belongs to it.
  template <class Share>
  INLINE RoughPart(const Bsdf& bsdf, Share share, bool follows_hair = false) {
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Vec3 albedo = closure.albedo * share(closure);
      (closure.is_diffuse ? diffuse : glossy) += albedo;
      const Float weight = Bsdf::sample_weight(albedo);
      // A strand's normal turns all round within a pixel, so hair is told apart by its tangent.
      normal += (follows_hair && closure.is_hair() ? closure.tangent : closure.normal) *
                (closure.kind == CLOSURE_TRANSLUCENT ? -weight : weight);
    }
    normal = normalize(normal);
  }

  // `cover` weighs it among the surfaces of one pixel, such as those on and behind a pane.
  INLINE void record(const ComponentSums& sums, Mask lanes, Vec3 throughput, Float cover,
                     const SurfacePoint& point) const {
    cover = only(dot(normal, normal) > 0.f, cover);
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

// Physical's guides come from the first rough surfaces, behind any glass and mirrors.
INLINE void record_guides(const ComponentSums& sums, const PathState& ray, const Bsdf& bsdf,
                          Mask lanes) {
  lanes = lanes & (ray.guide_share > 0.f);
  if (!any(lanes)) return;
  const Vec3 weight = ray.throughput * ray.guide_share;
  auto blurred = [](const Closure& closure) { return 1.f - clarity(closure.alpha); };
  // The normal does not go by the throughput, whose noise would drown the ripples of tinted glass.
  RoughPart(bsdf, blurred, true).record(sums, lanes, weight, ray.guide_share, bsdf.point);
  record_emission(sums, lanes, weight * bsdf.emission);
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

struct MarkIndirectArgs {
  Wave wave;
};
SHARED(MarkIndirectArgs, 168);

// Between shading and the shadow rays. Direct light ends with what the first rough bounce runs
// into.
INLINE void mark_indirect(const MarkIndirectArgs& args, int begin, int end) {
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    const PathBlock& path = args.wave.paths[bundle.block];
    ComponentBlock& parts = args.wave.components[bundle.block];
    bundle.for_vectors([&](int at) {
      const Mask is_direct = load(parts.is_indirect + at) == 0;
      if (!any(is_direct)) return;
      const Mask turns = is_direct & (load(parts.has_bounced + at) != 0);
      update((float (&)[3][BLOCK])parts.sums[COMPONENT_INDIRECT], at, turns,
             load(path.radiance, at));
      update(parts.is_indirect + at, turns, 1);
      const Int kind = load(path.ray.kind + at);
      update(parts.has_bounced + at,
             (kind != 0) & (kind != RAY_SUBSURFACE) & (load(path.guide_share + at) < 0.5f), 1);
    });
  });
}
