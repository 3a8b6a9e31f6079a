// A frustum around rays that run the same way along one axis, and its walk through a grid slice by
// slice (Wald et al. 2006, "Ray Tracing Animated Scenes using Coherent Grid Traversal").
//
// Frustum space has the axes turned so that the major one is z, z flipped so that it grows along
// the rays, and its origin at the first ray's.
#pragma once
#include "grid/grid.h"
#include "trace/rays.h"
#include "geometry/triangle.h"

constexpr int VECTORS = BLOCK / LANES;

// Reduces a vector to four minima: of lanes 0, 4, ..., of lanes 1, 5, ..., and so on.
template <class V> INLINE Triple fold_to_four(V a) {
  if constexpr (sizeof a == sizeof(Triple)) return a;
  else return fold_to_four(min(a.lo, a.hi));
}
INLINE float least_lane(Float a) {
  Triple four = fold_to_four(a);
  four = min(four, four.zwxy);
  return min(four, four.yxwz).x;
}
INLINE float most_lane(Float a) { return -least_lane(-a); }

// Four planes, as bounds on x, y, -x and -y: each is at least `offset + slope * z`.
struct Sides {
  Triple offset, slope;  // all four components count
  INLINE Triple at(float z) const { return offset + slope * z; }
  // The loosest bounds between two depths.
  INLINE Triple between(float near, float far) const { return min(at(near), at(far)); }
};

// Rays of a packet in frustum space.
struct Beam {
  int axis, x_axis, y_axis;
  int places[3];  // of x, y and z in turned axes
  float sign;
  Float3 anchor;                                                     // turned, not flipped
  Float x[VECTORS], y[VECTORS], x_slope[VECTORS], y_slope[VECTORS];  // at z = 0
  Float start[VECTORS], speed[VECTORS];  // z at the origin, and per unit of the ray parameter
  Float stop[VECTORS];
  Mask active[VECTORS];

  INLINE Beam(int major, bool backward, Float3 origin)
      : axis(major),
        x_axis((major + 1) % 3),
        y_axis((major + 2) % 3),
        places{2 - major, (3 - major) % 3, (4 - major) % 3},
        sign(backward ? -1.f : 1.f),
        anchor(turn(origin, major)) {}

  INLINE void set(int v, Mask lanes, const ShearedRay<Float>& ray, Float along, Float tmax) {
    active[v] = lanes;
    const Vec3 from = ray.origin - spread(anchor);
    start[v] = from.z * sign, speed[v] = abs(along), stop[v] = start[v] + speed[v] * tmax;
    x_slope[v] = ray.shear.x * sign, y_slope[v] = ray.shear.y * sign;
    x[v] = from.x - x_slope[v] * start[v], y[v] = from.y - y_slope[v] * start[v];
  }

  INLINE void clear(int v) {
    active[v] = 0;
    x[v] = y[v] = x_slope[v] = y_slope[v] = start[v] = speed[v] = stop[v] = 0.f;
  }

  INLINE float farthest(int v) const { return most_lane(select(active[v], stop[v], -FAR)); }

  // The sides around vectors [first, last) between two depths, loosened by `margin`.
  INLINE Sides sides(int first, int last, float near, float far, float margin) const {
    auto bounds = [&](float z) {
      Float a = FAR, b = FAR, c = FAR, d = FAR;
      for (int v = first; v < last; v++) {
        const Float px = x[v] + x_slope[v] * z, py = y[v] + y_slope[v] * z;
        a = select(active[v], min(a, px), a), b = select(active[v], min(b, py), b);
        c = select(active[v], min(c, -px), c), d = select(active[v], min(d, -py), d);
      }
      return least_of_each(a, b, c, d);
    };
    const Triple front = bounds(near), slope = (bounds(far) - front) * (1.f / (far - near));
    return {front - slope * near - margin, slope};
  }

  INLINE static Triple least_of_each(Float a, Float b, Float c, Float d) {
    const Float ab = min(shuffle_fours<0, 1, 0, 1>(a, b), shuffle_fours<2, 3, 2, 3>(a, b));
    const Float cd = min(shuffle_fours<0, 1, 0, 1>(c, d), shuffle_fours<2, 3, 2, 3>(c, d));
    return fold_to_four(min(shuffle_fours<0, 2, 0, 2>(ab, cd), shuffle_fours<1, 3, 1, 3>(ab, cd)));
  }
};

// A frustum's sides against the boxes of a cell's entries. A box is within a side if its inset from
// the opposite face, plus its inset in depth times the side's slope, is at most a limit.
struct SideSieve {
  Cell across, deep;  // per side: the bits of those two insets
  Triple across_unit, deep_unit, slopes;
  int front;  // the place of the inset from the face that the rays enter by

  // `advance` is how many cells each side moves by from one slice to the next.
  INLINE SideSieve(const Beam& beam, Triple advance, Cell tightens) : slopes(abs(advance)) {
    const int x = INSET_BITS * beam.x_axis, y = INSET_BITS * beam.y_axis, high = HIGH_INSETS;
    front = INSET_BITS * beam.axis + (beam.sign < 0.f ? high : 0);
    const int back = INSET_BITS * beam.axis + (beam.sign < 0.f ? 0 : high);
    const Cell across_bit = Cell(1) << Cell{x + high, y + high, x, y};
    const Cell deep_bit = select(tightens, Cell(1 << front), 1 << back);
    across = across_bit * INSET_MASK, across_unit = 1.f / corner_of(across_bit);
    deep = deep_bit * INSET_MASK, deep_unit = slopes / corner_of(deep_bit);
  }

  // `sides` are the least x and y and the greatest x and y in the slice, in cells.
  INLINE Triple limits(Triple sides, int x, int y) const {
    const Triple room =
        (corner_of(Cell{x + 1, y + 1, x, y}) - sides) * Triple{1.f, 1.f, -1.f, -1.f};
    return room * (float)INSET_STEPS + slopes + 1.05f;
  }

  // Returns a bit for each entry whose box the frustum touches. `tmax` is how far into the slice
  // the rays still go, in cells.
  INLINE uint sift(const Entry* entries, int count, Triple limits, float tmax) const {
    const Int insets = load_seconds(&entries->primitive);
    auto excess = [&](int side) {
      const Float part =
          rough_fma(to_float(insets & across[side]), across_unit[side], -limits[side]);
      return rough_fma(to_float(insets & deep[side]), deep_unit[side], part);
    };
    const Float worst = max(max(excess(0), excess(1)), max(excess(2), excess(3)));
    const int deepest = (int)clamp(tmax * (float)INSET_STEPS + 1.05f, 0.f, (float)INSET_MASK);
    const Mask is_near = (insets & INSET_MASK << front) <= deepest << front;
    return bits_of((worst <= 0.f) & is_near) & ((1u << min(count, LANES)) - 1);
  }
};

// The frustum around some of a beam's vectors.
struct Frustum {
  const Beam& beam;
  int first, last, ray_count = 0;
  float near, far;  // `far` shrinks as rays find hits
  float margin;     // covers rounding in frustum space
  Sides sides;

  INLINE Frustum(const Beam& rays, int first_vector, int last_vector, const Grid& grid)
      : beam(rays), first(first_vector), last(last_vector) {
    Float starts = FAR, stops = -FAR;
    for (int v = first; v < last; v++) {
      starts = select(beam.active[v], min(starts, beam.start[v]), starts);
      stops = select(beam.active[v], max(stops, beam.stop[v]), stops);
      ray_count += count_bits(bits_of(beam.active[v]));
    }
    if (!ray_count) return;
    near = least_lane(starts), far = most_lane(stops);
    const Triple size = corner_of(grid.shape) * grid.cell_size;
    margin = (most(size) + abs(near) + abs(far)) * (1.f / (1 << 19));
    near -= margin, far += margin;
    sides = beam.sides(first, last, near, far, margin);
  }

  // The mean number of a grid's cells in one slice between two depths.
  INLINE float cells_per_slice(const Grid& grid, float from, float to) const {
    const Triple bounds = sides.at((from + to) * 0.5f);
    auto across = [&](float width, int axis) {
      return min(width * axis_of(grid.scale, axis) + 1.f, (float)axis_of(grid.shape, axis));
    };
    return across(-bounds.x - bounds.z, beam.x_axis) * across(-bounds.y - bounds.w, beam.y_axis);
  }

  // Calls `visitor.take(entries, bits)` for the entries whose boxes the frustum touches, and
  // `visitor.finish_slice()` after each slice that had a full cell. False if it gave up, because a
  // slice of some grid held more than `widest` cells.
  template <class Visitor> bool walk(const Grid& grid, float widest, Visitor& visitor) {
    const int x_axis = beam.x_axis, y_axis = beam.y_axis, axis = beam.axis;
    const Cell strides = cell(1, grid.shape.x, grid.shape.x * grid.shape.y);
    const int x_stride = axis_of(strides, x_axis), y_stride = axis_of(strides, y_axis);
    const int slices = axis_of(grid.shape, axis);
    const int z_stride = beam.sign < 0.f ? -axis_of(strides, axis) : axis_of(strides, axis);
    const int* starts = grid.starts + grid.first_cell - min(z_stride, 0) * (slices - 1);

    // Slice s lies between depths `front + s * thickness` and the next.
    const float thickness = axis_of(grid.cell_size, axis), per_depth = axis_of(grid.scale, axis);
    const float low = axis_of(grid.low, axis) - beam.anchor.z;
    const float front = beam.sign < 0.f ? -low - thickness * (float)slices : low;
    const float back = front + thickness * (float)slices;
    if (!(near < back && far > front)) return true;
    if (!(cells_per_slice(grid, max(near, front), min(far, back)) <= widest)) return false;

    // A slice's cells run from (x, y) to (z, w) of `base + advance * s`.
    const float x_scale = axis_of(grid.scale, x_axis), y_scale = axis_of(grid.scale, y_axis);
    const float x_low = axis_of(grid.low, x_axis) - beam.anchor.x;
    const float y_low = axis_of(grid.low, y_axis) - beam.anchor.y;
    const Triple scale = {x_scale, y_scale, -x_scale, -y_scale};
    const Triple base =
        (sides.between(front, front + thickness) - Triple{x_low, y_low, -x_low, -y_low}) * scale;
    const Triple advance = sides.slope * thickness * scale;
    const float columns = (float)axis_of(grid.shape, x_axis);
    const float rows = (float)axis_of(grid.shape, y_axis);
    const Triple lowest = {1.f, 1.f, 0.f, 0.f},
                 highest = {columns + 1.f, rows + 1.f, columns, rows};
    const SideSieve sieve(beam, advance, sides.slope > 0.f);

    int slice = (int)clamp((near - front) * per_depth, 0.f, (float)slices - 1.f);
    for (; slice < slices && front + thickness * (float)slice <= far; slice++) {
      const Triple bounds = base + advance * (float)slice;
      const Cell span = truncate(clamp(bounds + 1.f, lowest, highest)) - 1;
      const int* layer = starts + slice * z_stride;
      bool found = false;
      visitor.steps++;
      for (int y = span.y; y <= span.w; y++) {
        for (int x = span.x; x <= span.z; x++) {
          const int* start = layer + x * x_stride + y * y_stride;
          if (start[0] == start[1]) continue;
          const Entry* entries = grid.entries + start[0];
          found = true;
          if (entries->primitive < 0) {
            visitor.finish_slice();  // what it has taken so far lies in another array
            if (!walk(grid.children[~entries->primitive], widest, visitor)) return false;
            continue;
          }
          const Triple limits = sieve.limits(bounds, x, y);
          for (int left = start[1] - start[0]; left > 0; left -= LANES, entries += LANES)
            visitor.take(entries, sieve.sift(entries, left, limits,
                                             (far - front) * per_depth - (float)slice));
        }
      }
      if (found) visitor.finish_slice();
    }
    return true;
  }
};

// A hashed mailbox: remembers most of what a packet has met, so that it is not tested again.
template <int SIZE> struct Mailbox {
  int seen[SIZE];
  INLINE Mailbox() { __builtin_memset(seen, 0xff, sizeof seen); }
  INLINE bool is_new(int number) {
    int& bucket = seen[(uint)number * 0x9e3779b1u / (0xffffffffu / SIZE + 1)];
    const bool fresh = bucket != number;
    bucket = number;
    return fresh;
  }
};

// Calls `visit(axis, backward, lanes)` for each group of the active rays that run the same way
// along their major axis. `direction(v)` gives vector v's directions.
template <class Direction, class Visit>
INLINE void for_headings(const Mask (&active)[VECTORS], Direction direction, Visit visit) {
  Int headings[VECTORS];
  Int present = 0;
  for (int v = 0; v < VECTORS; v++) {
    const Vec3 d = direction(v);
    const Int axis = major_axis<Int>(d);
    const Mask backward = turn(d, axis).z < 0.f;
    const Int bit = select(axis == 0, Int(1), select(axis == 1, Int(4), 16));
    headings[v] = active[v] & select(backward, bit + bit, bit);
    present |= headings[v];
  }
  for_lanes(__builtin_reduce_or(present), [&](int heading) {
    Mask lanes[VECTORS];
    for (int v = 0; v < VECTORS; v++) lanes[v] = headings[v] == 1 << heading;
    visit(heading / 2, heading % 2 == 1, lanes);
  });
}
