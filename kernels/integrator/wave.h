// A wave is the paths that are in flight together. Every kernel that works on paths has one as the
// first member of its arguments, and the device fills it in; see `device/stages.py`.
#pragma once
#include "core/shared.h"

// Some samples of some tiles.
struct Batch {
  int width;  // of the rendered region, in pixels
  int height;
  int first_tile;  // a place in `tiles`
  int tile_count;
  int first_sample;
  int sample_count;  // the blocks of one tile follow each other
  // With motion blur, a batch has one pixel out of each square of 2^spacing on a side, and each
  // `turn` another. Its tiles are then as much larger.
  int spacing;
  int turn;
  int rows_below;  // with a rolling shutter, so many rows of pixels are left out at either end
  int rows_above;
  const int* tiles;  // those that want samples. Their numbers run along rows, from the bottom.
  int first_square;  // in a piece of a picture: x + 65536 y of its first square in the whole
};
SHARED(Batch, 56);

struct PathBlock;
struct ShadowBlock;
struct HitsAndHoles;
struct Branch;
struct ComponentBlock;
struct PassBlock;
struct ProbeRayBlock;
struct TrainingBlock;
struct PickBlock;

struct Wave {
  Batch batch;
  int* queue;  // the bundles that have rays; see trace/rays.h
  int* next_queue;
  int* side_queue;  // the bundles that have shadow rays
  PathBlock* paths;
  ShadowBlock* shadows;        // `shadow_count` for each block of paths
  HitsAndHoles* shadow_hits;   // one for each of those; null if nothing is transparent
  Branch* branches;            // MOST_BRANCHES for each path; null if no material branches
  ComponentBlock* components;  // null if no filter needs them
  PassBlock* passes;           // null without passes
  float* channels;  // `channel_count` arrays of BLOCK for each block of paths; see film/passes.h
  ProbeRayBlock* probe_rays;  // null if no material sends any
  TrainingBlock* training;    // null without a radiance cache
  PickBlock* picks;           // null without a light grid
  int shadow_count;
  int channel_count;
  int round;  // of tracing; 0 for the rays that leave the camera
};
SHARED(Wave, 176);

// When a kernel runs, and what its items are.
SHARED_ENUM(STAGE){STAGE_START,    // once, on all bundles
                   STAGE_ROUND,    // on the queue, until it is empty
                   STAGE_FORK,     // likewise, and it fills the side queue, which is emptied first
                   STAGE_FINISH};  // once, on the bundles of one sample

// A launch, as the CPU's threads are told of it.
struct Stage {
  const void* kernel;
  const void* args;
  int args_size;
  int role;  // STAGE_
};
SHARED(Stage, 24);
SHARED_INT MOST_ARGS_BYTES = 1536;
