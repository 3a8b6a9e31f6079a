// An exclusive scan in three steps: sum each chunk, scan those sums, and scan within each chunk.
// A block of threads takes a chunk, and each of its threads a run of items.
#pragma once
#include "core/math.h"

SHARED_INT BLOCK_THREADS = 128;
SHARED_INT ITEMS_PER_THREAD = 32;

// The sum of the values of the block's earlier threads. All of its threads must call this.
template <class T> INLINE T sum_of_earlier(T value, T& total) {
  __shared__ T sums[2][BLOCK_THREADS];
  const int thread = threadIdx.x;
  T sum = value;
  int side = 0;
  for (int step = 1; step < BLOCK_THREADS; step *= 2, side ^= 1) {
    sums[side][thread] = sum;
    __syncthreads();
    if (thread >= step) sum += sums[side][thread - step];
  }
  sums[side][thread] = sum;
  __syncthreads();
  total = sums[side][BLOCK_THREADS - 1];
  return sum - value;
}

// Calls `visit(index)` for those of a thread's items that are below `count`.
template <class Visit> INLINE void for_run(int thread, int run, int count, Visit visit) {
  const uint first = (uint)thread * run;
#pragma unroll 4
  for (uint i = first; i < min(first + run, (uint)count); i++) visit(i);
}

struct ScanArgs {
  int* values;    // `count`, and room for their sum
  ulong64* sums;  // for each chunk, and last the sum of all
  int count;
  int chunk_count;
  int run;  // items for each thread
};
SHARED(ScanArgs, 32);

INLINE ulong64 sum_of_run(const ScanArgs& args, int thread) {
  ulong64 sum = 0;
  for_run(thread, args.run, args.count, [&](uint i) { sum += (uint)args.values[i]; });
  return sum;
}

INLINE void sum_chunks(const ScanArgs& args, int thread, int) {
  ulong64 total;
  sum_of_earlier(sum_of_run(args, thread), total);
  if (threadIdx.x == 0) args.sums[blockIdx.x] = total;
}

// Scans the chunks' sums, in a single block of threads.
INLINE void scan_sums(const ScanArgs& args, int thread, int) {
  const int share = (args.chunk_count + BLOCK_THREADS - 1) / BLOCK_THREADS;
  const int first = thread * share, stop = min(first + share, args.chunk_count);
  ulong64 sum = 0, total;
#pragma unroll 1
  for (int i = first; i < stop; i++) sum += args.sums[i];
  sum = sum_of_earlier(sum, total);
#pragma unroll 1
  for (int i = first; i < stop; i++) {
    const ulong64 chunk_sum = args.sums[i];
    args.sums[i] = sum, sum += chunk_sum;
  }
}

// Scans within each chunk. A single chunk needs neither of the kernels above.
INLINE void scan_chunks(const ScanArgs& args, int thread, int) {
  const ulong64 before = blockIdx.x ? args.sums[blockIdx.x] : 0;
  ulong64 total;
  uint sum = (uint)(before + sum_of_earlier(sum_of_run(args, thread), total));
  for_run(thread, args.run, args.count, [&](uint i) {
    const uint value = args.values[i];
    args.values[i] = sum, sum += value;
  });
  if (thread == (args.chunk_count - 1) * BLOCK_THREADS)
    args.sums[args.chunk_count] = before + total, args.values[args.count] = (int)(before + total);
}
