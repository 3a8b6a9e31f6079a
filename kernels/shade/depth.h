// How far along a path is.
#pragma once
#include "core/math.h"

// A depth holds three counters of ten bits, and a flag for a path that has left a rough lobe.
constexpr int ONE_BOUNCE = 1, ONE_DIFFUSE = 1 << 10, ONE_TRANSPARENT = 1 << 20, WAS_ROUGH = 1 << 30;
SHARED_INT MOST_BOUNCES = 1022;
INLINE Int bounces_of(Int depth) { return depth & 1023; }
INLINE Int diffuse_of(Int depth) { return depth >> 10 & 1023; }
INLINE Int transparent_of(Int depth) { return depth >> 20 & 1023; }
