// What CUDA gives a kernel, for a host compiler.
#define __forceinline__ inline
#define __noinline__ inline __attribute__((noinline))

static float fabsf(float a) { return __builtin_elementwise_abs(a); }
static float sqrtf(float a) { return __builtin_elementwise_sqrt(a); }
static float fmaf(float a, float b, float c) { return (float)((double)a * b + c); }
static int __float_as_int(float a) { return __builtin_bit_cast(int, a); }
static float __int_as_float(int a) { return __builtin_bit_cast(float, a); }
static unsigned __brev(unsigned a) { return __builtin_bitreverse32(a); }
template <class T> T atomicAdd(T* to, T amount) { return (*to += amount) - amount; }
template <class T> void atomicMax(T* to, T value) { *to = *to > value ? *to : value; }
template <class T> T __ldg(const T* from) { return *from; }
static float fminf(float a, float b) { return __builtin_elementwise_min(a, b); }
static float fmaxf(float a, float b) { return __builtin_elementwise_max(a, b); }
