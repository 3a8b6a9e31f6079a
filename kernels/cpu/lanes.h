// The CPU's side of the lane types: a Float holds LANES rays, and a Triple one xyz in a register.
// cuda/lanes.h gives the same names to CUDA. Nothing here rounds differently from plain C++, so
// every instruction set computes the same bits.
#pragma once

#define INLINE inline __attribute__((always_inline))
#define OUTLINE __attribute__((noinline))
#define INLINED __attribute__((always_inline))  // a lambda
#define OUTLINE_ON_CPU OUTLINE

typedef unsigned int uint;
typedef unsigned char uchar;
typedef unsigned short ushort;
typedef unsigned long long ulong64;

typedef float Float __attribute__((ext_vector_type(LANES)));
typedef int Int __attribute__((ext_vector_type(LANES)));
typedef uint UInt __attribute__((ext_vector_type(LANES)));
typedef Int Mask;  // all ones or all zeros in each lane
typedef float Triple __attribute__((ext_vector_type(4)));
typedef int Cell __attribute__((ext_vector_type(4)));

// The paths that one queue entry stands for: a tile of 8 x 8 pixels, traced as a packet.
constexpr int BUNDLE = 64;

template <class T> struct Identity {
  typedef T type;
};
template <class T> using Same = typename Identity<T>::type;

template <class M, class T> INLINE T select(M mask, T yes, Same<T> no) {
  // A blend reads only a mask's sign, which saves comparing it with 0.
  if constexpr (__is_same(M, Mask)) return mask < 0 ? yes : no;
  else return mask ? yes : no;
}
template <class T> INLINE T min(T a, Same<T> b) { return a < b ? a : b; }
template <class T> INLINE T max(T a, Same<T> b) { return a > b ? a : b; }
template <class T> INLINE T abs(T a) { return __builtin_elementwise_abs(a); }
template <class T> INLINE T sqrt(T a) { return __builtin_elementwise_sqrt(a); }

// a * b + c, rounded once where that is faster. Only for culling, which no pixel depends on.
INLINE Float rough_fma(Float a, Float b, Float c) {
#if defined(__FMA__) || defined(__aarch64__)
  return __builtin_elementwise_fma(a, b, c);
#else
  return a * b + c;
#endif
}

INLINE Float to_float(Int a) { return __builtin_convertvector(a, Float); }
INLINE Int to_int(Float a) { return __builtin_convertvector(a, Int); }
INLINE Int signed_of(UInt a) { return __builtin_bit_cast(Int, a); }
INLINE UInt unsigned_of(Int a) { return __builtin_bit_cast(UInt, a); }
INLINE Int bits_of_float(Float a) { return __builtin_bit_cast(Int, a); }
INLINE Float float_from_bits(Int a) { return __builtin_bit_cast(Float, a); }
INLINE UInt reverse_bits(UInt a) { return __builtin_elementwise_bitreverse(a); }
INLINE int lowest_bit(uint bits) { return __builtin_ctz(bits); }
INLINE int count_bits(uint bits) { return __builtin_popcount(bits); }

// Packs a mask into one bit per lane.
INLINE uint bits_of(Mask mask) {
  typedef bool Bits __attribute__((ext_vector_type(LANES)));
  const Bits bits = __builtin_convertvector(mask < 0, Bits);
  uint packed = 0;
  __builtin_memcpy(&packed, &bits, (LANES + 7) / 8);
  return packed & ((1u << LANES) - 1);
}
INLINE bool any(Mask mask) { return bits_of(mask) != 0; }

INLINE Int lane_numbers() {
  Int numbers;
  for (int i = 0; i < LANES; i++) numbers[i] = i;
  return numbers;
}
INLINE float lane(const Float& a, int i) { return ((const float*)&a)[i]; }
INLINE int lane(const Int& a, int i) { return ((const int*)&a)[i]; }
INLINE void set_lane(Float& a, int i, float value) { ((float*)&a)[i] = value; }
INLINE void set_lane(Int& a, int i, int value) { ((int*)&a)[i] = value; }

template <class V, class T> INLINE V load_as(const T* from) {
  V value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}
INLINE Float load(const float* from) { return load_as<Float>(from); }
INLINE Int load(const int* from) { return load_as<Int>(from); }
INLINE void store(float* to, Float value) { __builtin_memcpy(to, &value, sizeof value); }
INLINE void store(int* to, Int value) { __builtin_memcpy(to, &value, sizeof value); }
template <class T> INLINE auto gather(const T* table, Int index) {
  decltype(load(table)) value;
  for (int i = 0; i < LANES; i++) value[i] = table[index[i]];
  return value;
}
template <class Fetch> INLINE Float gather_floats(Fetch fetch) {
  Float value;
  for (int i = 0; i < LANES; i++) value[i] = fetch(i);
  return value;
}
template <class Fetch> INLINE Int gather_ints(Fetch fetch) {
  Int value;
  for (int i = 0; i < LANES; i++) value[i] = fetch(i);
  return value;
}
// The second int of each of LANES pairs.
INLINE Int load_seconds(const int* pairs) {
  typedef int Pairs __attribute__((ext_vector_type(2 * LANES)));
  Pairs both;
  __builtin_memcpy(&both, pairs, sizeof both);
  return both.odd;
}
// Loads data that no thread of the launch writes.
template <class T> INLINE T read_only(const T* from) { return *from; }
INLINE void prefetch(const void* address) { __builtin_prefetch(address); }

// The fourth component of a Triple is finite, and means nothing after arithmetic.
INLINE Triple triple(float x, float y, float z) { return Triple{x, y, z, 0.f}; }
INLINE Triple triple(float all) { return Triple(all); }
// Loads a Triple from four floats, which need not be aligned.
INLINE Triple load_triple(const float* from) { return load_as<Triple>(from); }
INLINE Cell cell(int x, int y, int z) { return Cell{x, y, z, 0}; }
INLINE Cell cell(int all) { return Cell(all); }
INLINE Cell truncate(Triple a) { return __builtin_convertvector(a, Cell); }
INLINE Triple corner_of(Cell a) { return __builtin_convertvector(a, Triple); }
INLINE Triple rotate(Triple a) { return a.yzxw; }
INLINE float least(Triple a) { return min(min(a, a.yzxw), a.zxyw).x; }
INLINE float most(Triple a) { return max(max(a, a.yzxw), a.zxyw).x; }
// The least of x, y and z, in all components.
INLINE Triple least_in_all(Triple a) { return min(min(a.xxxx, a.yyyy), a.zzzz); }
INLINE float axis_of(const Triple& a, int axis) { return ((const float*)&a)[axis]; }
INLINE int axis_of(const Cell& a, int axis) { return ((const int*)&a)[axis]; }

template <class T, T... I> struct Sequence {};
template <int N> using Count = __make_integer_seq<Sequence, int, N>;

// Hides where a vector came from. Clang would otherwise take a transpose apart into single floats.
template <class V> INLINE V opaque(V a) {
#ifdef __x86_64__
  __asm__("" : "+v"(a));
#else
  __asm__("" : "+w"(a));
#endif
  return a;
}
template <class V, int... I> INLINE auto concatenate(V a, V b, Sequence<int, I...>) {
  return __builtin_shufflevector(a, b, I...);
}
// Triples `first`, `first + 4`, ... side by side in one register.
template <int Width, class Fetch> INLINE auto join_triples(Fetch fetch, int first) {
  if constexpr (Width == 4) return Triple(fetch(first));
  else
    return concatenate(join_triples<Width / 2>(fetch, first),
                       join_triples<Width / 2>(fetch, first + Width / 2), Count<Width>());
}
template <int A, int B, int C, int D, int... I>
INLINE Float shuffle_fours(Float a, Float b, Sequence<int, I...>) {
  constexpr int PICKS[4] = {A, B, LANES + C, LANES + D};
  return opaque(__builtin_shufflevector(a, b, (I / 4 * 4 + PICKS[I % 4])...));
}
// Within each group of four lanes: components A and B of `a`, then C and D of `b`.
template <int A, int B, int C, int D> INLINE Float shuffle_fours(Float a, Float b) {
  return shuffle_fours<A, B, C, D>(a, b, Count<LANES>());
}
// Lane i of x, y and z comes from the Triple `fetch(i)`.
template <class Fetch> INLINE void transpose(Fetch fetch, Float& x, Float& y, Float& z) {
  auto row = [&](int first) { return opaque(Float(join_triples<LANES>(fetch, first))); };
  const Float r0 = row(0), r1 = row(1), r2 = row(2), r3 = row(3);
  const Float xy01 = shuffle_fours<0, 1, 0, 1>(r0, r1), xy23 = shuffle_fours<0, 1, 0, 1>(r2, r3);
  const Float zw01 = shuffle_fours<2, 3, 2, 3>(r0, r1), zw23 = shuffle_fours<2, 3, 2, 3>(r2, r3);
  x = shuffle_fours<0, 2, 0, 2>(xy01, xy23);
  y = shuffle_fours<1, 3, 1, 3>(xy01, xy23);
  z = shuffle_fours<0, 2, 0, 2>(zw01, zw23);
}

// Gathers the two floats at `place(lane)`.
template <class Place> INLINE void gather_pairs(Place place, Float& first, Float& second) {
  typedef ulong64 Wide __attribute__((ext_vector_type(LANES / 2)));
  Wide halves[2];
  for (int i = 0; i < LANES; i++) halves[i / 2 % 2][i / 4 * 2 + i % 2] = load_as<ulong64>(place(i));
  const Float a = opaque(__builtin_bit_cast(Float, halves[0]));
  const Float b = opaque(__builtin_bit_cast(Float, halves[1]));
  first = shuffle_fours<0, 2, 0, 2>(a, b), second = shuffle_fours<1, 3, 1, 3>(a, b);
}
INLINE void gather_pairs(const float* table, Int index, Float& first, Float& second) {
  gather_pairs([&](int i) INLINED { return table + (uint)lane(index, i); }, first, second);
}

INLINE int atomic_add(int* to, int amount) {
  return __atomic_fetch_add(to, amount, __ATOMIC_RELAXED);
}
INLINE void atomic_max(int* to, int value) {
  if (__atomic_load_n(to, __ATOMIC_RELAXED) < value)
    __atomic_fetch_max(to, value, __ATOMIC_RELAXED);
}
INLINE void atomic_add(ulong64* to, ulong64 amount) {
  __atomic_fetch_add(to, amount, __ATOMIC_RELAXED);
}
