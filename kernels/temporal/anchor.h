// What the ray through a pixel's centre meets. Other frames find the pixel again by it.
#pragma once
#include "core/math.h"

constexpr float WORLD_DISTANCE = 1e8f;  // at which a ray that leaves the scene meets the world

struct SurfaceAnchor {
  int instance;  // NOTHING for the world
  int slot;
  int vertices[3];  // numbered through their pack; not of a procedural
  float u;
  float v;
  Float3 local;  // in the instance's space, or else in world space
};
SHARED(SurfaceAnchor, 40);

struct Anchor {
  SurfaceAnchor first;
  Float3 position;  // of that, in world space
  float depth;      // and its distance from the camera
  // The rest are of what that surface shows, if it is a mirror or glass. Otherwise `beyond` is 0.
  SurfaceAnchor seen;
  Float3 mirror;           // the first surface's normal, or 0 if the ray goes through it
  Float3 exit;             // the ray's direction in the end
  float magnification[2];  // along the picture's axes; see motion.h
  float beyond;            // its length from the one surface to the other
};
SHARED(Anchor, 132);
