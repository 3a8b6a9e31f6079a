// Instances get their inverse matrices and their boxes in world space.
#pragma once
#include "trace/accel.h"

struct PlaceInstancesArgs {
  const Triple* matrices;  // four columns each
  const Placement* placements;
  const int* numbers;  // of the instances that those are for
  const Geometry* geometries;
  Instance* instances;
  Triple* boxes;             // empty for procedurals
  Triple* procedural_boxes;  // empty for meshes; null if there are no procedurals
  Float3 origin;             // of world space, in the scene's coordinates
};
SHARED(PlaceInstancesArgs, 72);

// An object with no thickness along one axis is still seen, as a flat picture of itself. To have an
// inverse, it gets this much thickness for its size.
constexpr float LEAST_THICKNESS = 1e-5f;

// Thickens a matrix whose columns, of size about 1, span only a plane. Returns false if they span
// less.
INLINE bool thicken(Triple* columns) {
  Triple widest = triple(0.f);
  int missing = 0;
  for (int i = 0; i < 3; i++) {
    const Triple area = cross(columns[(i + 1) % 3], columns[(i + 2) % 3]);
    if (dot(area, area) > dot(widest, widest)) widest = area, missing = i;
  }
  if (!(length(widest) > 1e-12f)) return false;
  const Triple normal = normalize(widest);
  const float least = LEAST_THICKNESS * length(widest), thickness = dot(columns[missing], normal);
  if (abs(thickness) < least)
    columns[missing] = columns[missing] + normal * ((thickness < 0.f ? -least : least) - thickness);
  return true;
}

INLINE void place_instances(const PlaceInstancesArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    const Triple* matrix = args.matrices + 4ll * i;
    const float size = most(max(max(abs(matrix[0]), abs(matrix[1])), abs(matrix[2])));
    Triple unit[3] = {matrix[0] / size, matrix[1] / size, matrix[2] / size};
    bool exists = thicken(unit);

    Instance made;
    made.placement = args.placements[i];
    made.position = matrix[3] - triple(args.origin);
    const float scale = 1.f / (dot(unit[0], cross(unit[1], unit[2])) * size);
    const Triple x = cross(unit[1], unit[2]) * scale, y = cross(unit[2], unit[0]) * scale;
    const Triple z = cross(unit[0], unit[1]) * scale;
    made.to_local[0] = triple(x.x, y.x, z.x);
    made.to_local[1] = triple(x.y, y.y, z.y);
    made.to_local[2] = triple(x.z, y.z, z.z);
    for (int axis = 0; axis < 3; axis++) made.to_world[axis] = unit[axis] * size;
    const long long number = args.numbers[i];
    args.instances[number] = made;

    const Geometry& geometry = args.geometries[made.placement.geometry];
    const Triple centre =
        transform(made.to_world, (geometry.low + geometry.high) * 0.5f) + made.position;
    const Triple sizes[3] = {abs(made.to_world[0]), abs(made.to_world[1]), abs(made.to_world[2])};
    Triple half = transform(sizes, (geometry.high - geometry.low) * 0.5f);
    half = half + most(half + abs(centre) + abs(made.position)) * (1.f / (1 << 20));
    exists = exists && dot(half + abs(centre), triple(1.f)) < 1e18f;
    auto write = [&](Triple* boxes, bool belongs) {
      boxes[2 * number] = exists && belongs ? centre - half : triple(1.f);
      boxes[2 * number + 1] = exists && belongs ? centre + half : triple(0.f);
    };
    write(args.boxes, geometry.grid && !(made.placement.flags & INSTANCE_MERGED));
    if (args.procedural_boxes) write(args.procedural_boxes, is_procedural(geometry));
  }
}
