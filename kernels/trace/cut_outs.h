// Leaves, fences and the like are cards, from which an image's alpha cuts their shape. A coarse map
// of that image tells the traversal where a card is wholly there or wholly gone, so that only hits
// on the shape's outline have their material evaluated. `scene/shading/cut_out.py` makes the map.
#pragma once
#include "trace/accel.h"
#include "trace/rays.h"

SHARED_ENUM(COVER){COVER_UNSURE, COVER_HOLE, COVER_SOLID};

// One for each material slot.
struct CutOut {
  const uchar* covers;  // the map, row by row; null if all of the slot has `cover`
  const float* uvs;
  int cover;
  int uv_width;
  int is_per_corner;  // or else the UVs are per vertex
  int repeats;
  int columns;
  int rows;
  Float3 to_u;  // the factors of U, V and 1 that give the place in the image
  Float3 to_v;
};
SHARED(CutOut, 64);

// The map on one triangle.
struct CutTriangle {
  const CutOut* map;
  float x[3], y[3];  // at the first corner, and from there to the other two

  INLINE CutTriangle(const Accel& accel, HitName name) {
    const Placement placement = accel.instances[name.instance].placement;
    const Geometry& mesh = accel.geometries[placement.geometry];
    const Triangle& triangle = triangles_of(mesh.primitives)[name.primitive];
    map = accel.cut_outs + placement.first_slot;
    if (placement.slot_count > 1) map += slot_of(mesh, placement, triangle.face);
    if (!map->covers) return;
    const Corners at = map->is_per_corner ? mesh.corners[name.primitive]
                                          : Corners{triangle.a, triangle.b, triangle.c};
    const int items[3] = {at.a, at.b, at.c};
#pragma unroll(LANES > 1 ? 3 : 1)  // a GPU has no registers to spare here
    for (int i = 0; i < 3; i++) {
      const float* uv = map->uvs + (long long)items[i] * map->uv_width;
      x[i] = map->to_u.x * uv[0] + map->to_u.y * uv[1] + map->to_u.z - (i ? x[0] : 0.f);
      y[i] = map->to_v.x * uv[0] + map->to_v.y * uv[1] + map->to_v.z - (i ? y[0] : 0.f);
    }
  }

  INLINE int cover_at(float u, float v) const {
    if (!map->covers) return map->cover;
    float across = x[0] + x[1] * u + x[2] * v, up = y[0] + y[1] * u + y[2] * v;
    constexpr float MOST_REPEATS = 256.f;  // beyond that, rounding outgrows the map's margins
    if (!(abs(across) + abs(up) < MOST_REPEATS)) return COVER_UNSURE;
    if (map->repeats) {
      across -= (float)((int)across - (across < 0.f));
      up -= (float)((int)up - (up < 0.f));
    }
    if (min(across, up) < 0.f || max(across, up) >= 1.f) return COVER_UNSURE;
    const int column = min((int)(across * (float)map->columns), map->columns - 1);
    return map->covers[min((int)(up * (float)map->rows), map->rows - 1) * map->columns + column];
  }
};

INLINE bool is_cut_out(const Accel& accel, HitName name) {
  return has_cut_outs(accel) && accel.instances[name.instance].placement.flags & INSTANCE_CUT_OUT;
}

SHARED_INT MOST_HOLES = 16;

// Holes count as transparent bounces. A ray meets them in any order and some more than once, so it
// keeps the distances of the nearest, and counts them when its hit is known.
struct HoleBlock {
  int counts[BLOCK];
  float distances[BLOCK][MOST_HOLES];
};
SHARED(HoleBlock, 4352);

// Wherever there may be cut-outs, a HitBlock is part of one of these, or laid out alike.
struct HitsAndHoles {
  HitBlock hit;
  HoleBlock holes;
};
SHARED(HitsAndHoles, 5888);

INLINE HoleBlock& holes_of(const HitBlock& hits) { return ((HitsAndHoles&)hits).holes; }

INLINE void note_hole(HitBlock& hits, int at, float t) {
  float* holes = holes_of(hits).distances[at];
  int& count = holes_of(hits).counts[at];
  int farthest = 0;
#pragma unroll 1
  for (int i = 0; i < count; i++) {
    if (holes[i] == t) return;
    farthest = holes[i] > holes[farthest] ? i : farthest;
  }
  if (count < MOST_HOLES) holes[count++] = t;
  else holes[farthest] = min(holes[farthest], t);
}

// The number of holes that each of a vector of traced rays has passed through.
INLINE Int holes_passed(const RayBlock& rays, const HitBlock& hits, int at, Mask lanes) {
  const HoleBlock& holes = holes_of(hits);
  Int passed = 0;
  for_lanes(bits_of(lanes & (load(holes.counts + at) > 0)), [&](int i) {
    int count = 0;
    for (int n = 0; n < holes.counts[at + i]; n++)
      count += holes.distances[at + i][n] < rays.tmax[at + i];
    set_lane(passed, i, count);
  });
  return passed;
}

// Whether a ray stops at a cut-out. One that takes any hit goes on where the cover is unsure, and
// notes the instance as its hit.
template <bool ANY_HIT>
INLINE bool stops_at(int cover, HitBlock& hits, int at, float t, int instance) {
  if (cover == COVER_HOLE) note_hole(hits, at, t);
  if (ANY_HIT && cover == COVER_UNSURE) hits.instance[at] = instance;
  return ANY_HIT ? cover == COVER_SOLID : cover != COVER_HOLE;
}

// Resets the hits before a vector of rays is traced. Any-hit rays have `hits` only if there are
// cut-outs.
template <bool ANY_HIT> INLINE void clear_hits(const Accel& accel, HitBlock* hits, int at) {
  if (ANY_HIT && !has_cut_outs(accel)) return;
  store(hits->instance + at, Int(NOTHING)), store(hits->primitive + at, Int(0));
  if (has_cut_outs(accel)) store(holes_of(*hits).counts + at, Int(0));
}
