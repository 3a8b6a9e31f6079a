// What a path tells the filters on its way; see film/components.h.
#pragma once
#include "film/components.h"
#include "integrator/vertex.h"

// How much of what lies behind a closure guides a denoiser, in place of the closure's own colour.
// It fades between the roughnesses 0.22 and 0.32, so that a roughness map draws no edge.
INLINE Float clarity(Float alpha) { return saturate((0.1f - alpha) * 20.f); }

// A denoiser keeps the detail of the world and of emissive surfaces if it finds it in the albedo.
INLINE void record_emission(const ComponentSums& sums, Mask lanes, Vec3 radiance) {
  lanes = lanes & (greatest(radiance) > 0.f);
  if (any(lanes))
    sums.add(COMPONENT_ALBEDO, lanes,
             Vec3{saturate(radiance.x), saturate(radiance.y), saturate(radiance.z)});
}

// The guides come from the first rough surfaces, behind any glass and mirrors.
INLINE void record_guides(const ComponentSums& sums, const PathState& ray, const Bsdf& bsdf,
                          Mask lanes) {
  lanes = lanes & (ray.guide_share > 0.f);
  if (!any(lanes)) return;
  Vec3 diffuse = grey(0.f), glossy = grey(0.f), normal = grey(0.f);
  for (int i = 0; i < bsdf.count; i++) {
    const Closure& closure = bsdf.closures[i];
    const Vec3 albedo = closure.albedo * (1.f - clarity(closure.alpha));
    (closure.is_diffuse ? diffuse : glossy) += albedo;
    const Float weight = Bsdf::sample_weight(albedo);
    // A strand's normal turns all round within a pixel, so hair is told apart by its tangent.
    normal += (closure.is_hair() ? closure.tangent : closure.normal) *
              (closure.kind == CLOSURE_TRANSLUCENT ? -weight : weight);
  }
  normal = normalize(normal);
  const Vec3 weight = ray.throughput * ray.guide_share;
  // The cover does not go by the throughput, whose noise would drown the ripples of tinted glass.
  const Float cover = only(dot(normal, normal) > 0.f, ray.guide_share);
  sums.add(COMPONENT_ALBEDO, lanes, weight * (diffuse + paled(glossy)));
  sums.add(COMPONENT_NORMAL, lanes, normal * cover);
  sums.add(COMPONENT_UNBENT_NORMAL, lanes, bsdf.point.normal * cover);
  sums.add(COMPONENT_POSITION, lanes, bsdf.point.position * cover);
  sums.add(COMPONENT_COVER, lanes, cover);
  record_emission(sums, lanes, weight * bsdf.emission);
}

struct MarkArgs {
  Wave wave;
};
SHARED(MarkArgs, 176);

// Between shading and the shadow rays. Direct light ends with what the first rough bounce runs
// into.
INLINE void mark_indirect(const MarkArgs& args, int begin, int end) {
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

// After the shadow rays. All that follows a first bounce off a mirror or through glass is mirrored.
INLINE void mark_mirrored(const MarkArgs& args, int begin, int end) {
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    const PathBlock& path = args.wave.paths[bundle.block];
    ComponentBlock& parts = args.wave.components[bundle.block];
    bundle.for_vectors([&](int at) {
      const Mask turns = (load(parts.is_mirrored + at) == 0) & (load(path.bounces + at) == 1) &
                         ((load(path.ray.kind + at) & (RAY_GLOSSY | RAY_TRANSMISSION)) != 0) &
                         (load(path.guide_share + at) >= 0.5f);
      if (!any(turns)) return;
      update((float (&)[3][BLOCK])parts.sums[COMPONENT_MIRRORED], at, turns,
             load(path.radiance, at));
      update((float (&)[3][BLOCK])parts.sums[COMPONENT_MIRRORED_ALBEDO], at, turns,
             load_three(parts.sums + COMPONENT_ALBEDO, at));
      update(parts.is_mirrored + at, turns, 1);
    });
  });
}
