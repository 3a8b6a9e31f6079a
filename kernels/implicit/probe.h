// A model's values at the host's own points, by each evaluator: for stand-in meshes, and to hold
// the evaluators to one another. `evaluate_part` comes before this file.
#pragma once
#include "implicit/bracket.h"

struct ProbeBlock {
  float origin[3][BLOCK];
  float direction[3][BLOCK];
  float value[BLOCK];         // at the origin
  float jet[2][BLOCK];        // the same, and its slope along the direction
  float box[2][BLOCK];        // bounds within the box from the origin to origin + direction
  float bounds[4][BLOCK];     // of the value and the slope along the line between them
  float slopes[3][2][BLOCK];  // bounds of the gradient within the box
};
SHARED(ProbeBlock, 5376);

struct ProbeArgs {
  Formula formula;
  ProbeBlock* blocks;
  int only_values;
};
SHARED(ProbeArgs, 56);

// An item is a bundle.
INLINE void probe_model(const ProbeArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++) {
    const Bundle bundle(i);
    ProbeBlock& block = args.blocks[bundle.block];
    bundle.for_vectors([&](int at) {
      const Vec3 p = load(block.origin, at), d = load(block.direction, at), q = p + d;
      const ModelRays rays = {args.formula, p, d, 0.f};
      const Mask all = Int(0) == 0;
      store(block.value + at, rays.value(WHOLE_MODEL, all, p));
      if (args.only_values) return;
      const Gradient<Float> jet = rays.value(WHOLE_MODEL, all, with_gradient(p));
      store(block.jet[0] + at, jet.value), store(block.jet[1] + at, dot(jet.slope, d));
      const V3<Interval> sides = {between(p.x, q.x), between(p.y, q.y), between(p.z, q.z)};
      const V3<Interval> g = rays.value(WHOLE_MODEL, all, with_gradient(sides)).slope;
      const Interval box = rays.value(WHOLE_MODEL, all, sides), slopes[3] = {g.x, g.y, g.z};
      for (int axis = 0; axis < 3; axis++)
        store(block.slopes[axis][0] + at, slopes[axis].low),
            store(block.slopes[axis][1] + at, slopes[axis].high);
      store(block.box[0] + at, box.low), store(block.box[1] + at, box.high);
      const Jet<Interval> line = rays.over(WHOLE_MODEL, all, 0.f, 1.f);
      store(block.bounds[0] + at, line.value.low), store(block.bounds[1] + at, line.value.high);
      store(block.bounds[2] + at, line.slope.low), store(block.bounds[3] + at, line.slope.high);
    });
  }
}
