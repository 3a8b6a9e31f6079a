// BoxSieve for many visits of a stream, in 16-bit integers, which test a box's near and far face on
// an axis in one operation. All rounding lets more boxes through, never fewer.
//
// Time runs from 0 where the ray enters the cell, by UNIT for each inset step on its fastest axis.
// A word's low half is the time at a near face, and its high half minus that at a far face.
#pragma once
#include "grid/grid.h"

template <int ROOM> struct ShortSieves {
  static constexpr float UNIT = 32.f, SLOWEST = 1000.f;    // 32 steps of that still fit
  static constexpr float ACROSS = INSET_STEPS + 1.f / 64;  // so that no ray seems to enter too late
  int slopes[3][ROOM], bases[3][ROOM];
  int bounds[ROOM], swapped[ROOM];

  INLINE static Int halves(Int low, Int high) {
    return signed_of((unsigned_of(low) & 0xffffu) | unsigned_of(high) << 16);
  }

  // `exits` are the ray parameters at the cell's far planes, and `steps` those for one inset step.
  // `backward` has the bits of the low insets on the axes that the ray runs down.
  INLINE void set(int first, Mask lanes, Vec3 exits, Vec3 steps, Float stop, Int backward) {
    exits = only(lanes, exits), steps = where(lanes, steps, grey(1.f));
    const Float entered = max(greatest(exits - steps * ACROSS), 0.f);
    const Float per_time = UNIT / min(min(steps.x, steps.y), steps.z);
    // Covers the rounding of the ray parameters, which may be far larger than their differences.
    const Float blur = min(entered * per_time * (1.f / (1 << 21)), 200.f) + 2.f;
    auto set_axis = [&](int axis, Float exit, Float step) INLINED {
      const Float ahead = clamp((exit - entered) / step, 0.f, ACROSS);
      const Float slope = step * per_time;
      const Int near = to_int(clamp(slope, 1.f, SLOWEST)), far = near + 1;
      // On an axis that is slower than that, a step of slack outlasts the whole cell.
      const Float slack = select(slope > SLOWEST, Float(2.f), 1.f);
      store(slopes[axis] + first, halves(near, far));
      store(bases[axis] + first,
            halves(-to_int((INSET_STEPS + 1.f - ahead) * to_float(near) + blur),
                   -to_int((ahead + slack) * to_float(far) + blur)));
    };
    set_axis(0, exits.x, steps.x), set_axis(1, exits.y, steps.y), set_axis(2, exits.z, steps.z);
    const Float left = min(min(min(exits.x, exits.y), exits.z), only(lanes, stop));
    store(bounds + first,
          halves(0, -to_int(clamp((left - entered) * per_time, 0.f, SLOWEST) + blur)));
    store(swapped + first, halves(backward, backward));
  }

  // Returns a bit for each of LANES entries, set if the visit's ray may meet its box.
  INLINE uint sift(int visit, const Entry* entries) const {
    typedef short Shorts __attribute__((ext_vector_type(2 * LANES)));
    typedef ushort UShorts __attribute__((ext_vector_type(2 * LANES)));
    auto all = [&](const int* words) { return __builtin_bit_cast(UShorts, Int(words[visit])); };
    const UInt stored = unsigned_of(load_seconds(&entries->primitive));
    const UInt change = (stored ^ (stored >> 16 | stored << 16)) & (uint)swapped[visit];
    const UShorts insets = __builtin_bit_cast(UShorts, stored ^ change);
    auto times = [&](int axis, UShorts field) {
      return __builtin_bit_cast(Shorts, UShorts(field * all(slopes[axis]) + all(bases[axis])));
    };
    const Shorts latest =
        max(max(times(0, insets & INSET_MASK), times(1, insets >> INSET_BITS & INSET_MASK)),
            max(times(2, insets >> 2 * INSET_BITS), __builtin_bit_cast(Shorts, all(bounds))));
    const UInt both = __builtin_bit_cast(UInt, latest);
    return bits_of(signed_of(both + (both << 16)));
  }
};
