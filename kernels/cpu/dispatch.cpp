// Finds the kernels for the instruction sets that this processor can run.
#include <string.h>

#include "cpu/library.h"

#ifdef __x86_64__
#include <cpuid.h>

extern const Kernel avx512_kernels[], avx2_kernels[], baseline_kernels[];

static const Kernel* kernels_for(const char* set) {
  if (!strcmp(set, "baseline")) return baseline_kernels;
  auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned a, b, c, d;
  __cpuid(1, a, b, c, d);
  if (!has(c, bit_OSXSAVE | bit_AVX | bit_FMA | bit_F16C | bit_MOVBE)) return nullptr;
  if (__get_cpuid_max(0, nullptr) < 7) return nullptr;
  unsigned saved;  // the registers that the operating system keeps across a switch
  __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  __cpuid_count(7, 0, a, b, c, d);
  if (!has(saved, 0x06) || !has(b, bit_AVX2 | bit_BMI | bit_BMI2)) return nullptr;
  if (!strcmp(set, "avx2")) return avx2_kernels;
  const bool wide = has(saved, 0xe6) &&
                    has(b, bit_AVX512F | bit_AVX512CD | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL);
  return wide && !strcmp(set, "avx512") ? avx512_kernels : nullptr;
}
#else
extern const Kernel neon_kernels[];

static const Kernel* kernels_for(const char* set) {
  return strcmp(set, "neon") ? nullptr : neon_kernels;
}
#endif

// Looks a kernel up by name. Returns null if there is none, or this processor lacks the instruction
// set.
EXPORT const Kernel* gridray_find(const char* set, const char* name) {
  for (const Kernel* kernel = kernels_for(set); kernel && kernel->name; kernel++)
    if (!strcmp(kernel->name, name)) return kernel;
  return nullptr;
}

EXPORT void gridray_launch(const Kernel* kernel, const void* args, int count, int threads) {
  run_in_parallel(kernel->work, args, count, kernel->chunk, threads);
}

EXPORT void gridray_clear(char* bytes, long long count, int threads) {
  constexpr long long PART = 1 << 18;
  parallel_for((int)((count + PART - 1) / PART), 1, threads, [=](int part, int) {
    const long long left = count - part * PART;
    memset(bytes + part * PART, 0, (size_t)(left < PART ? left : PART));
  });
}
