// What a scene may have. CUDA compiles variants of a kernel without some of it, which take fewer
// registers and instructions and compile sooner. The CPU's kernels have all.
#pragma once
#include "core/shared.h"

SHARED_INT FEATURE_INSTANCES = 1;  // that are not merged, curves and points among them
SHARED_INT FEATURE_CUT_OUTS = 2;
SHARED_INT FEATURE_NAMED_TRAVERSAL = 4;  // which may be one that AUTO never takes
SHARED_INT FEATURE_TERRAIN = 8;
SHARED_INT FEATURE_MODELS = 16;
SHARED_INT FEATURE_PROGRAMS = 32;       // of materials
SHARED_INT FEATURE_RARE_CLOSURES = 64;  // all but Lambert's and plain GGX
// Volumes, light linking, lamps' nodes, probes, ray portals and Shadow Terminator offsets.
SHARED_INT FEATURE_EFFECTS = 128;
SHARED_INT FEATURE_RICH_LIGHTS = 256;  // glowing meshes, a map of the world, or a tree of lights

#ifndef FEATURES
#define FEATURES -1
#endif
constexpr bool may_have(int features) { return (FEATURES & features) != 0; }
