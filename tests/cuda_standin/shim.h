// What CUDA gives a kernel, for a host compiler.
#define __global__
#define __forceinline__ inline
#define __noinline__ inline __attribute__((noinline))

static thread_local struct {
  unsigned x;
} blockIdx, blockDim, threadIdx;

static float fabsf(float a) { return __builtin_elementwise_abs(a); }
static float sqrtf(float a) { return __builtin_elementwise_sqrt(a); }
static float fmaf(float a, float b, float c) { return (float)((double)a * b + c); }
static int __float_as_int(float a) { return __builtin_bit_cast(int, a); }
static float __int_as_float(int a) { return __builtin_bit_cast(float, a); }
static unsigned __brev(unsigned a) { return __builtin_bitreverse32(a); }
template <class T> T atomicAdd(T* to, T amount) { return (*to += amount) - amount; }

// Runs every thread of every block, in an order that `stride` and `first` shuffle.
struct Launch {
  unsigned long long blocks, threads, stride, first;
  template <class Thread> void run(Thread thread) const {
    const unsigned long long total = blocks * threads;
    blockDim.x = (unsigned)threads;
    for (unsigned long long i = 0; i < total; i++) {
      const unsigned long long number = (first + i * stride) % total;
      blockIdx.x = (unsigned)(number / threads), threadIdx.x = (unsigned)(number % threads);
      thread();
    }
  }
};
