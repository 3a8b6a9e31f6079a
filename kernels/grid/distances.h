// Distance fields over a grid's cells (Es and Isler, sections 3.2, 3.3 and 4.1). Everything outside
// a grid counts as empty. An octant has bit 0, 1 or 2 set where rays run toward -x, -y or -z.
//
//   PC    a byte per cell: the city-block distance to the nearest full cell
//   ACD   a byte per octant and cell: the edge of the largest empty cube that starts at the cell
//   EACD  16 bits per octant and cell: the edges of an empty box, less one, in five bits each
//
// A full cell has distance 0, or FULL_CELL in EACD. Each transform is a pass per axis in which a
// cell only reads, so that cells can be computed in any order.
#pragma once
#include "grid/grid.h"

SHARED_INT LONGEST_LEAP = 32;  // what five bits hold
SHARED_INT FARTHEST_CLOUD = 64;
constexpr int FULL_CELL = 1 << 15;

// Unpacks an empty box's edges, in cells. A full cell gives 1 on each axis.
INLINE Cell edges_of_box(int box) { return cell(box & 31, box >> 5 & 31, box >> 10 & 31) + 1; }

// Where a cell lies along each axis, for a ray of one octant.
struct Outlook {
  Cell stride;  // from a cell's index to the next one's
  Cell room;    // cells from this one to the grid's far side, itself included
};

// Calls `visit(index, outlook)` for each cell in a range.
template <class Visit>
INLINE void for_cells(const Level& level, int octant, int begin, int end, Visit visit) {
  const Cell backward = cell(0) < cell(octant & 1, octant & 2, octant & 4);
  while (begin < end) {
    const Grid& grid = grid_of_cell(level, begin);
    const Cell forward = cell(1, grid.shape.x, grid.shape.x * grid.shape.y);
    const Cell stride = select(backward, cell(0) - forward, forward);
    Cell at = cell_at(grid, begin);
    const int stop = min(end, begin + grid.shape.x - at.x);
    for (; begin < stop; begin++, at = at + cell(1, 0, 0))
      visit(begin, Outlook{stride, select(backward, at + 1, grid.shape - at)});
  }
}

struct SeedDistancesArgs {
  const int* starts;
  uchar* distances;
  int empty;  // the distance that an empty cell starts with
};
SHARED(SeedDistancesArgs, 24);

INLINE void seed_distances(const SeedDistancesArgs& args, int begin, int end) {
  for (int i = begin; i < end; i++)
    args.distances[i] = args.starts[i] == args.starts[i + 1] ? (uchar)args.empty : 0;
}

struct SweepArgs {
  Level level;
  const uchar* before;
  uchar* after;
  int axis;
  int octant;
};
SHARED(SweepArgs, 40);

// City-block distances that take one more axis into account.
INLINE void sweep_clouds(const SweepArgs& args, int begin, int end) {
  for_cells(args.level, 0, begin, end, [&](int index, const Outlook& outlook) {
    const int stride = axis_of(outlook.stride, args.axis), ahead = axis_of(outlook.room, args.axis);
    const int behind = axis_of(grid_of_cell(args.level, index).shape, args.axis) - ahead;
    int distance = args.before[index];
    for (int i = 1; i < min(distance, ahead); i++)
      distance = min(distance, i + args.before[index + i * stride]);
    for (int i = 1; i < min(distance, behind + 1); i++)
      distance = min(distance, i + args.before[index - i * stride]);
    args.after[index] = (uchar)distance;
  });
}

// Empty runs from empty cells, squares from runs, or cubes from squares: the largest n for which
// the next n cells along the axis all hold n or more.
INLINE void sweep_cubes(const SweepArgs& args, int begin, int end) {
  for_cells(args.level, args.octant, begin, end, [&](int index, const Outlook& outlook) {
    const int stride = axis_of(outlook.stride, args.axis), room = axis_of(outlook.room, args.axis);
    int edge = args.before[index];
    for (int i = 1; i < min(edge, room); i++)
      edge = min(edge, max(i, args.before[index + i * stride]));
    args.after[index] = (uchar)edge;
  });
}

struct ExtendCubesArgs {
  Level level;
  const uchar* cubes;
  const uchar* squares[3];  // the largest empty squares across x, across y and across z
  ushort* boxes;
  int octant;
};
SHARED(ExtendCubesArgs, 64);

// How far an empty box may reach along an axis. The box's face is `edge` cells by `length` cells
// along the axis `long_axis`; overlapping squares cover it.
INLINE int extend_box(const uchar* squares, int index, const Outlook& outlook, int axis, int edge,
                      int long_axis, int length) {
  const int stride = axis_of(outlook.stride, axis), room = axis_of(outlook.room, axis);
  const int across = axis_of(outlook.stride, long_axis);
  const int last = max(min(length, axis_of(outlook.room, long_axis)) - edge, 0);
  for (int reach = edge; reach < min(room, LONGEST_LEAP); reach++) {
    const uchar* face = squares + index + reach * stride;
    for (int i = 0; i < last; i += edge)
      if (face[i * across] < edge) return reach;
    if (face[last * across] < edge) return reach;
  }
  return LONGEST_LEAP;
}

// The paper's greedy search: stretch the cube along the axis that gains most, then along the better
// of the other two. Only cells within the grid count as a gain.
INLINE void extend_cubes(const ExtendCubesArgs& args, int begin, int end) {
  for_cells(args.level, args.octant, begin, end, [&](int index, const Outlook& outlook) {
    const int edge = args.cubes[index];
    if (edge == 0) {
      args.boxes[index] = FULL_CELL;
      return;
    }
    Cell box = cell(edge);
    int long_axis = -1;
    for (int round = 0; round < 2; round++) {
      Cell best = box;
      int best_axis = -1, best_volume = 0;
#pragma unroll
      for (int axis = 0; axis < 3; axis++) {
        if (axis == long_axis) continue;
        const int reach = extend_box(args.squares[axis], index, outlook, axis, edge,
                                     max(long_axis, 0), round ? axis_of(box, long_axis) : edge);
        const Cell tried = box + cell(axis == 0, axis == 1, axis == 2) * (reach - edge);
        const Cell inside = min(tried, outlook.room);
        const int volume = inside.x * inside.y * inside.z;
        if (volume > best_volume) best = tried, best_axis = axis, best_volume = volume;
      }
      box = best, long_axis = best_axis;
    }
    args.boxes[index] = (ushort)((box.x - 1) | (box.y - 1) << 5 | (box.z - 1) << 10);
  });
}
