// Functions that only shader nodes need.
#pragma once
#include "core/exponentials.h"

// Rounds down a number of any size: floats from 2^23 on are whole already.
INLINE Float floor_any(Float a) {
  return select(abs(a) < 8388608.f, floor(only(abs(a) < 8388608.f, a)), a);
}
