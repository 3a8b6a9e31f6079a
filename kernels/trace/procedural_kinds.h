// The kinds of procedural geometry. Each is a class with two functions:
//
//   search<ANY_HIT, MOST_VECTORS>(geometry, rays, count, hits)  for `count` vectors of rays
//   point(geometry, transform, hit, lanes)                      gives a ProceduralPoint
#pragma once
#include "implicit/kind.h"
#include "terrain/kind.h"

template <class Visit> INLINE auto with_procedural_kind(const Geometry& geometry, Visit visit) {
  switch (geometry.kind) {
    case GEOMETRY_TERRAIN: return visit(TerrainKind());
    default: return visit(ImplicitKind());
  }
}
