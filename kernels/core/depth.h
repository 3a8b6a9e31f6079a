// How far along a path is.
#pragma once
#include "core/math.h"

struct Depth {
  Int bounces = 0, diffuse_bounces = 0, transparent_bounces = 0;
  Int rough_bounces = 0;  // off closures that are not singular

  INLINE Mask is_singular() const { return rough_bounces == 0; }

  // That of a ray which a rough surface sends to a light.
  INLINE Depth toward_light() const {
    return {bounces + 1, diffuse_bounces, transparent_bounces, rough_bounces + 1};
  }
};
