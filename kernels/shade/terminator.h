// An object's Shading Offset, which hides the stepped shadows at the terminator of a coarse mesh.
// Reflected light falls off with the cosine of a multiple of its angle, so it ends before the
// steps.
#pragma once
#include "core/math.h"

// The factor on light that arrives at this cosine. `frequency` is that multiple.
OUTLINE Float terminator_falloff(Float cosine, Float frequency) {
  const Float early = max(cos_turns(acos(cosine) * frequency * (0.5f / PI)), 0.f);
  return select((frequency > 1.f) & (cosine > 0.f), early / max(cosine, 1e-6f), 1.f);
}

// Its mean over a matte surface's hemisphere.
OUTLINE Float mean_terminator_falloff(Float frequency) {
  const Float integral =
      (frequency * sin_turns(0.25f / frequency) - 1.f) / (square(frequency) - 1.f);
  return select(frequency > 1.001f, 2.f * integral, 1.f);
}
