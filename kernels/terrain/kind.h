// Terrain as a kind of procedural geometry.
#pragma once
#include "terrain/point.h"
#include "terrain/search.h"

struct TerrainKind {
  template <bool ANY_HIT, int MOST_VECTORS>
  INLINE static void search(const Geometry& geometry, const ProceduralRays* rays, int count,
                            ProceduralHit* hits) {
    if (may_have(FEATURE_TERRAIN))
      search_terrain<MOST_VECTORS>(*(const Terrain*)geometry.procedural, rays, count, hits);
  }

  INLINE static ProceduralPoint point(const Geometry& geometry, const Transform& transform,
                                      const Hit& hit, Mask lanes) {
    const Int corner =
        select(lanes, hit.primitive, lane(hit.primitive, lowest_bit(bits_of(lanes))));
    const TerrainPoint local(*(const Terrain*)geometry.procedural, corner, only(lanes, hit.u),
                             only(lanes, hit.v));
    const Vec3 geometric = transform.normal_to_world(normalize(local.geometric));
    return {transform.point_to_world(local.position),
            local.position,
            geometric,
            transform.normal_to_world(normalize(local.normal)),
            transform.ray_offset(geometric, local.size),
            local.rise};
  }
};
