// Rays that the host gives, and their hits: for callers that want no picture.
// The device's feed.h comes before this file.
#pragma once
#include "trace/rays.h"
#include "trace/accel.h"

struct QueryRaysArgs {
  Accel accel;
  RayBlock* rays;
  HitBlock* hits;
  CostBlock* costs;
};
SHARED(QueryRaysArgs, 120);

// An item is a bundle.
template <bool ANY_HIT> INLINE void query_rays(const QueryRaysArgs& args, int begin, int end) {
  Feed<ANY_HIT> feed(args.accel);
  for (int i = begin; i < end; i++) {
    const Bundle bundle(i);
    feed.add(args.rays[bundle.block], args.hits + bundle.block, args.costs[bundle.block],
             bundle.first);
  }
  feed.finish();
}

INLINE void query_hits(const QueryRaysArgs& args, int begin, int end) {
  query_rays<false>(args, begin, end);
}

INLINE void query_blocked(const QueryRaysArgs& args, int begin, int end) {
  query_rays<true>(args, begin, end);
}
