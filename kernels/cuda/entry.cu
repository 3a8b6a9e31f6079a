// The CUDA entry points. NVRTC compiles this with functions on the device by default, and with
// FEATURES, LEAST_BLOCKS and CUDA_KERNELS defined by `device/cuda/units.py`. Of the headers after
// the first two, a unit gets only those that it needs.
namespace gridray {
#include "cuda/lanes.h"
#include "cuda/scan.h"
#include "cuda/feed.h"
#include "cuda/ranges.h"
#include "cuda/sort.h"
#include "cuda/sort_hits.h"
#include "cuda/trace.h"
#include "cuda/terrain_starts.h"
#include "all.h"
}  // namespace gridray

// Kernels that only CUDA has; the CPU does these jobs in other ways.
#define SORT_KERNELS(KERNEL)        \
  KERNEL(sum_chunks, ScanArgs, 0)   \
  KERNEL(scan_sums, ScanArgs, 0)    \
  KERNEL(scan_chunks, ScanArgs, 0)  \
  KERNEL(count_digits, SortArgs, 0) \
  KERNEL(move_pairs, SortArgs, 0)   \
  KERNEL(find_starts, FindStartsArgs, 0)

#define WAVE_KERNELS(KERNEL)                        \
  KERNEL(find_terrain_starts, TerrainStartsArgs, 0) \
  KERNEL(sort_hits, SortHitsArgs, 0)

// Without __grid_constant__, each thread copies the arguments once a function takes them by
// reference.
#if __CUDA_ARCH__ >= 700
#define GRID_CONSTANT __grid_constant__
#else
#define GRID_CONSTANT
#endif

// A thread takes `run` items. With 0, each gets them all, and the kernel shares them out.
#define ENTRY(name, Args, run)                                                                  \
  extern "C" __global__ void __launch_bounds__(gridray::BLOCK_THREADS, LEAST_BLOCKS)            \
      name(const GRID_CONSTANT gridray::Args args, int count) {                                 \
    const unsigned first = (blockIdx.x * gridray::BLOCK_THREADS + threadIdx.x) * run;           \
    if (run == 0) gridray::name(args, 0, count);                                                \
    else if (first < (unsigned)count)                                                           \
      gridray::name(args, first, run == 1 ? (int)first + 1 : gridray::min(first + run, count)); \
  }
CUDA_KERNELS(ENTRY)
