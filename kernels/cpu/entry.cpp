// The kernels for one instruction set. It is compiled once for each, with LANES and TABLE defined.
#include "cpu/library.h"

namespace {
#include "cpu/lanes.h"
#include "cpu/trace.h"
#include "all.h"

// A function for each kernel, so that a profiler shows its name.
#define DEFINE(name, Args, chunk)                         \
  void run_##name(const void* args, int begin, int end) { \
    name(Args(*(const Args*)args), begin, end);           \
  }
ALL_KERNELS(DEFINE)
}  // namespace

#define ROW(name, Args, chunk) {#name, run_##name, chunk},

extern const Kernel TABLE[] = {ALL_KERNELS(ROW){nullptr, nullptr, 0}};
