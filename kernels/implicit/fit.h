// A linear fit of the model in each of its finest cells. With it, most rays find their one root, or
// pass the cell, without interval arithmetic.
#pragma once
#include "implicit/bracket.h"

// By the mean value theorem the model is within `error` of the plane that has its value at the
// cell's centre and the middle of its gradient's bounds.
struct CellFit {
  float value;
  float error;
  float gradient[3][2];
};
SHARED(CellFit, 32);

struct FitArgs {
  Formula formula;
  EarlierCells earlier;
  int* keys;
  CellFit* fits;
  Float3 low;
  Float3 cell_size;
};
SHARED(FitArgs, 112);

// An item is a bundle of cells. A fit is tighter than an interval, so it also clears some cells.
INLINE void fit_cells(const FitArgs& args, int begin, int end) {
  for (int item = begin; item < end; item++) {
    // The cells that have a list, side by side in vectors.
    int listed[BUNDLE + LANES], count = 0;
    for (int i = item * BUNDLE; i < (item + 1) * BUNDLE; i++)
      listed[count] = i, count += args.keys[i] >= 0;
    if (is_kept(args.earlier, Bundle(item).block)) {
      for (int i = 0; i < count; i++) args.fits[listed[i]] = args.earlier.fits[listed[i]];
      continue;
    }
    for (int i = 0; count && i < LANES; i++) listed[count + i] = listed[0];
    for (int first = 0; first < count; first += LANES) {
      const Int cells = load(listed + first), keys = gather(args.keys, cells);
      const Mask lanes = lane_numbers() < count - first;
      const V3<Interval> box = box_of_cell(cells, args.low, args.cell_size);
      const Vec3 low = {box.x.low, box.y.low, box.z.low},
                 high = {box.x.high, box.y.high, box.z.high};
      const Float value = evaluate_each(args.formula, keys, lanes, (low + high) * 0.5f);
      const V3<Interval> g = evaluate_each(args.formula, keys, lanes, with_gradient(box)).slope;
      // Rays use their middle and their width, whose rounding must not lose the smaller bound.
      auto padded = [](Interval a) {
        const Float pad = magnitude(a).high * 2e-6f;
        return Interval{a.low - pad, a.high + pad};
      };
      const Interval x = padded(g.x), y = padded(g.y), z = padded(g.z);
      const Vec3 least = {x.low, y.low, z.low}, most = {x.high, y.high, z.high};
      const Vec3 steepest = magnitudes(least + most) * 0.5f;
      const Float error = dot(most - least, high - low) * 0.25f +
                          dot(steepest, magnitudes(low) + (high - low) * 64.f) * 2e-6f;
      const Mask is_clear = abs(value) > error + dot(steepest, high - low) * 0.5f;
      for_lanes(bits_of(lanes), [&](int i) {
        if (bits_of(is_clear) >> i & 1)
          args.keys[lane(cells, i)] = ~(lane(value, i) >= 0.f ? 1 : 0);
        args.fits[lane(cells, i)] = {lane(value, i),
                                     lane(error, i),
                                     {{lane(least.x, i), lane(most.x, i)},
                                      {lane(least.y, i), lane(most.y, i)},
                                      {lane(least.z, i), lane(most.z, i)}}};
      });
    }
  }
}

struct MergeArgs {
  int* keys;
  int level;
};
SHARED(MergeArgs, 16);

// An item is a block of this level. If its eight children are all empty or all solid, a ray may
// cross it in one step.
INLINE void merge_cells(const MergeArgs& args, int begin, int end) {
  const int side = 1 << args.level, across = MODEL_CELLS / side;
  for (int item = begin; item < end; item++) {
    const int x = item % across * side, y = item / across % across * side,
              z = item / across / across * side;
    auto key_at = [&](int i, int size, int step) -> int& {
      return args.keys[model_cell(x + i % size * step, y + i / size % size * step,
                                  z + i / size / size * step)];
    };
    const int first = key_at(0, 1, 0);
    bool merges = first < 0 && ~first >> 1 == args.level - 1;
    for (int i = 1; merges && i < 8; i++) merges = key_at(i, 2, side / 2) == first;
    for (int i = 0; merges && i < side * side * side; i++) key_at(i, side, 1) = first - 2;
  }
}
