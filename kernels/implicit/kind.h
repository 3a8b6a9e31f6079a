// An implicit model as a kind of procedural geometry. `evaluate_part` comes before this file.
#pragma once
#include "implicit/search.h"

struct ImplicitKind {
  template <bool ANY_HIT, int MOST_VECTORS>
  INLINE static void search(const Geometry& geometry, const ProceduralRays* rays, int count,
                            ProceduralHit* hits) {
    if (may_have(FEATURE_MODELS)) search_model<ANY_HIT, MOST_VECTORS>(geometry, rays, count, hits);
  }

  // The hit brings its normal along, so shading needs no model.
  INLINE static ProceduralPoint point(const Geometry& geometry, const Transform& transform,
                                      const Hit& hit, Mask) {
    const Vec3 position = hit.origin + hit.direction * hit.t;
    const Vec3 normal = transform.normal_to_world(hit.normal.unfolded());
    const Float travel = 2.f * (hit.t + greatest(magnitudes(hit.origin)));
    const Float offset =
        transform.ray_offset(normal, grey(8.f * model_size(geometry))) + travel * 4e-7f;
    // Models choose colours by the sign of a term, which on the surface itself is noise.
    const Vec3 inside = transform.to_local.times(position - transform.shift - normal * offset);
    return {position, inside, normal, normal, offset, 0.f};
  }
};
