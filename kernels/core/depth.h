// How far along a path is.
#pragma once
#include "core/math.h"

struct Depth {
  Int bounces = 0;  // the sum of the next four
  Int diffuse_bounces = 0, glossy_bounces = 0, transmission_bounces = 0, volume_bounces = 0;
  Int transparent_bounces = 0;
  Int portal_bounces = 0;  // those of the transparent ones that were at a ray portal
  Int rough_bounces = 0;   // off closures that are not singular

  INLINE Mask is_singular() const { return rough_bounces == 0; }

  // The depth of a ray that a rough surface sends to a light.
  INLINE Depth toward_light() const {
    Depth next = *this;
    next.bounces += 1, next.rough_bounces += 1;
    return next;
  }

  // A shadow ray keeps in one word the counters that only the Light Path node reads. They stop
  // at 63.
  INLINE Int packed() const {
    return min(bounces, 63) | min(diffuse_bounces, 63) << 6 | min(glossy_bounces, 63) << 12 |
           min(transmission_bounces, 63) << 18 | min(portal_bounces, 63) << 24;
  }
  INLINE void unpack(Int word) {
    bounces = word & 63, diffuse_bounces = word >> 6 & 63, glossy_bounces = word >> 12 & 63;
    transmission_bounces = word >> 18 & 63, portal_bounces = word >> 24;
  }
};

// The most bounces of each kind. They count as in Cycles: the ray after the last bounce still sees
// lights, emissive surfaces and the world.
struct BounceLimits {
  int total;
  int diffuse;
  int glossy;
  int transmission;
  int volume;
  int transparent;
};
SHARED(BounceLimits, 24);
