// The box around all of a cell's entries, as insets. Many rays cross a full cell and miss it.
#pragma once
#include "grid/grid.h"

// The box of an empty cell is inside out.
constexpr int EMPTY_HULL = (1 << 6 * INSET_BITS) - 1;
// A cell with more entries is taken to be filled by them.
constexpr int MOST_IN_HULL = 256;

struct FindHullsArgs {
  const int* starts;
  const Entry* entries;
  int* hulls;
};
SHARED(FindHullsArgs, 24);

// The lesser of each of the six fields. Alternate fields are taken together, so that the bit above
// each is free to catch the borrow of a subtraction.
template <class I> INLINE I least_insets(I a, I b) {
  auto alternate = [](I x, I y) {
    constexpr int ONES = 1 | 1 << 2 * INSET_BITS | 1 << 4 * INSET_BITS;
    x = x & ONES * INSET_MASK, y = y & ONES * INSET_MASK;
    const I not_less = ((x | ONES << INSET_BITS) - y) & ONES << INSET_BITS;
    return x ^ ((x ^ y) & (not_less - (not_less >> INSET_BITS)));
  };
  return alternate(a, b) | alternate(a >> INSET_BITS, b >> INSET_BITS) << INSET_BITS;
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
      hull = select(crowded, Int(0), hull);
      for (Int next = first; any(next < stop); next += 1) {
        const Int insets = gather(&args.entries->insets, select(next < stop, next, 0) * 2);
        hull = select(next < stop, least_insets(hull, insets), hull);
      }
    }
    if (base + LANES <= end) store(args.hulls + base, hull);
    else
      for (int i = 0; i < end - base; i++) args.hulls[base + i] = lane(hull, i);
  }
}
