// CUDA's side of the lane types: a thread holds one ray. cpu/lanes.h documents the names.
#pragma once

#define INLINE __forceinline__
// A call makes a thread keep in memory all that it passes by reference, so only rare work is
// called.
#define OUTLINE __noinline__
#define INLINED
#define OUTLINE_ON_CPU INLINE

typedef unsigned int uint;
typedef unsigned char uchar;
typedef unsigned short ushort;
typedef unsigned long long ulong64;

typedef float Float;
typedef int Int;
typedef uint UInt;
typedef bool Mask;

constexpr int LANES = 1;
constexpr int BUNDLE = 1;

template <class T> struct Identity {
  typedef T type;
};
template <class T> using Same = typename Identity<T>::type;

template <class T> INLINE T select(bool mask, T yes, Same<T> no) { return mask ? yes : no; }
template <class T> INLINE T min(T a, Same<T> b) { return a < b ? a : b; }
template <class T> INLINE T max(T a, Same<T> b) { return a > b ? a : b; }
INLINE float abs(float a) { return fabsf(a); }
INLINE float sqrt(float a) { return sqrtf(a); }

INLINE Float rough_fma(Float a, Float b, Float c) { return fmaf(a, b, c); }

INLINE Float to_float(Int a) { return (float)a; }
INLINE Int to_int(Float a) { return (int)a; }
INLINE Int signed_of(UInt a) { return (int)a; }
INLINE UInt unsigned_of(Int a) { return (uint)a; }
INLINE Int bits_of_float(Float a) { return __float_as_int(a); }
INLINE Float float_from_bits(Int a) { return __int_as_float(a); }
INLINE UInt reverse_bits(UInt a) { return __brev(a); }
INLINE int lowest_bit(uint) { return 0; }  // of a mask of one lane
INLINE int count_bits(uint bits) { return (int)bits; }
INLINE uint bits_of(Mask mask) { return mask; }
INLINE bool any(Mask mask) { return mask; }
INLINE Int lane_numbers() { return 0; }
template <class T> INLINE T lane(T a, int) { return a; }
template <class T> INLINE void set_lane(T& a, int, Same<T> value) { a = value; }

template <class T> INLINE T load(const T* from) { return *from; }
template <class T> INLINE void store(T* to, Same<T> value) { *to = value; }
template <class T> INLINE T gather(const T* table, Int index) { return table[index]; }
template <class Fetch> INLINE Float gather_floats(Fetch fetch) { return fetch(0); }
template <class Fetch> INLINE Int gather_ints(Fetch fetch) { return fetch(0); }
template <class Place> INLINE void gather_pairs(Place place, Float& first, Float& second) {
  first = place(0)[0], second = place(0)[1];
}
INLINE void gather_pairs(const float* table, Int index, Float& first, Float& second) {
  first = table[index], second = table[index + 1];
}
// Loads through the read-only cache; no thread of the launch may write the data.
template <class T> INLINE T read_only(const T* from) { return __ldg(from); }
INLINE Int load_seconds(const int* pairs) { return pairs[1]; }
INLINE void prefetch(const void*) {}

template <class T> struct alignas(16) Xyz {
  T x, y, z, w;
};
typedef Xyz<float> Triple;
typedef Xyz<int> Cell;

#ifdef __CUDACC__
INLINE Triple read_only(const Triple* from) {
  const float4 all = __ldg((const float4*)from);
  return {all.x, all.y, all.z, all.w};
}
#endif

#define XYZ_OPERATOR(op, Result)                                      \
  template <class T> INLINE Result operator op(Xyz<T> a, Xyz<T> b) {  \
    return {a.x op b.x, a.y op b.y, a.z op b.z, 0};                   \
  }                                                                   \
  template <class T> INLINE Result operator op(Xyz<T> a, Same<T> b) { \
    return {a.x op b, a.y op b, a.z op b, 0};                         \
  }
XYZ_OPERATOR(+, Xyz<T>)
XYZ_OPERATOR(-, Xyz<T>)
XYZ_OPERATOR(*, Xyz<T>)
XYZ_OPERATOR(/, Xyz<T>)
XYZ_OPERATOR(<, Cell)
XYZ_OPERATOR(<=, Cell)

template <class T> INLINE Xyz<T> select(Cell mask, Xyz<T> yes, Xyz<T> no) {
  return {mask.x ? yes.x : no.x, mask.y ? yes.y : no.y, mask.z ? yes.z : no.z, 0};
}
template <class T> INLINE Xyz<T> min(Xyz<T> a, Xyz<T> b) { return select(a < b, a, b); }
template <class T> INLINE Xyz<T> max(Xyz<T> a, Xyz<T> b) { return select(b < a, a, b); }
INLINE Triple abs(Triple a) { return {abs(a.x), abs(a.y), abs(a.z), 0.f}; }

INLINE Triple triple(float x, float y, float z) { return {x, y, z, 0.f}; }
INLINE Triple triple(float all) { return {all, all, all, 0.f}; }
INLINE Triple load_triple(const float* from) { return {from[0], from[1], from[2], 0.f}; }
INLINE Cell cell(int x, int y, int z) { return {x, y, z, 0}; }
INLINE Cell cell(int all) { return {all, all, all, 0}; }
INLINE Cell truncate(Triple a) { return {(int)a.x, (int)a.y, (int)a.z, 0}; }
INLINE Triple corner_of(Cell a) { return {(float)a.x, (float)a.y, (float)a.z, 0.f}; }
INLINE Triple rotate(Triple a) { return {a.y, a.z, a.x, 0.f}; }
INLINE float least(Triple a) { return min(min(a.x, a.y), a.z); }
INLINE float most(Triple a) { return max(max(a.x, a.y), a.z); }
INLINE Triple least_in_all(Triple a) { return triple(fminf(fminf(a.x, a.y), a.z)); }
template <class T> INLINE T axis_of(Xyz<T> a, int axis) {
  return axis == 0 ? a.x : axis == 1 ? a.y : a.z;
}

template <class Fetch> INLINE void transpose(Fetch fetch, Float& x, Float& y, Float& z) {
  const Triple a = fetch(0);
  x = a.x, y = a.y, z = a.z;
}

INLINE int atomic_add(int* to, int amount) { return atomicAdd(to, amount); }
INLINE void atomic_max(int* to, int value) { atomicMax(to, value); }
INLINE void atomic_add(ulong64* to, ulong64 amount) { atomicAdd(to, amount); }
