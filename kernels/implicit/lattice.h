// A model on a lattice, for meshing: which points are inside, and where the surface crosses the
// edges between them. `evaluate_part` comes before this file.
#pragma once
#include "implicit/search.h"

struct LatticeArgs {
  Geometry geometry;
  uchar* inside;  // for each point, x fastest
  const int*
      edges;  // 3 times a point that is inside, plus an axis; or its complement, for the way back
  Float3* crossings;  // for each edge: the place, and the outward normal
  Float3 first;       // point
  Float3 spacing;
  int columns;
  int rows;
};
SHARED(LatticeArgs, 176);

struct ModelLattice {
  const LatticeArgs& args;
  const Model& model = *(const Model*)args.geometry.procedural;
  const ModelRays rays = {model.formula, grey(0.f), grey(0.f), 0.f};

  INLINE Vec3 point(Int number) const {
    const Int row = number / args.columns, layer = row / args.rows;
    const Vec3 steps = {to_float(number - row * args.columns), to_float(row - layer * args.rows),
                        to_float(layer)};
    return spread(args.first) + steps * spread(args.spacing);
  }
  INLINE Mask is_within_bounds(Vec3 p) const {
    return (greatest(spread(args.geometry.low) - p) <= 0.f) &
           (greatest(p - spread(args.geometry.high)) <= 0.f);
  }
  INLINE Mask is_inside(Vec3 p) const {
    const Mask within = is_within_bounds(p);
    return any(within) ? is_solid_at(args.geometry, rays, p, within) : within;
  }
};

// An item is a point.
INLINE void sample_lattice(const LatticeArgs& args, int begin, int end) {
  const ModelLattice lattice = {args};
  for (int first = begin; first < end; first += LANES) {
    const uint bits = bits_of(lattice.is_inside(lattice.point(lane_numbers() + first)));
    for (int i = 0; i < min(LANES, end - first); i++) args.inside[first + i] = bits >> i & 1;
  }
}

// An item is an edge. Halving needs only signs, so jumps and the bounds' faces are no trouble.
INLINE void find_crossings(const LatticeArgs& args, int begin, int end) {
  constexpr int HALVINGS = 12;
  const ModelLattice lattice = {args};
  for (int first = begin; first < end; first += LANES) {
    const Int given = gather(args.edges, min(lane_numbers() + first, end - 1));
    const Int edge = select(given < 0, ~given, given), axis = edge - edge / 3 * 3;
    const Float way = select(given < 0, Float(-1.f), 1.f);
    const Vec3 along = {only(axis == 0, way), only(axis == 1, way), only(axis == 2, way)};
    Vec3 in = lattice.point(edge / 3), step = along * spread(args.spacing);
    for (int i = 0; i < HALVINGS; i++) {
      step = step * 0.5f;
      in = where(lattice.is_inside(in + step), in + step, in);
    }
    const Mask is_cap = !lattice.is_within_bounds(in + step);
    const Int key = max(key_at(args.geometry, in), WHOLE_MODEL);
    const Vec3 slope = -lattice.rays.value(key, Int(0) == 0, with_gradient(in)).slope;
    const Float steepest = greatest(magnitudes(slope));
    const Vec3 normal = where(is_cap | !(steepest > 0.f), along, normalize(slope / steepest));
    for (int i = 0; i < min(LANES, end - first); i++) {
      args.crossings[2ll * (first + i)] = lane_of(in + step * 0.5f, i);
      args.crossings[2ll * (first + i) + 1] = lane_of(normal, i);
    }
  }
}
