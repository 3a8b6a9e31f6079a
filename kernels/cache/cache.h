// The radiance cache: a hashed grid with the mean light that a bounce off each surface brings.
// A path whose cell is ready samples a light as ever, takes that mean in place of its bounce, and
// ends. One whose cell is not goes on, and trains it.
//
// Entries change only between rounds of samples, and training adds integers. So the cache is the
// same on every device, in whatever order the paths are traced.
#pragma once
#include "core/hashed_cell.h"
#include "surface/surface_point.h"

// The low bits of an entry's tag. The others identify its cell; all are 0 if it has none.
constexpr int CELL_TRAINING = 1, CELL_READY = 2, CELL_UNFIT = 3, CELL_STATE = 3;
constexpr int CELL_IDENTITY = 0x007ffffc;

struct alignas(16) CacheEntry {
  Float3 radiance;
  int tag;
};
SHARED(CacheEntry, 16);

// What the paths that trained an entry have found, in fixed point.
struct CacheSums {
  ulong64 radiance[3];  // times their throughputs
  ulong64 throughput[3];
  int paths;
  int bounced;   // those that went on from the surface
  int directed;  // those of them that left it by a glossy or transmitting closure
  int cornered;  // and those that met another surface within a cell's width
  int spoiled;   // see `train_cache`
};
SHARED(CacheSums, 72);
constexpr float FIXED_POINT_ONE = 1 << 30, FIXED_POINT_MOST = 1 << 12;

struct Cache {
  CacheEntry* entries;  // a cell may have either of two neighbouring ones
  CacheSums* sums;
  // For each free entry, the highest bid of the paths that wanted it: their cell's identity under
  // a random number. So the cells that paths often meet are the likeliest to get one.
  int* bids;
  int entry_count;  // a power of two
  float spread;     // the most width of a cell, over the length of a diffuse ray that reads it
};
SHARED(Cache, 32);

// A ray takes a cell that is small beside the `footprint` over which its bounce has spread it.
// Materials, octants of directions and depths each have their own.
INLINE HashedCell cache_cell(const Cache& cache, const SurfacePoint& point, Float footprint,
                             Int depth) {
  auto heading = [](Float d, int bit) { return select(d < 0.f, Int(bit), 0); };
  const Int octant = heading(point.view.x, 1) | heading(point.view.y, 2) | heading(point.view.z, 4);
  return {point.position, point.geometric, footprint * cache.spread,
          octant | min(depth, 15) << 3 | point.material << 7};
}

struct UpdateCacheArgs {
  Cache cache;
  int ready_paths;  // an entry is read once so many have trained it
  int least_paths;  // and given up if fewer have
};
SHARED(UpdateCacheArgs, 40);

// A mean cannot stand for light that depends much on the direction. In a corner, a cell may reach
// through a wall and would leak the light behind it.
INLINE bool is_unfit(const CacheSums& sums) {
  return sums.spoiled || sums.directed > sums.bounced / 3 || sums.cornered > sums.bounced / 16;
}

// An item is an entry.
INLINE void update_cache(const UpdateCacheArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    CacheEntry& entry = args.cache.entries[i];
    if (!entry.tag) {
      if (const int bid = args.cache.bids[i])
        entry.tag = (bid & CELL_IDENTITY) | CELL_TRAINING, args.cache.bids[i] = 0,
        args.cache.sums[i] = {};
      continue;
    }
    const CacheSums& sums = args.cache.sums[i];
    auto mean_of = [&](int c) {
      const float throughput = (float)(long long)sums.throughput[c];
      return throughput > 0.f ? (float)(long long)sums.radiance[c] / throughput : 0.f;
    };
    const int state = sums.paths < args.ready_paths ? CELL_TRAINING
                      : is_unfit(sums)              ? CELL_UNFIT
                                                    : CELL_READY;
    entry = {{mean_of(0), mean_of(1), mean_of(2)},
             sums.paths < args.least_paths ? 0 : (entry.tag & CELL_IDENTITY) | state};
  }
}
