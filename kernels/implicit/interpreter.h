// Runs a part's steps, for a vector of points at a time. The CPU's build has no jump tables:
// branches that the processor learns to predict make it twice as fast.
#pragma once
#include "implicit/model.h"

// A GPU reserves them for every thread that it can hold, so there few models get all.
#ifndef INTERPRETER_REGISTERS
#define INTERPRETER_REGISTERS MODEL_REGISTERS
#endif

template <class T> OUTLINE T evaluate_part(const Formula& formula, int number, const V3<T>& point) {
  const Part part = formula.parts[number];
  const ModelStep* steps = formula.steps + part.first_step;
  const float* constants = formula.constants + part.first_constant;
  T registers[INTERPRETER_REGISTERS];
  registers[0] = point.x, registers[1] = point.y, registers[2] = point.z;
  for (int i = 0; i < part.step_count; i++) {
    const ModelStep& step = steps[i];
#define STEP_CASE(name, result)                                                              \
  case name:                                                                                 \
    registers[step.out] =                                                                    \
        take_step<name>(registers[step.in[0]], registers[step.in[1]], registers[step.in[2]], \
                        constants + step.first_constant, formula.maps);                      \
    break;
    switch (step.op) {
      ALL_STEPS(STEP_CASE)
      default: __builtin_unreachable();
    }
  }
  return registers[steps[part.step_count - 1].out];
}
