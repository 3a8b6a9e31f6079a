// Sparse voxels: a coarse grid of blocks, each a table of bricks, each a cube of values. Empty
// space shares one block and one brick. `scene/shading/voxels.py` builds them.
#pragma once
#include "core/math.h"

SHARED_INT BRICK_BITS = 3;  // of a voxel's place in its brick, along each axis
SHARED_INT BLOCK_BITS = 4;  // and of a brick's in its block

struct VoxelRecord {
  const int* blocks;  // x fastest
  const int* bricks;  // a table for each block
  // For each brick, each channel. A brick also has the first layer of its neighbours on the three
  // high sides, so that one lookup reads one brick.
  const float* values;
  int blocks_across[2];  // along x and y
  int channels;
  Float3 last;  // the highest coordinates
};
SHARED(VoxelRecord, 48);

OUTLINE_ON_CPU void look_up_voxels(const VoxelRecord& grid, Vec3 at, Float* results) {
  constexpr int IN_BRICK = (1 << BRICK_BITS) - 1, IN_BLOCK = (1 << BLOCK_BITS) - 1;
  constexpr int SIDE = IN_BRICK + 2, BOTH = BRICK_BITS + BLOCK_BITS;
  auto within = [](Float a, float last) { return only(a > 0.f, min(a, last)); };
  at = {within(at.x, grid.last.x), within(at.y, grid.last.y), within(at.z, grid.last.z)};
  const Int x = to_int(at.x), y = to_int(at.y), z = to_int(at.z);
  const Int row = (y >> BOTH) + grid.blocks_across[1] * (z >> BOTH);
  const Int block = gather(grid.blocks, (x >> BOTH) + grid.blocks_across[0] * row);
  auto then = [](Int high, Int a) { return high << BLOCK_BITS | (a >> BRICK_BITS & IN_BLOCK); };
  const Int brick = gather(grid.bricks, then(then(then(block, z), y), x));
  const Int inner = (x & IN_BRICK) + SIDE * ((y & IN_BRICK) + SIDE * (z & IN_BRICK));
  const Vec3 share = at - Vec3{to_float(x), to_float(y), to_float(z)};
  for (int c = 0; c < grid.channels; c++) {
    const float* corners[LANES];
    for (int i = 0; i < LANES; i++)
      corners[i] = grid.values + lane(inner, i) +
                   ((long long)lane(brick, i) * grid.channels + c) * (SIDE * SIDE * SIDE);
    auto along_x = [&](int from) INLINED {
      Float low, high;
      gather_pairs([&](int i) INLINED { return corners[i] + from; }, low, high);
      return mix(low, high, share.x);
    };
    auto along_y = [&](int from)
                       INLINED { return mix(along_x(from), along_x(from + SIDE), share.y); };
    results[c] = mix(along_y(0), along_y(SIDE * SIDE), share.z);
  }
}
