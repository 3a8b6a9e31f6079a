// Points and curves, as Blender stores them, become swept spheres.
#pragma once
#include "geometry/swept_sphere.h"
#include "mesh/triangulate.h"

struct PackSweptSpheresArgs {
  const float* positions;
  const float* radii;
  const int* curve_starts;  // each hair's first vertex, then the vertex count; null for points
  Triple* vertices;
  SweptSphere* spheres;
  int curve_count;
};
SHARED(PackSweptSpheresArgs, 48);

// A primitive for each vertex: a point, or the piece of its hair that starts there. Its "face" is
// the point or the hair.
INLINE void pack_swept_spheres(const PackSweptSpheresArgs& args, int begin, int end) {
  auto vertex = [&](long long i) {
    Triple p = triple(args.positions[3 * i], args.positions[3 * i + 1], args.positions[3 * i + 2]);
    p.w = abs(args.radii[i]);
    return p;
  };
  for (int i = begin; i < end; i++) {
    int face = i, next = i;
    if (args.curve_starts) {
      face = last_at_most(args.curve_count, i, [&](int curve) { return args.curve_starts[curve]; });
      next = min(i + 1, args.curve_starts[face + 1] - 1);
      if (next == i) face = NO_FACE;
    }
    const Triple a = args.vertices[i] = vertex(i), b = vertex(next);
    args.spheres[i] = {i, next, is_usable(a + a.w) && is_usable(b + b.w) ? face : NO_FACE};
  }
}
