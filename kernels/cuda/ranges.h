// Ivson et al., step 5: a binary search of the sorted pairs finds where each cell's list starts.
// The CPU's counting sort has these for free.
#pragma once
#include "core/math.h"

struct FindStartsArgs {
  const int* keys;  // ascending as unsigned numbers, so that dropped pairs come last
  int* starts;
  int pair_count;
};
SHARED(FindStartsArgs, 24);

INLINE void find_starts(const FindStartsArgs& args, int begin, int end) {
  int low = 0;
  for (int key = begin; key < end; key++) {
    int high = args.pair_count;
    // The next start is near: gallop past it.
    for (uint stride = 1; key > begin && stride < (uint)(high - low); stride *= 4) {
      if ((uint)args.keys[low + stride - 1] < (uint)key) low += stride;
      else high = low + stride - 1;
    }
    while (low < high) {
      const int middle = low + (high - low) / 2;
      if ((uint)args.keys[middle] < (uint)key) low = middle + 1;
      else high = middle;
    }
    args.starts[key] = low;
  }
}
