// The round blend of two distances: their maximum, with a fillet of some radius where they are
// closer than that. It rises with both, so intervals need only their ends.
#pragma once
#include "implicit/jet.h"

INLINE Float blend(Float a, Float b, float radius) {
  if (!(radius > 0.f)) return max(a, b);
  const Float gap = abs(a - b);
  const Float swell = radius - 0.5f * (gap + safe_sqrt(2.f * radius * radius - gap * gap));
  return max(a, b) + only(gap < radius, max(swell, 0.f));
}
INLINE Interval blend(Interval a, Interval b, float radius) {
  const Interval ends = {blend(a.low, b.low, radius), blend(a.high, b.high, radius)};
  return radius > 0.f ? widened(ends, radius * 4e-7f, 2e-7f) : ends;
}

// The blend's derivative by its first operand, which exceeds the second by `lead`.
INLINE Float blend_share(Float lead, float radius) {
  const Float near = clamp(lead, -radius, radius);
  return 0.5f + 0.5f * near / sqrt(max(2.f * radius * radius - near * near, 1e-36f));
}
INLINE Float blended_slope(Float share, Float da, Float db) {
  return da * share + db * (1.f - share);
}
INLINE Interval blended_slope(Interval share, Interval da, Interval db) {
  auto at = [&](Float s) {
    return Interval{blended_slope(s, da.low, db.low), blended_slope(s, da.high, db.high)};
  };
  return hull(at(share.low), at(share.high));
}
INLINE Interval blend_share(Interval lead, float radius) {
  return {blend_share(lead.low, radius), blend_share(lead.high, radius)};
}
JET blend(Jet<S, G> a, Jet<S, G> b, float radius) {
  if (!(radius > 1e-12f)) return greater(a, b);
  const S share = blend_share(subtract(a.value, b.value), radius);
  return {blend(a.value, b.value, radius), SLOPE(a, b, blended_slope(share, da, db))};
}
