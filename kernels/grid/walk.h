// One ray's walk through a grid and its children: 3D-DDA (Ivson et al., section 4) and the three
// ways of leaping over empty cells (Es and Isler, sections 3.2, 3.3.1 and 4).
//
// The grid is mirrored so that the ray runs toward +x, +y and +z. A cell's exit is always computed
// from its integer position, so no error builds up, and every step moves on by whole cells: no
// epsilon is needed, and all four traversals meet the same full cells.
#pragma once
#include "grid/distances.h"

struct WalkRay {
  Triple origin, direction;
  Triple inverse;  // 1 / |direction|, finite
  INLINE WalkRay(Triple from, Triple along)
      : origin(from), direction(along), inverse(triple(1.f) / max(abs(along), triple(1e-20f))) {}
  INLINE Cell backward() const { return direction < triple(0.f); }
  // The bits of a word of insets that belong to the axes along which it runs backward.
  INLINE int backward_fields() const {
    return dot(select(backward(), cell(1, 1 << INSET_BITS, 1 << 2 * INSET_BITS), cell(0)),
               cell(INSET_MASK));
  }
};

// Insets or an empty box: of the fields for the low and high faces, those that a ray meets first
// and last.
struct FacingFields {
  int front, back;
  INLINE FacingFields(int lows, int highs, int backward) {
    const int swapped = (lows ^ highs) & backward;
    front = lows ^ swapped, back = highs ^ swapped;
  }
};

struct Walk {
  const Grid* grid;
  Triple origin, direction, inverse;  // in mirrored grid space
  Cell stride, at;
  int base;     // the index of mirrored cell (0, 0, 0)
  float leave;  // the ray parameter at which it leaves the grid

  INLINE void aim(const Grid* into, const WalkRay& ray) {
    grid = into;
    const Cell shape = grid->shape, backward = ray.backward();
    const Triple plain = (ray.origin - grid->low) * grid->scale;
    origin = select(backward, corner_of(shape) - plain, plain);
    direction = abs(ray.direction) * grid->scale;
    inverse = ray.inverse * grid->cell_size;
    const Cell forward = cell(1, shape.x, shape.x * shape.y);
    stride = select(backward, cell(0) - forward, forward);
    const Cell skipped = select(backward, (shape - 1) * forward, cell(0));
    base = grid->first_cell + skipped.x + skipped.y + skipped.z;
    leave = least(reaches(shape));
  }

  // Starts the walk in a grid. Returns false if the ray does not meet it before `tmax`.
  INLINE bool enter(const Grid* into, const WalkRay& ray, float tmax) {
    aim(into, ray);
    const float t = max(most(reaches(cell(0))), 0.f);
    at = cell_around(triple(t), cell(0), grid->shape - 1);
    return t <= min(leave, tmax);
  }

  // The ray parameters at the three planes through a cell's low corner.
  INLINE Triple reaches(Cell corner) const { return (corner_of(corner) - origin) * inverse; }
  INLINE Cell cell_around(Triple t, Cell first, Cell last) const {
    return truncate(min(max(origin + direction * t, corner_of(first)), corner_of(last)));
  }
  INLINE int index() const { return base + dot(at, stride); }

  INLINE long long octant_start(Cell backward) const {
    return (long long)dot(select(backward, cell(1, 2, 4), cell(0)), cell(1)) * grid->cells_at_depth;
  }

  // Takes one 3D-DDA step. Like the leaps below, it returns false once the ray has ended at `stop`.
  INLINE bool step(float stop) {
    const Triple exits = reaches(at + 1), t = least_in_all(exits);
    at = select(exits <= t, at + 1, at);
    return t.x < stop;
  }

  // Leaps through the far side of an empty box of cells.
  INLINE bool leap(Cell edges, float stop) {
    const Cell beyond = at + edges;
    const Triple exits = reaches(beyond), t = least_in_all(exits);
    const Cell landing = truncate(origin + direction * min(t, triple(leave)));
    at = select(exits <= t, beyond, min(max(landing, at), min(beyond, grid->shape) - 1));
    return t.x < stop;
  }

  // Leaps through a proximity cloud, to `distance` city blocks from this cell's low corner. Every
  // cell on the way is nearer than that, and so is empty.
  INLINE bool leap_cloud(int distance, float stop) {
    const Triple ones = triple(1.f);
    const float t = ((float)distance + dot(corner_of(at) - origin, ones)) / dot(direction, ones);
    const Cell landing = cell_around(triple(t), at, grid->shape - 1);
    if (distance < 3 || dot(landing - at, cell(1)) == 0) return step(stop);
    at = landing;
    return t < stop;
  }

  // Moves on to the first full cell, this one included, and returns whether there is one. Each step
  // counts `left` down, and it gives up at 0.
  INLINE bool find_full_cell(const WalkRay& ray, float stop, int& steps, int& left) {
    // `cross(word)` leaves a cell by what `read()` has found there. The loop has one way out.
    auto until_full = [&](auto read, auto is_empty, auto cross) {
      bool goes_on, is_full;
      do {
        const int word = read();
        steps++, is_full = !is_empty(word), goes_on = !is_full && cross(word);
      } while (goes_on && --left);
      return is_full;
    };
    auto is_positive = [](int word) { return word > 0; };
    const int traversal = grid->traversal;
    if (grid->has_empty_boxes && traversal == TRAVERSAL_DDA) {
      const int *hulls = grid->hulls, backward = ray.backward_fields();
      return until_full(
          [&] { return read_only(hulls + index()); }, [](int hull) { return hull < 0; },
          [&](int box) {
            return leap(edges_of_box(FacingFields(box, box >> HIGH_INSETS, backward).back), stop);
          });
    }
    if (traversal == TRAVERSAL_DDA) {
      const int* hulls = grid->hulls;
      return until_full([&] { return read_only(hulls + index()); },
                        [](int hull) { return hull < 0; }, [&](int) { return step(stop); });
    }
    const long long first = traversal == TRAVERSAL_PC ? 0 : octant_start(ray.backward());
    if (may_have(FEATURE_NAMED_TRAVERSAL) && traversal != TRAVERSAL_EACD) {
      const uchar* field = (const uchar*)grid->distances + first;
      return until_full([&] { return field[index()]; }, is_positive,
                        [&](int edge) {
                          return traversal == TRAVERSAL_PC ? leap_cloud(edge, stop)
                                                           : leap(cell(edge), stop);
                        });
    }
    const ushort* field = (const ushort*)grid->distances + first;
    return until_full([&] { return read_only(field + index()); },
                      [](int box) { return !(box & FULL_CELL); },
                      [&](int box) { return leap(edges_of_box(box), stop); });
  }
};

// One ray against the boxes of a cell's entries.
struct BoxSieve {
  Cell front, back;  // the bits of the insets at the faces that the ray meets first, and last
  Triple front_step, back_step, step, across;  // ray parameters per unit of those, and per cell

  INLINE BoxSieve() {}
  INLINE BoxSieve(const Walk& walk, const WalkRay& ray) : across(walk.inverse) {
    const Cell backward = ray.backward();
    const Cell lows = cell(1, 1 << 5, 1 << 10), highs = lows * (1 << HIGH_INSETS);
    const Triple low_unit = triple(1.f, 1.f / (1 << 5), 1.f / (1 << 10));
    const Triple high_unit = low_unit * (1.f / (1 << HIGH_INSETS));
    step = across * (1.f / INSET_STEPS);
    front = select(backward, highs, lows) * INSET_MASK;
    back = select(backward, lows, highs) * INSET_MASK;
    front_step = step * select(backward, high_unit, low_unit);
    back_step = step * select(backward, low_unit, high_unit) * -1.f;
  }

  // Calls `visit(first, bits)` for each vector of entries in [first, stop), with a bit for each box
  // that the ray meets before `tmax`, until it returns true. `exits` is where the ray crosses the
  // cell's three far planes.
  template <class Visit>
  INLINE bool sift(const Entry* entries, int first, int stop, Triple exits, const float& tmax,
                   Visit visit) const {
    const Triple near = exits - across - step, far = exits + step;
    do {
      const Int insets = load_seconds(&entries[first].primitive);
      auto plane = [&](int bits, float per_unit, float base) {
        return rough_fma(to_float(insets & bits), per_unit, base);
      };
      const Float in =
          max(max(plane(front.x, front_step.x, near.x), plane(front.y, front_step.y, near.y)),
              max(plane(front.z, front_step.z, near.z), 0.f));
      const Float out =
          min(min(plane(back.x, back_step.x, far.x), plane(back.y, back_step.y, far.y)),
              min(plane(back.z, back_step.z, far.z), tmax));
      if (visit(first, bits_of(in <= out) & ((1u << min(stop - first, LANES)) - 1))) return true;
      first += LANES;
    } while (first < stop);
    return false;
  }
};

// Calls `visit(primitive)` for what the ray may hit before `tmax`, nearest cells first. `visit`
// may shorten `tmax`, and returns true to end the walk. It can be called twice for one primitive.
template <class Visit>
INLINE bool walk_grid(const Grid* root, const WalkRay& ray, const float& tmax, int& steps,
                      Visit visit) {
  struct Parent {
    const Grid* grid;
    Cell at;
  } parents[MOST_NESTINGS];
  int depth = 0;
  Walk walk;
  bool inside = walk.enter(root, ray, tmax);
  for (;;) {
    int left = -1;
    if (inside && walk.find_full_cell(ray, min(walk.leave, tmax), steps, left)) {
      const Grid* grid = walk.grid;
      const int* start = grid->starts + walk.index();
      if (grid->children && grid->entries[start[0]].primitive < 0) {
        parents[depth++] = {grid, walk.at};
        inside = walk.enter(grid->children + ~grid->entries[start[0]].primitive, ray, tmax);
        continue;
      }
      auto visit_each = [&](int first, uint met) {
        for (; met; met &= met - 1)
          if (visit(grid->entries[first + lowest_bit(met)].primitive)) return true;
        return false;
      };
      if (BoxSieve(walk, ray).sift(grid->entries, start[0], start[1], walk.reaches(walk.at + 1),
                                   tmax, visit_each))
        return true;
    } else {
      if (depth == 0) return false;
      walk.aim(parents[--depth].grid, ray);
      walk.at = parents[depth].at;
    }
    inside = walk.step(min(walk.leave, tmax));
  }
}
