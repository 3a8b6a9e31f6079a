// Crowded cells get a grid of their own.
#pragma once
#include "grid/grid.h"

struct Crowd {
  Triple low;  // the box around the cell's entries, in its grid's space
  Triple high;
  float length;  // the means of what Measure sums, for the primitives' parts within the cell
  float area;
  int grid;
  int first_entry;
  int count;
};
SHARED(Crowd, 64);

struct FindCrowdsArgs {
  Level level;
  const int* starts;
  const Entry* entries;
  Crowd* crowds;  // in no particular order
  int* crowd_count;
  int most_entries;
};
SHARED(FindCrowdsArgs, 56);

INLINE Cell unpack_insets(int insets) {
  return cell(insets & INSET_MASK, insets >> INSET_BITS & INSET_MASK,
              insets >> 2 * INSET_BITS & INSET_MASK);
}

INLINE void find_crowds(const FindCrowdsArgs& args, int begin, int end) {
  for (int index = begin; index < end; index++) {
    const int first = args.starts[index], count = args.starts[index + 1] - first;
    if (count <= args.most_entries) continue;
    Cell below = cell(INSET_MASK), above = cell(INSET_MASK);
    Triple steps = triple(0.f);
    for (int i = first; i < first + count; i++) {
      const int insets = args.entries[i].insets;
      const Cell low = unpack_insets(insets), high = unpack_insets(insets >> HIGH_INSETS);
      below = min(below, low), above = min(above, high);
      // Rounding outward made the box about one step larger.
      steps = steps + corner_of(cell(INSET_STEPS + 1) - low - high);
    }
    const Grid& grid = grid_of_cell(args.level, index);
    const Triple corner = corner_of(cell_at(grid, index));
    const float step = 1.f / INSET_STEPS;
    const Triple size = max(steps * (step / (float)count), triple(0.f)) * grid.cell_size;
    float length = dot(size, triple(1.f));
    float area = FAR;
    if (grid.primitives.kind != PRIMITIVE_BOX) {
      // A part of a primitive is taken to be as wide as the whole.
      constexpr int SAMPLES = 8;
      float whole_length = 0.f;
      area = 0.f;
      for (int i = 0; i < SAMPLES; i++) {
        const int entry = first + (int)((long long)count * i / SAMPLES);
        const Primitive one = primitive_at(grid.primitives, args.entries[entry].primitive);
        const float own_length = dot(one.high() - one.low(), triple(1.f));
        area += one.projected_area() / max(own_length, 1e-30f), whole_length += own_length;
      }
      // Insets say nothing of primitives that are far smaller than their step.
      length = min(length, whole_length * (2.f / SAMPLES));
      area *= length / SAMPLES;
    }
    args.crowds[atomic_add(args.crowd_count, 1)] = {corner + corner_of(below - 1) * step,
                                                    corner + 1.f - corner_of(above - 1) * step,
                                                    length,
                                                    min(area, dot(size, rotate(size))),
                                                    (int)(&grid - args.level.grids),
                                                    first,
                                                    count};
  }
}

struct LinkChildrenArgs {
  const int* first_entries;  // per child
  Entry* entries;
};
SHARED(LinkChildrenArgs, 16);

INLINE void link_children(const LinkChildrenArgs& args, int begin, int end) {
  for (int child = begin; child < end; child++)
    args.entries[args.first_entries[child]].primitive = ~child;
}
