// Ivson et al., step 1: the number of cells that each primitive overlaps.
#pragma once
#include "grid/footprint.h"

struct CountCellsArgs {
  Level level;
  int* counts;
};
SHARED(CountCellsArgs, 24);

INLINE void count_cells(const CountCellsArgs& args, int begin, int end) {
  MemberCursor cursor = {grid_of_member(args.level, begin)};
  for (int member = begin; member < end; member++) {
    const int primitive = cursor.primitive(member);
    const Footprint footprint(*cursor.grid, primitive);
    int count = footprint.shape.exists ? footprint.whole.cell_count() : 0;
    if (footprint.is_cut && count) {
      count = 0;
      footprint.for_slabs(*cursor.grid, [&](const Piece& piece) {
        count += piece.cell_count();
        return true;
      });
    }
    args.counts[member] = count;
  }
}
