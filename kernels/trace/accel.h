// The acceleration structure: a grid over instances, each of which places a mesh with its own grid.
// World space has its origin near the camera.
#pragma once
#include "grid/grid.h"

// Kinds of ray; an instance has the bits of those that see it.
SHARED_INT RAY_CAMERA = 1;
SHARED_INT RAY_DIFFUSE = 2;
SHARED_INT RAY_GLOSSY = 4;
SHARED_INT RAY_TRANSMISSION = 8;
SHARED_INT RAY_SHADOW = 16;
// In place of RAY_SHADOW on an instance that may let light through.
SHARED_INT RAY_FILTERED_SHADOW = 32;
SHARED_INT INSTANCE_HOLDOUT = 64;
SHARED_INT INSTANCE_MERGED = 128;  // see trace/merge.h
// See trace/cut_outs.h. Such an instance has RAY_SHADOW, and with it the bit that a shadow ray has
// once it has met an outline.
SHARED_INT INSTANCE_CUT_OUT = 512;
SHARED_INT RAY_OUTLINE_SHADOW = 1024;
SHARED_INT RAY_VOLUME = 2048;      // scattered in one
SHARED_INT RAY_SUBSURFACE = 4096;  // see probe/subsurface.h
SHARED_INT INSTANCE_VOLUME = 8192;
SHARED_INT INSTANCE_PROBES = 16384;  // see probe/nodes.h
SHARED_INT INSTANCE_CAUGHT = 32768;  // a holdout that stands for a shadow catcher, and has passes
// A light that only some instances shade has one of the bits from this one on in place of
// RAY_SHADOW. As many more follow, in place of RAY_FILTERED_SHADOW.
SHARED_INT RAY_LINKED_SHADOW = 65536;
SHARED_INT SHADOW_LINKS = 7;
constexpr int ANY_SHADOW = RAY_SHADOW | ((1 << SHADOW_LINKS) - 1) * RAY_LINKED_SHADOW;

// All but the first are procedural; see trace/procedural_kinds.h.
SHARED_ENUM(GEOMETRY){GEOMETRY_PRIMITIVES, GEOMETRY_TERRAIN, GEOMETRY_IMPLICIT};

struct Geometry {
  Triple low;  // its bounds
  Triple high;
  const Grid* grid;
  Primitives primitives;
  const Corners* corners;
  const Triple* normals;
  const int* face_slots;   // null if all faces use the first material slot
  const void* procedural;  // that kind's own struct
  int kind;
  int normals_kind;
};
SHARED(Geometry, 112);

INLINE bool is_procedural(const Geometry& geometry) {
  return may_have(FEATURE_TERRAIN | FEATURE_MODELS) && geometry.kind != GEOMETRY_PRIMITIVES;
}
// What the rounding errors of a model's points scale with.
INLINE float model_size(const Geometry& geometry) {
  return most(max(abs(geometry.low), abs(geometry.high)));
}

// What the host says of an instance besides its matrix.
struct Placement {
  int geometry;
  int first_slot;  // in the scene's table of material slots
  int slot_count;
  int flags;
};
SHARED(Placement, 16);

INLINE int slot_of(const Geometry& mesh, const Placement& placement, int face) {
  return mesh.face_slots ? clamp(mesh.face_slots[face], 0, placement.slot_count - 1) : 0;
}

struct Instance {
  Triple to_local[3];  // columns; applied after `position` is subtracted
  Triple position;
  Placement placement;
  Triple to_world[3];
};
SHARED(Instance, 128);

struct MergedGrid {
  Triple low;
  Triple high;
  const Grid* grid;
  int flags;  // that any of its instances has
};
SHARED(MergedGrid, 48);

struct CutOut;

struct Accel {
  // Rays are moved up to the bounds of all merged grids, so that a hit does not depend on how the
  // instances are shared out among them.
  Float3 merged_low;
  Float3 merged_high;
  const MergedGrid* merged;
  const Grid* grid;  // of the other instances of meshes; null if there are none
  const Grid* procedural_grid;
  const Triple* boxes;  // per instance: low and high
  const Instance* instances;
  const Geometry* geometries;
  const CutOut* cut_outs;  // for each material slot; null if no instance has any
  int merged_count;
  int ray_by_ray;  // the user named a traversal, so no ray may take a faster way
  int features;    // FEATURE_ bits; for a frame, those of its shading too
};
SHARED(Accel, 96);

INLINE bool has_cut_outs(const Accel& accel) {
  return may_have(FEATURE_CUT_OUTS) && accel.cut_outs;
}
INLINE bool has_procedurals(const Accel& accel) {
  return may_have(FEATURE_TERRAIN | FEATURE_MODELS) && accel.procedural_grid;
}

INLINE Mask has_flag(const Accel& accel, Int instances, Mask lanes, int flag) {
  const Int words = select(lanes, instances, 0) * (int)(sizeof(Instance) / 4);
  return any(lanes) ? (gather(&accel.instances->placement.flags, words) & flag) != 0 : lanes;
}

template <class F> INLINE V3<F> transform(const Triple* columns, V3<F> a) {
  return spread<F>(columns[0]) * a.x + spread<F>(columns[1]) * a.y + spread<F>(columns[2]) * a.z;
}
INLINE Triple transform(const Triple* columns, Triple a) {
  return columns[0] * a.x + columns[1] * a.y + columns[2] * a.z;
}

// A 3 x 3 matrix in each lane.
struct Matrix {
  Vec3 x, y, z;  // columns
  INLINE Vec3 times(Vec3 a) const { return x * a.x + y * a.y + z * a.z; }
  INLINE Vec3 transposed_times(Vec3 a) const { return {dot(x, a), dot(y, a), dot(z, a)}; }
};

// An instance's place, in each lane.
struct Transform {
  Matrix to_world, to_local;
  Vec3 shift;

  INLINE Vec3 point_to_world(Vec3 a) const { return to_world.times(a) + shift; }
  INLINE Vec3 normal_to_world(Vec3 a) const { return normalize(to_local.transposed_times(a)); }

  // A hit's rounding errors scale with its `size` in the instance's space, and the instance's
  // distance from the origin.
  INLINE Float ray_offset(Vec3 outward, Vec3 size) const {
    const Vec3 tilt = magnitudes(outward);
    const Vec3 stretch = {dot(tilt, magnitudes(to_world.x)), dot(tilt, magnitudes(to_world.y)),
                          dot(tilt, magnitudes(to_world.z))};
    return (dot(stretch, size) + dot(tilt, magnitudes(shift))) * 4e-7f;
  }
};
