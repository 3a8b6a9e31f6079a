// PTX's instructions, by the names that `ptx.py` gives them. Where C++ and the PTX ISA differ, as
// on NaN and long shifts, these follow the ISA.
#pragma once
#include "memory.h"

template <class T> inline T from_bits(u64 bits) {
  T value;
  __builtin_memcpy(&value, &bits, sizeof value);
  return value;
}
template <class T> inline u64 bits_of(T value) { return (u64)value; }
inline u64 bits_of(f32 value) { return __builtin_bit_cast(u32, value); }
inline u64 bits_of(f64 value) { return __builtin_bit_cast(u64, value); }

template <class T> inline T least(T a, T b) {
  return a != a ? b : b != b ? a : a == b ? (__builtin_signbit((f64)a) ? a : b) : a < b ? a : b;
}
template <class T> inline T most(T a, T b) {
  return a != a ? b : b != b ? a : a == b ? (__builtin_signbit((f64)a) ? b : a) : a > b ? a : b;
}
template <class T> inline T raise_to(T& place, T value) {
  const T before = place;
  return place = most(before, value), before;
}
inline f64 saturated(f64 a, f64 low, f64 high) { return a != a ? 0 : least(most(a, low), high); }
inline u64 field_mask(u32 length) { return length >= 64 ? ~0ull : (1ull << length) - 1; }
inline u32 permuted(u64 bytes, u32 choices) {
  u32 result = 0;
  for (int i = 0; i < 4; i++, choices >>= 4) {
    const u8 byte = bytes >> 8 * (choices & 7);
    result |= (u32)(choices & 8 ? u8((s8)byte >> 7) : byte) << 8 * i;
  }
  return result;
}

// `result` is an expression in the operands a, b, c and e. It is computed for each lane.
#define OPERATION(name, Result, Operand, result)                              \
  {name, [](const Instruction& step, Warp& warp, u32 lanes) {                 \
     const u64 *as = warp.registers[step.a], *bs = warp.registers[step.b],    \
               *cs = warp.registers[step.c], *es = warp.registers[step.e];    \
     for (u64* results = warp.registers[step.d]; lanes; lanes &= lanes - 1) { \
       const int lane = __builtin_ctz(lanes);                                 \
       [[maybe_unused]] const Operand a = from_bits<Operand>(as[lane]),       \
                                      b = from_bits<Operand>(bs[lane]),       \
                                      c = from_bits<Operand>(cs[lane]);       \
       [[maybe_unused]] const u32 count = (u32)bs[lane], e = (u32)es[lane];   \
       results[lane] = bits_of((Result)(result));                             \
     }                                                                        \
   }},
#define SAME(name, T, result) OPERATION(name "." #T, T, T, result)
#define TEST(name, T, result) OPERATION("setp." name "." #T, bool, T, result)

#define ANY_NUMBER(T)                                                                             \
  SAME("add", T, a + b)                                                                           \
  SAME("sub", T, a - b)                                                                           \
  SAME("mul", T, a* b) SAME("neg", T, -a) SAME("min", T, least(a, b)) SAME("max", T, most(a, b))  \
      TEST("eq", T, a == b) TEST("ne", T, a<b || a> b) TEST("lt", T, a < b) TEST("le", T, a <= b) \
          TEST("gt", T, a > b) TEST("ge", T, a >= b) OPERATION("cvt.f32." #T, f32, T, a)          \
              OPERATION("cvt.f64." #T, f64, T, a)                                                 \
                  OPERATION("ld." #T, T, T, (*place_of<T, READ>(step, warp, lane)))               \
                      OPERATION("st." #T, T, T, (*place_of<T, WRITE>(step, warp, lane, b) = b))

#define INTEGER(T)                                                                                 \
  ANY_NUMBER(T)                                                                                    \
  SAME("mad", T, a* b + c)                                                                         \
  SAME("div", T, b ? a / b : -1)                                                                   \
  SAME("rem", T, b ? a % b : -1) SAME("mul.hi", T, (unsigned __int128)a* b >> 8 * sizeof a) SAME(  \
      "abs", T, a > 0 ? a : -a) OPERATION("mul.wide." #T, u64, T, (u64)a*(u64)b)                   \
      OPERATION("mad.wide." #T, u64, T, (u64)a*(u64)b + cs[lane]) SAME("and", T, a& b) SAME(       \
          "or", T, a | b) SAME("xor", T, a ^ b) SAME("not", T, ~a)                                 \
          SAME("shl", T, count < 8 * sizeof a ? (u64)a << count : 0) SAME(                         \
              "shr", T, (__int128)a >> least(count, 64u)) SAME("popc", T, __builtin_popcountll(a)) \
              SAME("clz", T, a ? __builtin_clzll(a) - (64 - 8 * sizeof a) : 8 * sizeof a) SAME(    \
                  "bfi", T, (b & ~(field_mask(e) << (u32)c)) | (a & field_mask(e)) << (u32)c)      \
                  SAME("bfe", T,                                                                   \
                       (T)(a << (8 * sizeof a - count - (u32)c)) >> (8 * sizeof a - (u32)c))       \
                      OPERATION("cvt.u8." #T, u8, T, a) OPERATION("cvt.s8." #T, s8, T, a)          \
                          OPERATION("cvt.u16." #T, u16, T, a) OPERATION("cvt.s16." #T, s16, T, a)  \
                              OPERATION("cvt.u32." #T, u32, T, a) OPERATION(                       \
                                  "cvt.s32." #T, s32, T, a) OPERATION("cvt.u64." #T, u64, T, a)    \
                                  OPERATION("cvt.s64." #T, s64, T, a) SAME(                        \
                                      "st.volatile", T,                                            \
                                      (*place_of<T, ATOMIC>(step, warp, lane) = b))                \
                                      SAME("atom.max", T,                                          \
                                           raise_to(*place_of<T, ATOMIC>(step, warp, lane), b))    \
                                          SAME("atom.add", T,                                      \
                                               (*place_of<T, ATOMIC>(step, warp, lane) += b) - b)

#define REAL(T)                                                                                  \
  ANY_NUMBER(T)                                                                                  \
  SAME("div", T, a / b)                                                                          \
  SAME("rcp", T, 1 / a)                                                                          \
  SAME("sqrt", T, __builtin_elementwise_sqrt(a)) SAME(                                           \
      "fma", T, __builtin_elementwise_fma(a, b, c)) SAME("abs", T, __builtin_elementwise_abs(a)) \
      TEST("equ", T, !(a < b || a > b)) TEST("neu", T, a != b) TEST("ltu", T, !(a >= b))         \
          TEST("leu", T, !(a > b)) TEST("gtu", T, !(a <= b)) TEST("geu", T, !(a < b))            \
              TEST("nan", T, a != a || b != b) TEST("num", T, a == a && b == b)                  \
                  OPERATION("cvt.rzi.s32." #T, s32, T, saturated(a, -0x1p31, 0x1p31 - 1))        \
                      OPERATION("cvt.rzi.s64." #T, s64, T, saturated(a, -0x1p63, 0x1p63 - 1024)) \
                          OPERATION("cvt.rzi.u32." #T, u32, T, saturated(a, 0, 0x1p32 - 1))      \
                              SAME("cvt.rzi." #T, T, __builtin_elementwise_trunc(a))

// Every lane that it names must take part.
inline void ballot(const Instruction& step, Warp& warp, u32 lanes) {
  u32 set = 0;
  for (int lane = 0; lane < WARP; lane++) set |= (u32)(warp.registers[step.a][lane] & 1) << lane;
  if (lanes != (u32)warp.registers[step.b][0]) fail(*warp.launch, step, DIVERGENT_BARRIER);
  for (u64& result : warp.registers[step.d]) result = set;
}

// clang-format off
const struct {
  const char* name;
  Operation operation;
} OPERATIONS[] = {
  INTEGER(u8) INTEGER(s8) INTEGER(u16) INTEGER(s16) INTEGER(u32) INTEGER(s32) INTEGER(u64) INTEGER(s64)
  REAL(f32) REAL(f64)
  OPERATION("mov", u64, u64, a)
  OPERATION("selp", u64, u64, c & 1 ? a : b)
  OPERATION("not.pred", bool, u64, !(a & 1))  // only the lowest bit of a predicate counts
  {"vote.sync.ballot.u32", ballot},
  SAME("brev", u32, __builtin_bitreverse32(a))
  SAME("prmt", u32, permuted((u64)b << 32 | a, c))
  SAME("shf.l.wrap", u32, ((u64)b << 32 | a) << (c & 31) >> 32)
  SAME("shf.r.wrap", u32, ((u64)b << 32 | a) >> (c & 31))
};
// clang-format on
