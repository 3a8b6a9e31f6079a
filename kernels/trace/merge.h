// Small meshes that share a space share a grid, which lists their triangles in world space. A ray
// then needs no transform and no second walk for each object that it comes near.
#pragma once
#include "trace/accel.h"

struct MergeTrianglesArgs {
  const Owner* owners;
  const Instance* instances;
  const Geometry* geometries;
  MergedTriangle* triangles;
  int owner_count;
};
SHARED(MergeTrianglesArgs, 40);

INLINE void merge_triangles(const MergeTrianglesArgs& args, int begin, int end) {
  int number = last_at_most(args.owner_count, begin, [&](int i) { return args.owners[i].first; });
  for (int i = begin; i < end; number++) {
    const Owner owner = args.owners[number];
    const int stop = number + 1 < args.owner_count ? min(args.owners[number + 1].first, end) : end;
    const Instance instance = args.instances[owner.instance];
    const Primitives mesh = args.geometries[instance.placement.geometry].primitives;
    auto corner = [&](int vertex) {
      const Triple p = transform(instance.to_world, mesh.vertices[vertex]) + instance.position;
      return Float3{p.x, p.y, p.z};
    };
    for (; i < stop; i++) {
      const Triangle triangle = triangles_of(mesh)[i - owner.first];
      args.triangles[i] = {corner(triangle.a), number,       corner(triangle.b), i - owner.first,
                           corner(triangle.c), triangle.face};
    }
  }
}
