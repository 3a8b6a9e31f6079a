// What an Ambient Occlusion, Bevel or Raycast node asks of the shape around a hit. probe/nodes.h
// answers.
#pragma once
#include "shade/parameters.h"

SHARED_ENUM(PROBE){PROBE_OCCLUSION, PROBE_BEVEL, PROBE_RAY, PROBE_RAY_NORMAL};

struct ProbeParameters {
  float radius;
  Float3 normal;
  Float3 offset;
};
SHARED(ProbeParameters, 28);

struct ProbeRecord {
  int kind;
  int samples;
  int is_local;  // only the instance that was hit counts
  float constants[MOST_PARAMETERS];
  int registers[MOST_PARAMETERS];  // 0 for a constant
};
SHARED(ProbeRecord, 236);
