// Bounds and sizes of the primitives, from which the host chooses a resolution.
#pragma once
#include "grid/grid.h"

struct Measure {
  Triple low;
  Triple high;
  float length;  // the sum of all edges along x, y and z of the primitives' boxes
  float area;    // the sum of their projected areas
  int count;     // the primitives that exist
};
SHARED(Measure, 48);

struct MeasureSpansArgs {
  Primitives primitives;
  const int* starts;  // each span's first primitive, then the end of the last
  Measure* measures;
};
SHARED(MeasureSpansArgs, 48);

INLINE void measure_spans(const MeasureSpansArgs& args, int begin, int end) {
  for (int span = begin; span < end; span++) {
    Measure all = {triple(FAR), triple(-FAR), 0.f, 0.f, 0};
    for (int i = args.starts[span]; i < args.starts[span + 1]; i++) {
      const Primitive one = primitive_at(args.primitives, i);
      if (!one.exists) continue;
      const Triple low = one.low(), high = one.high(), size = high - low;
      const float area =
          args.primitives.kind == PRIMITIVE_BOX ? dot(size, rotate(size)) : one.projected_area();
      all = {min(all.low, low), max(all.high, high), all.length + dot(size, triple(1.f)),
             min(all.area + area, FAR), all.count + 1};
    }
    args.measures[span] = all;
  }
}
