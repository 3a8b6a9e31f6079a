// Functions that only shader nodes need.
#pragma once
#include "core/math.h"

// For any size of number: floats from 2^23 on are whole already.
INLINE Float floor_any(Float a) {
  return select(abs(a) < 8388608.f, floor(only(abs(a) < 8388608.f, a)), a);
}

INLINE Float atan2(Float y, Float x) {
  const Float across = abs(x), up = abs(y), ratio = min(across, up) / max(max(across, up), 1e-37f);
  // Abramowitz and Stegun 4.4.49.
  const Float s = square(ratio);
  Float sum = ((0.0028662257f * s - 0.0161657367f) * s + 0.0429096138f) * s - 0.0752896400f;
  sum = (((sum * s + 0.1065626393f) * s - 0.1420889944f) * s + 0.1999355085f) * s - 0.3333314528f;
  Float angle = ratio + ratio * s * sum;
  angle = select(up > across, PI / 2 - angle, angle);
  angle = select(x < 0.f, PI - angle, angle);
  return select(y < 0.f, -angle, angle);
}

INLINE Float exp2(Float a) {
  a = clamp(a, -127.f, 127.f);
  const Float whole = floor(a + 0.5f), x = (a - whole) * 0.69314718f;
  Float sum = 1.f;
  for (int n = 7; n > 0; n--) sum = 1.f + sum * x * (1.f / (float)n);
  return sum * float_from_bits((to_int(whole) + 127) << 23);
}

// Of a positive number.
INLINE Float log2(Float a) {
  const Int exponent = (bits_of_float(a) - 0x3f3504f3) >> 23;  // leaves sqrt(1/2) to sqrt(2)
  const Float rest = float_from_bits(bits_of_float(a) - exponent * (1 << 23));
  const Float x = (rest - 1.f) / (rest + 1.f), s = square(x);
  const Float sum = 1.f + s * (1.f / 3 + s * (1.f / 5 + s * (1.f / 7 + s * (1.f / 9))));
  return to_float(exponent) + x * sum * 2.88539008f;
}
