// On CUDA each part's tape becomes source code (Fryazinov and Pasko, section 3.1), which
// `tracer/procedurals/implicit/source.py` defines as TAPES. Tapes are interpreted until that has
// been compiled.
#pragma once
#include "implicit/model.h"

#ifdef TAPES
template <class T> OUTLINE T evaluate_part(const Formula& formula, int number, const V3<T>& point) {
  const Part part = formula.parts[number];
  [[maybe_unused]] const float* k = formula.constants + part.first_constant;
  [[maybe_unused]] const T &v0 = point.x, &v1 = point.y, &v2 = point.z;
#define TAPE(name) if (part.tape == name)
#define LET(i, op, a, b, c, n) const T v##i = take_step<op>(v##a, v##b, v##c, k + n, formula.maps);
  TAPES
  return v0;
}
#else
#include "implicit/interpreter.h"
#endif
