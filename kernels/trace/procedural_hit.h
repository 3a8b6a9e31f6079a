// What the code for a kind of procedural geometry, such as terrain, takes and gives.
#pragma once
#include "trace/accel.h"
#include "trace/rays.h"

// A vector of rays in the instance's space.
struct ProceduralRays {
  Vec3 origin, direction;
  Float enter, leave;  // the geometry's bounds
  Float tmax;          // only ends the search: a hit does not depend on it
  Mask lanes;
  Mask from_outside;       // the rays that start outside the bounds
  Mask starts_on_surface;  // the rays that start on this instance's surface
  TerrainStart known;      // for a single ray, from cuda/terrain_starts.h
};

// A vector of hits. Members that HitBlock also has mean the same here.
struct ProceduralHit {
  Float t = FAR, u = 0.f, v = 0.f;
  FoldedNormal normal = {0.f, 0.f};
  Int primitive = 0, steps = 0, tests = 0;

  INLINE void set(Mask lanes, Float distance, Int what, Float at_u, Float at_v) {
    t = select(lanes, distance, t), primitive = select(lanes, what, primitive);
    u = select(lanes, at_u, u), v = select(lanes, at_v, v);
  }
};

// A vector of surface points. The members mean what they do in SurfacePoint.
struct ProceduralPoint {
  Vec3 position, local, geometric, normal;
  Float ray_offset, rise;
};
