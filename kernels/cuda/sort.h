// One pass of a radix sort of pairs (Ivson et al., step 4): count each chunk's digits, scan the
// counts, and move the pairs. A chunk is first sorted within its block of threads, so that
// neighbouring threads write neighbouring words.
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

constexpr int CHUNK = BLOCK_THREADS * ITEMS_PER_THREAD;

INLINE int digit_of(const SortArgs& args, int key) { return key >> args.shift & (DIGITS - 1); }

// Calls `visit(place)` for this thread's share of the places in its block's chunk.
template <class Visit> INLINE void for_chunk(const SortArgs& args, Visit visit) {
  const int count = min(args.count - (int)blockIdx.x * CHUNK, CHUNK);
#pragma unroll 4
  for (int place = threadIdx.x; place < count; place += BLOCK_THREADS) visit(place);
}

INLINE void count_digits(const SortArgs& args, int, int) {
  __shared__ int counts[DIGITS];
  if (threadIdx.x < DIGITS) counts[threadIdx.x] = 0;
  __syncthreads();
  const int* keys = args.keys + blockIdx.x * CHUNK;
  for_chunk(args,
            [&](int place) { atomic_add(counts + digit_of(args, read_only(keys + place)), 1); });
  __syncthreads();
  if (threadIdx.x < DIGITS) args.places[threadIdx.x * gridDim.x + blockIdx.x] = counts[threadIdx.x];
}

// Each thread ranks a run of the chunk with counters of its own, so the order within a digit stays.
INLINE void move_pairs(const SortArgs& args, int, int) {
  // The padding keeps threads off each other's banks.
  __shared__ uchar digits[BLOCK_THREADS][ITEMS_PER_THREAD + 4];
  __shared__ ushort ranks[DIGITS * BLOCK_THREADS], order[CHUNK];
  __shared__ int shifts[DIGITS];  // from a place in the sorted chunk to one in the whole
  const int thread = threadIdx.x, first = blockIdx.x * CHUNK;
  const int run = min(args.count - first - thread * ITEMS_PER_THREAD, ITEMS_PER_THREAD);
  for_chunk(args, [&](int place) {
    digits[place / ITEMS_PER_THREAD][place % ITEMS_PER_THREAD] =
        (uchar)digit_of(args, read_only(args.keys + first + place));
  });
  for (int digit = 0; digit < DIGITS; digit++) ranks[digit * BLOCK_THREADS + thread] = 0;
  __syncthreads();
  for (int i = 0; i < run; i++) ranks[digits[thread][i] * BLOCK_THREADS + thread]++;
  __syncthreads();

  ushort* counts = ranks + thread * DIGITS;
  int sum = 0, total;
  for (int i = 0; i < DIGITS; i++) sum += counts[i];
  sum = sum_of_earlier(sum, total);
  for (int i = 0; i < DIGITS; i++) sum += counts[i], counts[i] = (ushort)(sum - counts[i]);
  __syncthreads();
  if (thread < DIGITS)
    shifts[thread] = args.places[thread * gridDim.x + blockIdx.x] - ranks[thread * BLOCK_THREADS];
  __syncthreads();
  for (int i = 0; i < run; i++)
    order[ranks[digits[thread][i] * BLOCK_THREADS + thread]++] =
        (ushort)(thread * ITEMS_PER_THREAD + i);
  __syncthreads();

  for_chunk(args, [&](int place) {
    const int from = first + order[place], key = read_only(args.keys + from);
    const int to = shifts[digit_of(args, key)] + place;
    args.sorted_keys[to] = key, args.sorted_values[to] = read_only(args.values + from);
  });
}
