// Where a bundle's rays start (Balciunas et al., section 6.3). The paper rasterises a reduced bound
// to get each ray's start. Here the bundle is followed as one beam over the pyramid's coarse
// levels, a stretch of it in each lane.
#pragma once
#include "terrain/terrain.h"

struct TerrainBeam {
  // Over all its rays, in cells and stored heights.
  Vec3 least_origin = grey(FAR), most_origin = grey(-FAR);
  Vec3 least_heading = grey(FAR), most_heading = grey(-FAR);
  Float end = 0.f;

  INLINE void add(Mask lanes, Vec3 origin, Vec3 heading, Float leave) {
    auto widen = [&](Vec3& least, Vec3& most, Vec3 a) {
      least = where(lanes, Vec3{min(least.x, a.x), min(least.y, a.y), min(least.z, a.z)}, least);
      most = where(lanes, Vec3{max(most.x, a.x), max(most.y, a.y), max(most.z, a.z)}, most);
    };
    widen(least_origin, most_origin, origin), widen(least_heading, most_heading, heading);
    end = max(end, only(lanes, leave));
  }

  // Returns a ray parameter before which no ray meets the surface. `level` gets the level whose
  // nodes are about as wide as the beam there.
  INLINE float start(const Terrain& terrain, int& level) const {
    Triple o0 = triple(FAR), o1 = triple(-FAR), d0 = o0, d1 = o1;
    float last = 0.f;
    for (int i = 0; i < LANES; i++) {
      o0 = min(o0, triple(lane_of(least_origin, i))), o1 = max(o1, triple(lane_of(most_origin, i)));
      d0 = min(d0, triple(lane_of(least_heading, i))),
      d1 = max(d1, triple(lane_of(most_heading, i)));
      last = max(last, lane(end, i));
    }
    const Triple slack = (abs(o0) + abs(o1) + (abs(d0) + abs(d1)) * last) * 2e-6f;
    o0 = o0 - slack, o1 = o1 + slack;
    const float speed = max(max(abs(d0.x), abs(d1.x)), max(abs(d0.y), abs(d1.y)));
    float t = 0.f, stride = last / LANES;
    for (int round = 0; round < (LANES > 1 ? 16 : 48) && t < last; round++) {
      const Float from = t + to_float(lane_numbers()) * stride, to = from + stride;
      auto cell = [](Float at, int cells) { return to_int(clamp(at, 0.f, (float)(cells - 1))); };
      const Int xs[2] = {cell(o0.x + min(from * d0.x, to * d0.x), terrain.columns),
                         cell(o1.x + max(from * d1.x, to * d1.x), terrain.columns)};
      const Int ys[2] = {cell(o0.y + min(from * d0.y, to * d0.y), terrain.rows),
                         cell(o1.y + max(from * d1.y, to * d1.y), terrain.rows)};
      const Int levels = min(level_spanning(max(xs[1] - xs[0], ys[1] - ys[0])), terrain.root_level);
      Float top = -FAR;
      for (int i = 0; i < 4; i++) {
        Float low, high;
        const Tile tile(terrain, xs[i % 2], ys[i / 2]);
        tile.bounds(terrain, max(levels, tile.level + 1), xs[i % 2], ys[i / 2], low, high);
        top = max(top, high);
      }
      const uint touches = bits_of(o0.z + min(from * d0.z, to * d0.z) <= top);
      if (!touches) {
        t = lane(to, LANES - 1), stride *= 2.f;
        continue;
      }
      t = lane(from, lowest_bit(touches)), level = lane(levels, lowest_bit(touches));
      const Triple width = o1 - o0 + (d1 - d0) * t;
      if (stride * speed <= 0.5f * max(width.x, width.y) + 1.f) break;
      stride *= 0.25f;
    }
    return t;
  }
};
