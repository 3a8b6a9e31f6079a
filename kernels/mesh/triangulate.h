// Positions and faces, as Blender stores them, become aligned vertices and triangles.
#pragma once
#include "mesh/mesh.h"

struct PackVerticesArgs {
  const float* positions;
  Triple* vertices;
  int* unusable;  // set to 1 if a vertex is not usable
};
SHARED(PackVerticesArgs, 24);

// Whether a vertex is finite and within 1e18, beyond which the triangle test's products overflow.
INLINE bool is_usable(Triple p) { return abs(p.x) + abs(p.y) + abs(p.z) < 1e18f; }

INLINE void pack_vertices(const PackVerticesArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    const float* from = args.positions + 3ll * i;
    const Triple p = triple(from[0], from[1], from[2]);
    if (!is_usable(p)) *args.unusable = 1;
    args.vertices[i] = p;
  }
}

struct TriangulateArgs {
  const Triple* vertices;
  const int* corner_vertices;
  const int* face_starts;  // a face's first corner, and the corner count after the last face
  const Corners* given;  // triangles for the faces of five or more corners; null if there are none
  const int* unusable;
  Triangle* triangles;
  Corners* corners;  // null if nothing is stored per corner
};
SHARED(TriangulateArgs, 56);

// A face of n corners makes n - 2 triangles, so its first triangle needs no scan. A quad is cut
// from its first corner, as in Blender, unless that would fold it over.
INLINE void triangulate(const TriangulateArgs& args, int begin, int end) {
  const Triple* vertices = args.vertices;
  const int* vertex_of = args.corner_vertices;
  const bool careful = *args.unusable;
  for (int face = begin; face < end; face++) {
    const int first = args.face_starts[face], size = args.face_starts[face + 1] - first;
    int triangle = first - 2 * face;
    auto emit = [&](Corners corners) {
      Triangle made = {vertex_of[corners.a], vertex_of[corners.b], vertex_of[corners.c], face};
      if (careful && !(is_usable(vertices[made.a]) && is_usable(vertices[made.b]) &&
                       is_usable(vertices[made.c])))
        made.face = NO_FACE;
      if (args.corners) args.corners[triangle] = corners;
      args.triangles[triangle++] = made;
    };
    if (size == 3) {
      emit({first, first + 1, first + 2});
    } else if (size == 4) {
      const Triple origin = vertices[vertex_of[first]];
      const Triple diagonal = vertices[vertex_of[first + 2]] - origin;
      const int folds = dot(cross(vertices[vertex_of[first + 1]] - origin, diagonal),
                            cross(vertices[vertex_of[first + 3]] - origin, diagonal)) > 0.f;
      emit({first, first + 1, first + 2 + folds});
      emit({first + folds, first + 2, first + 3});
    } else {
      for (int i = 0; i < size - 2; i++) emit(args.given[triangle]);
    }
  }
}
