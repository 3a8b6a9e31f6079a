// A ray's walk through a grid and its children, one candidate at a time. It meets the cells of
// `walk_grid`, but in short turns of stepping, sifting and testing, each a loop with one way out.
// So no thread of a warp waits long for the others, and they all meet again after each turn.
#pragma once
#include "grid/walk.h"
#include "trace/rays.h"

// The most steps and entries in one turn. These values gave the fewest warp instructions.
constexpr int STEPS_IN_TURN = 4, ENTRIES_IN_TURN = 8;

// The stack of walks in the enclosing grids. It is kept apart from the cursor, or the compiler
// would keep the whole cursor in memory.
struct Parents {
  const Grid* grid[MOST_NESTINGS + 1];
  Cell at[MOST_NESTINGS + 1];  // its fourth component says whether that is still inside
  // Used only by a cursor that has been put aside.
  Cell list[MOST_NESTINGS + 1];
  Triple exits[MOST_NESTINGS + 1];
};

// `BoxSieve` in fewer registers. Converting an integer is slow on a GPU, so each field is moved
// into the mantissa of a 1, and the planes make up for that 1. It costs them 1/200 of an inset
// step.
struct LeanSieve {
  static constexpr int SHIFT = 8, ONE = 0x3f800000;
  Triple per_unit, near, far;
  int backward;

  INLINE LeanSieve(const Walk& walk, const WalkRay& ray, Triple exits)
      : backward(ray.backward_fields() << SHIFT) {
    const Triple step = walk.inverse * (1.f / INSET_STEPS);
    per_unit = step * triple(1 << 3 * INSET_BITS, 1 << 2 * INSET_BITS, 1 << INSET_BITS);
    near = exits - walk.inverse - step - per_unit, far = exits + step + per_unit;
  }

  // Pins the members in registers, or the compiler recomputes them for each entry to save some.
  INLINE void hold() {
    auto keep = [](Triple& a) { asm volatile("" : "+f"(a.x), "+f"(a.y), "+f"(a.z)); };
    keep(per_unit), keep(near), keep(far);
    asm volatile("" : "+r"(backward));
  }

  INLINE bool meets(int insets, float tmax) const {
    const FacingFields fields(insets << SHIFT | ONE, insets >> (HIGH_INSETS - SHIFT) | ONE,
                              backward);
    auto planes = [](int bits, Triple step, Triple base) {
      auto field = [&](int axis) {
        return __int_as_float(bits & (ONE | INSET_MASK << (SHIFT + axis * INSET_BITS)));
      };
      return triple(fmaf(field(0), step.x, base.x), fmaf(field(1), step.y, base.y),
                    fmaf(field(2), step.z, base.z));
    };
    const Triple in = planes(fields.front, per_unit, near);
    const Triple out = planes(fields.back, triple(-per_unit.x, -per_unit.y, -per_unit.z), far);
    return fmaxf(fmaxf(in.x, in.y), fmaxf(in.z, 0.f)) <=
           fminf(fminf(out.x, out.y), fminf(out.z, tmax));
  }
};

struct Cursor {
  Walk walk;                // already at the cell after the one whose entries these are
  Triple exits;             // the ray parameters at the far planes of the entries' cell
  int first = 0, stop = 0;  // the range of entries that have not been sifted
  uint met = 0;             // those before `first` that are still to be tested; bit 0 is the last
  int depth = 0;
  bool is_inside, is_done;

  INLINE Cursor(const Grid* root, const WalkRay& ray, float tmax) {
    is_inside = root && walk.enter(root, ray, tmax), is_done = !is_inside;
  }

  // Saves the cursor to memory. Until `take_up`, it needs registers only for `depth` and `is_done`.
  INLINE void put_aside(Parents& parents) const {
    parents.grid[depth] = walk.grid,
    parents.at[depth] = {walk.at.x, walk.at.y, walk.at.z, is_inside};
    parents.list[depth] = cell(first, stop, met), parents.exits[depth] = exits;
  }
  INLINE void take_up(const Parents& parents, const WalkRay& ray) {
    walk.aim(parents.grid[depth], ray), walk.at = parents.at[depth], is_inside = walk.at.w;
    const Cell list = parents.list[depth];
    first = list.x, stop = list.y, met = list.z, exits = parents.exits[depth];
  }

  // Takes a turn. Returns a primitive that the ray may hit before `tmax`, or NOTHING.
  INLINE int next(const WalkRay& ray, float tmax, Parents& parents, int& steps) {
    if (!met && first == stop) find_cell(ray, tmax, parents, steps);
    if (!met && first != stop) sift(ray, tmax);
    if (!met) return NOTHING;
    const int back = 31 - __clz(met);
    met ^= 1u << back;
    return read_only(&walk.grid->entries[first - 1 - back].primitive);
  }

  INLINE void find_cell(const WalkRay& ray, float tmax, Parents& parents, int& steps) {
    const float end = min(walk.leave, tmax);
    const Grid *grid = walk.grid, *into = nullptr;
    int left = STEPS_IN_TURN;
    // If entries have been sifted, a hit among them may have ended the walk.
    is_inside = is_inside && (first == 0 || least_in_all(exits).x < tmax);
    const bool is_full = is_inside && walk.find_full_cell(ray, end, steps, left);
    is_inside = is_full || !left, first = stop = 0;
    if (is_full) {
      const int index = walk.index();
      exits = walk.reaches(walk.at + 1);
      if (LeanSieve(walk, ray, exits).meets(read_only(grid->hulls + index), tmax)) {
        first = read_only(grid->starts + index), stop = read_only(grid->starts + index + 1);
        const int lead = grid->children ? read_only(&grid->entries[first].primitive) : 0;
        if (lead < 0) into = grid->children + ~lead, first = stop = 0;
      }
      is_inside = walk.step(end);
    }
    const bool goes_out = !into;
    if (into) {
      parents.grid[depth] = grid, parents.at[depth] = walk.at, parents.at[depth++].w = is_inside;
    } else if (!is_inside && first == stop) {
      is_done = !depth;
      if (depth) into = parents.grid[--depth];
    }
    if (!into) return;
    is_inside = walk.enter(into, ray, tmax);
    if (goes_out)
      walk.at = parents.at[depth], is_inside = walk.at.w && most(walk.reaches(walk.at)) < tmax;
  }

  INLINE void sift(const WalkRay& ray, float tmax) {
    LeanSieve sieve(walk, ray, exits);
    sieve.hold();
    const Entry* entry = walk.grid->entries + first;
    const int count = min(stop - first, ENTRIES_IN_TURN);
#pragma unroll
    for (int i = 0; i < ENTRIES_IN_TURN; i++) {
      if (i >= count) break;
      if (sieve.meets(read_only(&entry[i].insets), tmax)) met |= 1u << i;
    }
    met = __brev(met) >> (32 - count);
    first += count;
  }
};
