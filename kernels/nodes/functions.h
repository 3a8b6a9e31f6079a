// Functions that only shader nodes need.
#pragma once
#include "core/exponentials.h"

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
