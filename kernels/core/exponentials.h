// Powers and logarithms of two, with the same bits on every device.
#pragma once
#include "core/math.h"

INLINE Float exp2(Float a) {
  a = clamp(a, -127.f, 127.f);
  const Float whole = floor(a + 0.5f), x = (a - whole) * 0.69314718f;
  Float sum = 1.f;
  for (int n = 7; n > 0; n--) sum = 1.f + sum * x * (1.f / (float)n);
  return sum * float_from_bits((to_int(whole) + 127) << 23);
}

// The base-2 logarithm; `a` must be positive.
INLINE Float log2(Float a) {
  const Int exponent = (bits_of_float(a) - 0x3f3504f3) >> 23;  // leaves sqrt(1/2) to sqrt(2)
  const Float rest = float_from_bits(bits_of_float(a) - exponent * (1 << 23));
  const Float x = (rest - 1.f) / (rest + 1.f), s = square(x);
  const Float sum = 1.f + s * (1.f / 3 + s * (1.f / 5 + s * (1.f / 7 + s * (1.f / 9))));
  return to_float(exponent) + x * sum * 2.88539008f;
}

INLINE Float exp(Float a) { return exp2(a * 1.44269504f); }
