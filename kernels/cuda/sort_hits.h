// Sorts the queue by the signatures of the materials that were hit, so that a warp shades one. Each
// block of threads sorts a stretch by itself: paths that share a line of memory then stay close.
#pragma once
#include "cuda/scan.h"
#include "integrator/paths.h"
#include "integrator/regroup.h"

SHARED_INT MOST_SORTED_TOGETHER = 8192;

struct SortHitsArgs {
  Wave wave;
  Frame frame;
};
SHARED(SortHitsArgs, 704);

// There is a bin for each thread. The first is for rays that hit nothing.
INLINE int bin_of(const Frame& frame, const PathBlock& path, int at) {
  const int kind = path.ray.kind[at];
  if (!kind || path.hit.instance[at] < 0) return 0;
  const int part = has_walks(frame.materials) && kind == RAY_SUBSURFACE ? AS_EXIT : 0;
  return 1 + record_of_hit(frame, path.hit, at, part).signature % (BLOCK_THREADS - 1);
}

// The host launches enough blocks for `most` paths.
INLINE void sort_hits(const SortHitsArgs& args, int, int most) {
  constexpr int EACH = MOST_SORTED_TOGETHER / BLOCK_THREADS;
  __shared__ int starts[BLOCK_THREADS];
  int numbers[EACH];
  uint places[EACH];  // within the bin, times BLOCK_THREADS, plus the bin
  const int length = (most + gridDim.x - 1) / gridDim.x, first = blockIdx.x * length;
  const int count = min(args.wave.queue[0] - first, length);
  int* stretch = args.wave.queue + 1 + first;
  starts[threadIdx.x] = 0;
  __syncthreads();
  for (int i = threadIdx.x, n = 0; i < count; i += BLOCK_THREADS, n++) {
    const Bundle bundle(numbers[n] = stretch[i]);
    const int bin = bin_of(args.frame, args.wave.paths[bundle.block], bundle.first);
    places[n] = atomic_add(starts + bin, 1) * BLOCK_THREADS + bin;
  }
  __syncthreads();
  int total;
  starts[threadIdx.x] = sum_of_earlier(starts[threadIdx.x], total);
  __syncthreads();
  for (int i = threadIdx.x, n = 0; i < count; i += BLOCK_THREADS, n++)
    stretch[starts[places[n] % BLOCK_THREADS] + places[n] / BLOCK_THREADS] = numbers[n];
}
