// The cells that a primitive is listed in. For a small one these are all that its box touches
// (Ivson et al., 3.2.1). A large triangle or curve is cut into slabs one cell thick, each with a
// box of its own, so that a long thin one costs its length rather than the volume of its box.
#pragma once
#include "grid/grid.h"

constexpr int MOST_CELLS_UNCUT = 18;

// A box in grid space, padded, and the cells that it touches.
struct Piece {
  Triple low, high;
  Cell first, span;

  INLINE Piece(const Grid& grid, Triple from, Triple to)
      : low(from - CELL_PAD), high(to + CELL_PAD) {
    const Triple last = corner_of(grid.shape - 1);
    first = truncate(min(max(low, triple(0.f)), last));
    span = truncate(min(max(high, triple(0.f)), last)) - first + 1;
  }
  INLINE int cell_count() const { return span.x * span.y * span.z; }
};

struct Footprint {
  Primitive shape;  // in grid space
  Piece whole;
  bool is_cut;

  INLINE static Primitive in_grid(const Grid& grid, const Primitive& p) {
    return {(p.a - grid.low) * grid.scale, (p.b - grid.low) * grid.scale,
            (p.c - grid.low) * grid.scale, p.margin * grid.scale, p.exists};
  }

  INLINE Footprint(const Grid& grid, int index)
      : shape(in_grid(grid, primitive_at(grid.primitives, index))),
        whole(grid, shape.low(), shape.high()),
        is_cut(is_worth_cutting(grid)) {}

  // Whether to cut the primitive into slabs. A long one is cut even if it touches few cells, since
  // its box says little in a child grid that it only passes through.
  INLINE bool is_worth_cutting(const Grid& grid) const {
    const int kind = grid.primitives.kind, cells = whole.cell_count();
    if (kind == PRIMITIVE_BOX) return false;
    if (cells > MOST_CELLS_UNCUT) return true;
    const float longest = most(whole.high - whole.low);
    return longest > (kind == PRIMITIVE_SWEPT_SPHERE ? 1.f + 4.f * most(shape.margin) : 4.f);
  }

  // A bound on the rounding error of a point computed from the corners, which can lie far outside a
  // child grid.
  INLINE Triple blur() const { return max(abs(whole.low), abs(whole.high)) * (1.f / (1 << 20)); }

  // Calls `visit(piece)` for each slab until it returns false.
  template <class Visit> INLINE void for_slabs(const Grid& grid, Visit visit) const {
    const Cell span = whole.span;
    const Triple size = whole.high - whole.low, room = blur() + shape.margin;
    const int axis = size.x >= max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
    const Cell along = cell(axis == 0, axis == 1, axis == 2), is_along = cell(0) < along;
    const float margin = 1.f / INSET_STEPS + axis_of(room, axis);
    for (int i = 0; i < axis_of(span, axis); i++) {
      const float slab = (float)(axis_of(whole.first, axis) + i);
      Triple low = triple(FAR), high = triple(-FAR);
      clip_edge(shape.a, shape.b, axis, slab - margin, slab + 1.f + margin, low, high);
      if (grid.primitives.kind != PRIMITIVE_SWEPT_SPHERE) {
        clip_edge(shape.b, shape.c, axis, slab - margin, slab + 1.f + margin, low, high);
        clip_edge(shape.c, shape.a, axis, slab - margin, slab + 1.f + margin, low, high);
      }
      const Triple beyond = max(low - room - corner_of(grid.shape), triple(0.f) - high - room);
      if (low.x > high.x || most(beyond) > 1.f / INSET_STEPS) continue;
      Piece piece(grid, low - room, high + room);
      piece.first = select(is_along, whole.first + i, piece.first);
      piece.span = select(is_along, cell(1), piece.span);
      if (!visit(piece)) return;
    }
  }

  // Grows a box by the part of an edge that lies between `from` and `to` on an axis.
  INLINE static void clip_edge(Triple p, Triple q, int axis, float from, float to, Triple& low,
                               Triple& high) {
    const float start = axis_of(p, axis), stop = axis_of(q, axis);
    if (max(start, stop) < from || min(start, stop) > to) return;
    const bool level = start == stop;
    const Triple one = mix(p, q, level ? 0.f : saturate((from - start) / (stop - start)));
    const Triple two = mix(p, q, level ? 1.f : saturate((to - start) / (stop - start)));
    low = min(low, min(one, two));
    high = max(high, max(one, two));
  }

  // Whether the triangle's plane may touch the cell. It is conservative under rounding.
  INLINE bool plane_touches(Cell at) const {
    const Triple u = shape.b - shape.a, v = shape.c - shape.a, normal = cross(u, v);
    const Triple offset = corner_of(at) + 0.5f - shape.a;
    const Triple doubt = rotate(abs(u * rotate(v)) + abs(rotate(u) * v)) * (1.f / (1 << 20));
    const float reach =
        dot(abs(normal), blur() + (0.5f + 2 * CELL_PAD)) + dot(doubt, abs(offset) + 1.f);
    return !(abs(dot(normal, offset)) > reach);
  }
};

// Steps through the members of a level in order, knowing the grid that each belongs to.
struct MemberCursor {
  const Grid* grid;
  INLINE int primitive(int member) {
    while (member >= grid->first_member + grid->member_count) grid++;
    return grid->members ? grid->members[member - grid->first_member].primitive
                         : member - grid->first_member;
  }
};
