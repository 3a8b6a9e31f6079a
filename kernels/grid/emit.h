// Ivson et al., step 3: the (cell, primitive) pairs. As in 3.2.3 the work is shared out by pair,
// and a binary search finds the pair's primitive, so that a huge triangle holds no thread up.
#pragma once
#include "grid/footprint.h"

struct EmitPairsArgs {
  Level level;
  const int* offsets;  // per member: its first pair
  int* cells;          // -1 where a closer look shows that the primitive misses the cell
  Entry* entries;
  int member_count;
};
SHARED(EmitPairsArgs, 48);

INLINE int insets_in(const Piece& piece, Cell at) {
  const Triple corner = corner_of(at), most = triple(INSET_MASK), steps = triple(INSET_STEPS);
  const Cell low = truncate(min(max((piece.low - corner) * steps + 1.f, triple(0.f)), most));
  const Cell high =
      truncate(min(max((corner - piece.high) * steps + (INSET_STEPS + 1.f), triple(0.f)), most));
  const Cell both = (low + high * (1 << HIGH_INSETS)) * cell(1, 32, 1024);
  return both.x + both.y + both.z;
}

// Writes the pairs from `pair` up to `stop` that belong to a piece whose first pair is `base`.
template <class Keep>
INLINE void emit_piece(const EmitPairsArgs& args, const Grid& grid, const Piece& piece,
                       int primitive, int base, int& pair, int stop, Keep keep) {
  int x = 0, y = 0, z = 0;
  if (pair != base) {
    const int row = (pair - base) / piece.span.x;
    x = pair - base - row * piece.span.x, y = row % piece.span.y, z = row / piece.span.y;
  }
  for (; pair < stop; pair++) {
    const Cell at = piece.first + cell(x, y, z);
    args.cells[pair] = keep(at) ? cell_index(grid, at) : -1;
    args.entries[pair] = {primitive, insets_in(piece, at)};
    const bool row_ends = ++x == piece.span.x;
    x = row_ends ? 0 : x, y += row_ends;
    const bool layer_ends = y == piece.span.y;
    y = layer_ends ? 0 : y, z += layer_ends;
  }
}

INLINE void emit_pairs(const EmitPairsArgs& args, int begin, int end) {
  int member = last_at_most(args.member_count, begin, [&](int i) { return args.offsets[i]; });
  MemberCursor cursor = {grid_of_member(args.level, member)};
  for (int pair = begin; pair < end; member++) {
    const int primitive = cursor.primitive(member);
    const Grid& grid = *cursor.grid;
    const Footprint footprint(grid, primitive);
    int base = args.offsets[member];
    const int stop = min(args.offsets[member + 1], end);
    if (!footprint.is_cut) {
      emit_piece(args, grid, footprint.whole, primitive, base, pair, stop,
                 [](Cell) { return true; });
    } else if (pair < stop) {
      footprint.for_slabs(grid, [&](const Piece& piece) {
        const int next = base + piece.cell_count();
        emit_piece(args, grid, piece, primitive, base, pair, min(next, stop),
                   [&](Cell at) { return footprint.plane_touches(at); });
        base = next;
        return pair < stop;
      });
    }
  }
}
