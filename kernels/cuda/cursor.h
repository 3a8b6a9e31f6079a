// A ray's walk through a grid and its children, one candidate at a time. It meets the cells of
// `walk_grid`, but in short pieces of work of a few kinds, so that a warp can do one kind at a
// time.
#pragma once
#include "grid/walk.h"
#include "trace/rays.h"

constexpr int ENTRIES_AT_ONCE = 8;

// What a ray needs next.
enum Phase {
  PHASE_STEP,    // to another cell
  PHASE_SIFT,    // some of a cell's entries
  PHASE_TEST,    // an entry that it may hit
  PHASE_NEST,    // into a child grid, or out of one
  PHASE_MESH,    // into a merged grid, that of the instances, or an instance
  PHASE_RETURN,  // from an instance
  PHASE_ENDED,
};

// The stack of walks in the enclosing grids. It is kept apart from the cursor, or the compiler
// would keep the whole cursor in memory.
struct Parents {
  const Grid* grid[MOST_NESTINGS + 1];
  Cell at[MOST_NESTINGS + 1];  // its fourth component says whether that is still inside
  // The rest of a cursor that has been put aside.
  Cell list;
  Triple exits;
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
  Walk walk = {};           // already at the cell after the one whose entries these are
  Triple exits = {};        // the ray parameters at the far planes of the entries' cell
  int first = 0, stop = 0;  // the range of entries that have not been sifted
  uint met = 0;             // of those before `first`, the ones that are still to be tested
  int depth = 0;
  bool is_inside = false;
  int phase = PHASE_ENDED, after_root = PHASE_ENDED;

  INLINE void begin(const Grid* root, const WalkRay& ray, float tmax) {
    depth = 0, is_inside = walk.enter(root, ray, tmax), walk_on();
  }

  INLINE void put_aside(Parents& parents) const {
    parents.grid[depth] = walk.grid;
    parents.at[depth] = {walk.at.x, walk.at.y, walk.at.z, is_inside};
    parents.list = {first, stop, (int)met, depth}, parents.exits = exits;
  }
  INLINE void take_up(const Parents& parents, const WalkRay& ray, float tmax) {
    const Cell list = parents.list;
    first = list.x, stop = list.y, met = list.z, depth = list.w, exits = parents.exits;
    walk.aim(parents.grid[depth], ray), walk.at = parents.at[depth], is_inside = walk.at.w;
    go_through_list(tmax);
  }

  INLINE void step(const WalkRay& ray, float tmax, int& steps) {
    const Grid& grid = *walk.grid;
    const float end = min(walk.leave, tmax);
    if (may_have(FEATURE_NAMED_TRAVERSAL) && grid.traversal != TRAVERSAL_DDA) {
      int left = 1;
      if (!walk.find_full_cell(ray, end, steps, left)) return is_inside = !left, walk_on();
      steps--;
    }
    const int index = walk.index(), hull = read_only(grid.hulls + index);
    const int box = FacingFields(hull, hull >> HIGH_INSETS, ray.backward_fields()).back;
    const Cell edges = edges_of_box(hull < 0 && grid.has_empty_boxes ? box : 0);
    exits = walk.reaches(walk.at + edges), steps++;
    is_inside = walk.leap(edges, end), walk_on();
    if (hull < 0 || !LeanSieve(walk, ray, exits).meets(hull, tmax)) return;
    first = read_only(grid.starts + index), stop = read_only(grid.starts + index + 1);
    phase = PHASE_SIFT;
  }

  INLINE void sift(const WalkRay& ray, float tmax) {
    const LeanSieve sieve(walk, ray, exits);
    const Entry* entries = walk.grid->entries + first;
    const int lead = read_only(&entries->primitive);
    met = 0;
#pragma unroll
    for (int i = 0; i < ENTRIES_AT_ONCE; i++)
      met |= sieve.meets(read_only(&entries[i].insets), tmax) & (first + i < stop) ? 1u << i : 0;
    first += ENTRIES_AT_ONCE, go_through_list(tmax);
    if (lead < 0) first = lead, phase = PHASE_NEST;
  }

  // Gives the primitive to test. `go_through_list` must follow.
  INLINE int take() {
    const int place = first - ENTRIES_AT_ONCE + 31 - __clz(met & -met);
    met &= met - 1;
    return read_only(&walk.grid->entries[place].primitive);
  }

  INLINE void go_through_list(float tmax) {
    is_inside = is_inside && least_in_all(exits).x < tmax, walk_on();
    phase = met ? PHASE_TEST : first < stop ? PHASE_SIFT : phase;
  }

  // A negative `first` names the child to go into.
  INLINE void nest(const WalkRay& ray, float tmax, Parents& parents) {
    const bool goes_in = first < 0;
    if (goes_in) {
      parents.grid[depth] = walk.grid;
      parents.at[depth] = {walk.at.x, walk.at.y, walk.at.z, is_inside};
    }
    depth += goes_in ? 1 : -1;
    is_inside = walk.enter(goes_in ? walk.grid->children + ~first : parents.grid[depth], ray, tmax);
    if (!goes_in)
      walk.at = parents.at[depth], is_inside = walk.at.w && most(walk.reaches(walk.at)) < tmax;
    first = 0, walk_on();
  }

 private:
  INLINE void walk_on() { phase = is_inside ? PHASE_STEP : depth ? PHASE_NEST : after_root; }
};
