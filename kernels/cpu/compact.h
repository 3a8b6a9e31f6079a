// Stream compaction: packs a vector's active lanes side by side.
#pragma once
#include "core/math.h"

struct BitPositions {
  uchar of[256][8] = {};
  constexpr BitPositions() {
    for (int bits = 0; bits < 256; bits++)
      for (int i = 0, found = 0; i < 8; i++)
        if (bits >> i & 1) of[bits][found++] = (uchar)i;
  }
};
constexpr BitPositions BIT_POSITIONS;

typedef uchar EightBytes __attribute__((ext_vector_type(8)));
typedef int EightInts __attribute__((ext_vector_type(8)));

// Writes `base` plus the position of each bit of a mask that is set, and returns how many. It may
// scribble on the 8 elements after them.
INLINE int append_positions(int* to, uint bits, int base) {
  int count = 0;
  for (int low = 0; low < LANES; low += 8) {
    const uint byte = bits >> low & 255;
    const EightInts words =
        __builtin_convertvector(load_as<EightBytes>(BIT_POSITIONS.of[byte]), EightInts) +
        (base + low);
    __builtin_memcpy(to + count, &words, sizeof words);
    count += count_bits(byte);
  }
  return count;
}

// Appends the same lanes of several vectors to as many arrays, which have room for a whole vector.
struct Compactor {
  int at;
  Int order;

  // Adds the number of lanes to `length`.
  INLINE Compactor(Mask lanes, int& length) : at(length) {
    int positions[LANES + 8] = {};
    length += append_positions(positions, bits_of(lanes), 0);
    order = load(positions) & (LANES - 1);
  }

  INLINE void put(int* array, Int values) const {
#if LANES == 8
    store(array + at, __builtin_ia32_permvarsi256(values, order));
#elif LANES == 16
    store(array + at, __builtin_ia32_permvarsi512(values, order));
#else
    for (int i = 0; i < LANES; i++) array[at + i] = lane(values, order[i]);
#endif
  }
  INLINE void put(float* array, Float values) const { put((int*)array, bits_of_float(values)); }
};
