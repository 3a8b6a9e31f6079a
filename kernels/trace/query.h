// Rays that the host gives, and their hits: for callers that want no picture.
// The device's feed.h comes before this file.
#pragma once
#include "trace/rays.h"
#include "trace/world.h"

struct QueryRaysArgs {
  World world;
  RayBlock* rays;
  HitBlock* hits;
  CostBlock* costs;
  int any_hit;
};
SHARED(QueryRaysArgs, 72);

// An item is a bundle. With `any_hit`, blocked rays lose their kind and `hits` stays as it is.
INLINE void query_rays(const QueryRaysArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    const Bundle bundle(i);
    RayBlock& rays = args.rays[bundle.block];
    CostBlock& costs = args.costs[bundle.block];
    if (args.any_hit) drop_blocked(args.world, rays, costs, bundle.first);
    else trace_bundle(args.world, rays, args.hits[bundle.block], costs, bundle.first);
  }
}
