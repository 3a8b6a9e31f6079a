// Bounds and sizes of the primitives, from which the host chooses a resolution.
#pragma once
#include "grid/grid.h"

struct Measure {
  Triple low;
  Triple high;
  Triple extents;  // the sum of the primitives' box sizes
  int count;       // of those that exist
};
SHARED(Measure, 64);

struct MeasureSpansArgs {
  Primitives primitives;
  Measure* measures;  // one per span
  int span;
  int count;
};
SHARED(MeasureSpansArgs, 40);

INLINE void measure_spans(const MeasureSpansArgs& args, int begin, int end) {
  for (int span = begin; span < end; span++) {
    Measure all = {triple(FAR), triple(-FAR), triple(0.f), 0};
    const int first = span * args.span, stop = first + min(args.span, args.count - first);
    for (int i = first; i < stop; i++) {
      const Primitive one = primitive_at(args.primitives, i);
      if (!one.exists) continue;
      const Triple low = one.low(), high = one.high();
      all = {min(all.low, low), max(all.high, high), all.extents + (high - low), all.count + 1};
    }
    args.measures[span] = all;
  }
}
