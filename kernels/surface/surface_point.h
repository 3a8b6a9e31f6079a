// Where a ray hit: the position, the normals and the material, in world space.
#pragma once
#include "trace/rays.h"
#include "trace/accel.h"

constexpr float DEFAULT_TERMINATOR_CUTOFF = 0.1f;

struct SurfacePoint {
  Vec3 position;
  Vec3 local;      // only on a procedural: the position in the instance's space
  Vec3 view;       // back along the ray
  Vec3 geometric;  // both normals are on the viewer's side
  Vec3 normal;
  Vec3 bulge;        // from the flat triangle up to the smooth surface that it stands for
  Vec3 back_bulge;   // the same for the back face
  Float rise;        // for terrain, the same along the instance's z
  Float ray_offset;  // a distance from the surface that rounding cannot undo
  Mask backfacing, holdout;
  Int instance, primitive, slot, material;
  Float u, v, area;
  Float wavelength = 0.f;  // of the light, in micrometres; 0 for all colours

  INLINE void turn_toward(Vec3 viewer) {
    view = viewer, backfacing = dot(geometric, viewer) < 0.f;
    geometric = where(backfacing, -geometric, geometric),
    normal = where(backfacing, -normal, normal);
    bulge = where(backfacing, back_bulge, bulge), rise = only(!backfacing, rise);
  }

  // Where a ray in this direction starts.
  INLINE Vec3 origin_toward(Vec3 direction) const {
    return position + geometric * select(dot(direction, geometric) < 0.f, -ray_offset, ray_offset);
  }

  // At grazing light, flat triangles would shadow a smooth surface in steps, so such shadow rays
  // start from the smooth surface (Hanika 2021, "Hacking the Shadow Terminator"). `shaded` is the
  // normal that the material has given the surface, and `cutoff` the cosine below which light
  // grazes.
  INLINE Float lift_toward(Vec3 direction, Vec3 shaded, Float cutoff) const {
    const Float smooth = dot(direction, shaded), flat = dot(direction, geometric);
    const Float scale = 1.f / cutoff;
    const Float grazing =
        select(smooth < cutoff, 2.f - (flat + smooth) * scale, 1.f - flat * scale);
    return only((smooth > 0.f) & (cutoff > 0.f), saturate(grazing));
  }
  INLINE Vec3 shadow_origin(Vec3 direction, Vec3 shaded, Float lift) const {
    return position + geometric * select(dot(direction, shaded) > 0.f, ray_offset, -ray_offset) +
           bulge * lift;
  }
};

SHARED_ENUM(BOUNDS){BOUNDS_NOTHING, BOUNDS_VOLUME, BOUNDS_ONLY_VOLUME};

// One material slot of a group of instances.
struct SlotRecord {
  // Of a mesh that is sampled as a light, or null: each triangle's share of its cluster's power.
  const float* emission_shares;
  int material;  // its first record
  int first_attribute;
  int first_instance;  // of the group
  float object_index;
  float material_index;
  int bounds;
  int volume_slot;    // the group's first slot that has a volume
  int medium_offset;  // from an instance's number to its number in volume/inside.h
  float volume_step;  // in the instance's space; FAR if the volume is the same all over
  // Light linking has a bit for each set of receivers.
  int unlit_by;              // the sets that this slot is not in
  int link;                  // the set that this slot's emission lights; 0 for all
  float occlusion_distance;  // of Fast GI, for rays that leave it; 0 for the world's
  // These two are set only if `Materials::has_terminator_offsets`.
  float terminator_frequency;  // see shade/terminator.h
  float terminator_cutoff;     // see `lift_toward`
};
SHARED(SlotRecord, 64);
