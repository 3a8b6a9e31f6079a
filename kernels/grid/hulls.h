// The box around all of a cell's entries, as insets. Many rays cross a full cell and miss it.
#pragma once
#include "grid/grid.h"

// An empty cell has a negative word instead.
constexpr int EMPTY_HULL = -0x7fffffff - 1;
// A cell with more entries is taken to be filled by them.
constexpr int MOST_IN_HULL = 256;

struct FindHullsArgs {
  const int* starts;
  const Entry* entries;
  int* hulls;
};
SHARED(FindHullsArgs, 24);

// The lesser of each of the six fields.
INLINE Int least_insets(Int a, Int b) {
  // The bit above each field that is taken is free to catch the borrow of a subtraction.
  auto least_of = [](Int x, Int y, int ones) {
    x = x & ones * INSET_MASK, y = y & ones * INSET_MASK;
    const Int not_less =
        signed_of(unsigned_of(x) + ((uint)ones << INSET_BITS) - unsigned_of(y)) >> INSET_BITS &
        ones;
    return x ^ ((x ^ y) & signed_of((unsigned_of(not_less) << INSET_BITS) - unsigned_of(not_less)));
  };
  constexpr int BOTH = 1 | 1 << HIGH_INSETS;
  return least_of(a, b, BOTH | BOTH << 2 * INSET_BITS) | least_of(a, b, BOTH << INSET_BITS);
}

// A lane per cell; round k takes in each cell's k-th entry.
INLINE void find_hulls(const FindHullsArgs& args, int begin, int end) {
  for (int base = begin; base < end; base += LANES) {
    Int hull = EMPTY_HULL;
    if (args.starts[base] != args.starts[min(base + LANES, end)]) {
      const Int index = min(lane_numbers() + base, end - 1);
      const Int first = gather(args.starts, index), end_of_list = gather(args.starts, index + 1);
      const Mask crowded = end_of_list - first > MOST_IN_HULL;
      const Int stop = select(crowded, first, end_of_list);
      hull = select(crowded, Int(0), 0x7fff7fff);
      for (Int next = first; any(next < stop); next += 1) {
        const Int insets = gather(&args.entries->insets, select(next < stop, next, 0) * 2);
        hull = select(next < stop, least_insets(hull, insets), hull);
      }
      hull = select(first == end_of_list, Int(EMPTY_HULL), hull);
    }
    if (base + LANES <= end) store(args.hulls + base, hull);
    else
      for (int i = 0; i < end - base; i++) args.hulls[base + i] = lane(hull, i);
  }
}
