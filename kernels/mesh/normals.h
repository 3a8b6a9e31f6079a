// Smooth normals as Blender defines them: the mean of a vertex's face normals, weighted by angle.
#pragma once
#include "mesh/mesh.h"

// One corner at a vertex: the face's vertices before and after it.
struct Wedge {
  int before;
  int after;
  int face;
};
SHARED(Wedge, 12);

// A face corner, with its face.
struct alignas(8) Corner {
  int corner;
  int face;
};
SHARED(Corner, 8);

struct NumberCornersArgs {
  const int* face_starts;
  Corner* corners;
};
SHARED(NumberCornersArgs, 16);

INLINE void number_corners(const NumberCornersArgs& args, int begin, int end) {
  for (int face = begin; face < end; face++)
    for (int i = args.face_starts[face]; i < args.face_starts[face + 1]; i++)
      args.corners[i] = {i, face};
}

struct ListWedgesArgs {
  const int* corner_vertices;
  const int* face_starts;
  const Corner* corners;  // grouped by vertex
  Wedge* wedges;
};
SHARED(ListWedgesArgs, 32);

INLINE void list_wedges(const ListWedgesArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    const int corner = args.corners[i].corner, face = args.corners[i].face;
    const int first = args.face_starts[face], last = args.face_starts[face + 1] - 1;
    args.wedges[i] = {args.corner_vertices[corner == first ? last : corner - 1],
                      args.corner_vertices[corner == last ? first : corner + 1], face};
  }
}

struct FaceNormalsArgs {
  const Triple* vertices;
  const int* corner_vertices;
  const int* face_starts;
  Triple* normals;
};
SHARED(FaceNormalsArgs, 32);

INLINE void face_normals(const FaceNormalsArgs& args, int begin, int end) {
  for (int face = begin; face < end; face++) {
    const int first = args.face_starts[face], stop = args.face_starts[face + 1];
    const Triple origin = args.vertices[args.corner_vertices[first]];
    Triple area = triple(0.f), last = args.vertices[args.corner_vertices[first + 1]] - origin;
    for (int corner = first + 2; corner < stop; corner++) {
      const Triple next = args.vertices[args.corner_vertices[corner]] - origin;
      area = area + cross(last, next);
      last = next;
    }
    args.normals[face] = dot(area, area) < FAR ? normalize(area) : triple(0.f);
  }
}

struct VertexNormalsArgs {
  const Triple* vertices;
  const Triple* face_normals;
  const int* wedge_starts;
  const Wedge* wedges;
  Triple* normals;
};
SHARED(VertexNormalsArgs, 40);

// A lane per vertex; round k adds each vertex's k-th wedge.
INLINE void vertex_normals(const VertexNormalsArgs& args, int begin, int end) {
  for (int base = begin; base < end; base += LANES) {
    const Int vertex = min(lane_numbers() + base, end - 1);
    const Int first = gather(args.wedge_starts, vertex);
    const Int stop = gather(args.wedge_starts, vertex + 1);
    const Vec3 centre = gather_triples([&](int i) { return args.vertices[lane(vertex, i)]; });
    Vec3 sum = grey(0.f);
    for (Int next = first; any(next < stop); next += 1) {
      const Mask active = next < stop;
      const Int index = select(active, next, 0);
      auto wedge = [&](int i) -> const Wedge& { return args.wedges[lane(index, i)]; };
      const Vec3 a = gather_triples([&](int i) { return args.vertices[wedge(i).before]; }) - centre;
      const Vec3 b = gather_triples([&](int i) { return args.vertices[wedge(i).after]; }) - centre;
      const Vec3 normal = gather_triples([&](int i) { return args.face_normals[wedge(i).face]; });
      const Float cosine = clamp(dot(a, b) / max(length(a) * length(b), 1e-36f), -1.f, 1.f);
      sum += only(active, normal * acos(cosine));
    }
    sum = normalize(sum);
    for (int i = 0; i < min(LANES, end - base); i++)
      args.normals[base + i] = triple(lane_of(sum, i));
  }
}
