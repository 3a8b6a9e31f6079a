// A uniform grid (Ivson et al., section 3). Grid space has unit cells and its origin at `low`.
#pragma once
#include "geometry/primitives.h"

SHARED_INT TRAVERSAL_DDA = 0;
SHARED_INT TRAVERSAL_PC = 1;
SHARED_INT TRAVERSAL_ACD = 2;
SHARED_INT TRAVERSAL_EACD = 3;

// Primitives are listed as if this much larger, in cells. It covers the rounding in a ray's walk,
// which stays below 2^-10 of a cell in a grid of at most MOST_CELLS_ACROSS.
constexpr float CELL_PAD = 1.f / 128;
SHARED_INT MOST_CELLS_ACROSS = 4096;
SHARED_INT MOST_NESTINGS = 4;

// One primitive in one cell's list. In a refined cell, the first entry's `primitive` is instead the
// complement of the child grid's index.
struct alignas(8) Entry {
  int primitive;
  int insets;  // the primitive's box in the cell; see below
};
SHARED(Entry, 8);

// Insets are six fields of five bits: how many steps the box lies within the cell's -x, -y, -z, +x,
// +y and +z faces. They count from one step outside the cell, so that a ray that rounding puts in
// the cell still meets the box. Most entries are rejected by this box, with no look at a vertex.
SHARED_INT INSET_STEPS = 29;                                      // across one cell
constexpr int INSET_BITS = 5, INSET_MASK = 31, HIGH_INSETS = 16;  // the bit at which +x starts
// Entries that may be read, and ignored, past the end of a list.
SHARED_INT ENTRY_SLACK = 16;

struct Grid {
  Triple low;
  Triple scale;      // cells per unit
  Triple cell_size;  // units per cell
  Cell shape;
  Primitives primitives;
  const int* starts;  // per cell, x fastest: its first entry; it ends where the next cell's begin
  const Entry* entries;
  const int* hulls;  // per cell; see grid/hulls.h
  const Grid* children;
  const void* distances;  // distances for `traversal`; see grid/distances.h
  const Entry* members;  // while it is built: a child's primitives. Null for a root, which has all.
  // The grids at one depth, of however many meshes, are built together and share their arrays.
  int first_member;
  int first_cell;
  int cells_at_depth;
  int traversal;
  int has_empty_boxes;  // see grid/empty_boxes.h
  int cell_count;
  int member_count;
};
SHARED(Grid, 176);

INLINE int cell_index(const Grid& grid, Cell at) {
  return grid.first_cell + at.x + grid.shape.x * (at.y + grid.shape.y * at.z);
}

INLINE Cell cell_at(const Grid& grid, int index) {
  const int local = index - grid.first_cell, row = local / grid.shape.x;
  return cell(local - row * grid.shape.x, row % grid.shape.y, row / grid.shape.y);
}

// The grids at one depth.
struct Level {
  const Grid* grids;
  int count;
};
SHARED(Level, 16);

INLINE const Grid& grid_of_cell(const Level& level, int index) {
  return level
      .grids[last_at_most(level.count, index, [&](int i) { return level.grids[i].first_cell; })];
}

INLINE const Grid* grid_of_member(const Level& level, int member) {
  return level.grids +
         last_at_most(level.count, member, [&](int i) { return level.grids[i].first_member; });
}
