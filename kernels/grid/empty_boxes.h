// Each empty cell is expanded to an empty box of cells (Perard-Gayot, Kalojanov and Slusallek
// 2017), which a stream's rays cross in one step. Unlike EACD's boxes, one serves all eight
// octants. The cell's hull word gets the number of cells beyond each of its faces, where a full
// cell has insets.
#pragma once
#include "grid/hulls.h"

struct EmptyBoxesArgs {
  const Grid* grid;
  int* hulls;
  int* sums;  // for each corner of a cell, x fastest: the full cells below it on all axes
  int axis;
};
SHARED(EmptyBoxesArgs, 32);

// Builds a summed-volume table of full cells, in a pass for each axis, x first. An item is a line
// of corners along `axis`.
INLINE void sum_full_cells(const EmptyBoxesArgs& args, int begin, int end) {
  const Grid& grid = *args.grid;
  const Cell size = grid.shape + 1, strides = cell(1, size.x, size.x * size.y);
  const int inner = args.axis == 0 ? 1 : 0, outer = args.axis == 2 ? 1 : 2;
  for (int line = begin; line < end; line++) {
    const int i = line % axis_of(size, inner), j = line / axis_of(size, inner);
    int* sums = args.sums + i * axis_of(strides, inner) + j * axis_of(strides, outer);
    const int stride = axis_of(strides, args.axis), count = axis_of(grid.shape, args.axis);
    const int* row =
        args.axis == 0 && i && j ? args.hulls + cell_index(grid, cell(0, i - 1, j - 1)) : nullptr;
    sums[0] = 0;
    for (int k = 1, sum = 0; k <= count; k++)
      sums[k * stride] = sum += args.axis ? sums[k * stride] : row && row[k - 1] >= 0;
  }
}

// An item is a block of 2 x 2 x 2 cells, which share a box if all are empty.
INLINE void expand_empty_cells(const EmptyBoxesArgs& args, int begin, int end) {
  const Grid& grid = *args.grid;
  const int row = grid.shape.x + 1, layer = row * (grid.shape.y + 1);
  const int across = (grid.shape.x + 1) / 2, deep = (grid.shape.y + 1) / 2;
  // The faces are -x, -y, -z, +x, +y and +z, each as the number of a plane between cells.
  auto is_empty = [&](const int* faces) {
    auto plane = [&](const int* sums) {
      const int *front = sums + faces[1] * row, *back = sums + faces[4] * row;
      return back[faces[3]] - back[faces[0]] - front[faces[3]] + front[faces[0]];
    };
    return plane(args.sums + faces[5] * layer) == plane(args.sums + faces[2] * layer);
  };
  for (int block = begin; block < end; block++) {
    const Cell low = cell(block % across, block / across % deep, block / across / deep) * 2;
    const Cell high = min(low + 2, grid.shape);
    int faces[6] = {low.x, low.y, low.z, high.x, high.y, high.z}, limits[6];
    if (!is_empty(faces)) continue;
    for (int axis = 0; axis < 3; axis++) {
      limits[axis] = max(faces[axis] - (INSET_MASK - 1), 0);
      limits[axis + 3] = min(faces[axis + 3] + (INSET_MASK - 1), axis_of(grid.shape, axis));
    }
    // Faces move out in turn by ever longer steps, and then close in on what stopped them.
    const int steps[8] = {1, 2, 4, 8, 15, 4, 2, 1};
    for (const int step : steps)
#pragma unroll
      for (int face = 0; face < 6; face++) {
        const int was = faces[face];
        faces[face] = face < 3 ? max(was - step, limits[face]) : min(was + step, limits[face]);
        faces[face] = is_empty(faces) ? faces[face] : was;
      }
    const Cell fields = cell(1, 1 << INSET_BITS, 1 << 2 * INSET_BITS);
    for (int i = 0; i < 8; i++) {
      const Cell at = min(low + cell(i & 1, i >> 1 & 1, i >> 2), high - 1);
      const int before = dot(at - cell(faces[0], faces[1], faces[2]), fields);
      const int after = dot(cell(faces[3], faces[4], faces[5]) - at - 1, fields);
      args.hulls[cell_index(grid, at)] = EMPTY_HULL | before | after << HIGH_INSETS;
    }
  }
}
