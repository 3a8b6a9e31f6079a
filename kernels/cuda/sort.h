// One pass of a radix sort of pairs (Ivson et al., step 4): count each chunk's digits, scan the
// counts, and move the pairs. Each thread has private counters, so the order within a digit
// stays.
#pragma once
#include "cuda/scan.h"

SHARED_INT DIGIT_BITS = 5;
constexpr int DIGITS = 1 << DIGIT_BITS;

struct SortArgs {
  const int* keys;
  const ulong64* values;
  int* sorted_keys;
  ulong64* sorted_values;
  int* places;  // for each digit, for each chunk: how many it has, and once scanned where they go
  int count;
  int shift;  // of the digit
};
SHARED(SortArgs, 48);

// Threads take a row each as well as a column, and the padding keeps both off each other's banks.
typedef int DigitCounts[DIGITS][BLOCK_THREADS + 1];

INLINE int digit_of(const SortArgs& args, int key) { return key >> args.shift & (DIGITS - 1); }

INLINE void count_thread_digits(const SortArgs& args, int thread, DigitCounts& counts) {
  for (int digit = 0; digit < DIGITS; digit++) counts[digit][threadIdx.x] = 0;
  for_run(thread, ITEMS_PER_THREAD, args.count,
          [&](uint i) { counts[digit_of(args, read_only(args.keys + i))][threadIdx.x]++; });
  __syncthreads();
}

INLINE void count_digits(const SortArgs& args, int thread, int) {
  __shared__ DigitCounts counts;
  count_thread_digits(args, thread, counts);
  if (threadIdx.x >= DIGITS) return;
  int sum = 0;
#pragma unroll 8
  for (int i = 0; i < BLOCK_THREADS; i++) sum += counts[threadIdx.x][i];
  args.places[threadIdx.x * gridDim.x + blockIdx.x] = sum;
}

INLINE void move_pairs(const SortArgs& args, int thread, int) {
  __shared__ DigitCounts places;
  count_thread_digits(args, thread, places);
  if (threadIdx.x < DIGITS) {
    int place = args.places[threadIdx.x * gridDim.x + blockIdx.x];
#pragma unroll 8
    for (int i = 0; i < BLOCK_THREADS; i++) {
      const int count = places[threadIdx.x][i];
      places[threadIdx.x][i] = place, place += count;
    }
  }
  __syncthreads();
  for_run(thread, ITEMS_PER_THREAD, args.count, [&](uint i) {
    const int key = read_only(args.keys + i), to = places[digit_of(args, key)][threadIdx.x]++;
    args.sorted_keys[to] = key, args.sorted_values[to] = read_only(args.values + i);
  });
}
