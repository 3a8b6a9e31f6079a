// Rays through a height field. The pyramid of bounds takes a ray to where it can first meet the
// surface, or past it all (Balciunas et al., section 5), and there bilinear patches are solved
// exactly (section 6.4).
#pragma once
#include "terrain/beam.h"
#include "trace/procedural_hit.h"

// One horizontal axis of a vector of rays, mirrored so that they all head up it.
struct TerrainAxis {
  Float origin, speed, inverse;
  Int flip;  // turns a mirrored cell number into the true one
  Int cell;

  INLINE TerrainAxis() {}
  INLINE TerrainAxis(Float from, Float along, int side, int cells, Float t) {
    const Mask backward = along < 0.f;
    flip = select(backward, Int(side - 1), 0);
    cell = to_int(clamp(from + along * t, 0.f, (float)(cells - 1))) ^ flip;
    origin = select(backward, (float)side - from, from);
    speed = abs(along), inverse = 1.f / max(speed, 1e-20f);
  }
  INLINE Int place() const { return cell ^ flip; }
  INLINE Float time_at(Int edge) const {
    return select(speed > 0.f, (to_float(edge) - origin) * inverse, FAR);
  }
  // The cell at `t`, clamped against rounding to lie between the current cell and `last`.
  INLINE Int cell_at(Float t, Int last) const {
    return max(to_int(min(origin + speed * t, to_float(last))), cell);
  }
  // Gives a ray's position and rate across the node that starts at `first`, from 0 to 1,
  // unmirrored.
  INLINE void across(Int first, Float per_cell, Float t, Float& at, Float& rate) const {
    at = (origin - to_float(first) + speed * t) * per_cell, rate = speed * per_cell;
    at = select(flip != 0, 1.f - at, at), rate = select(flip != 0, -rate, rate);
  }
};

struct TerrainWalk {
  TerrainAxis x, y;
  Float z, climb, per_climb;
  Float slack;  // covers the rounding of heights along the ray
  Float start, t, end, tmax;
  Float side;  // above 0 if the ray was last above the surface, below if below
  Int level;
  Tile tile;
  Mask active;
  ProceduralHit found;

  INLINE TerrainWalk() {}
  INLINE TerrainWalk(const Terrain& terrain, const ProceduralRays& rays, float first,
                     int first_level) {
    const Vec3 from = rays.origin * spread(terrain.scale) + spread(terrain.offset);
    const Vec3 along = rays.direction * spread(terrain.scale);
    start = rays.enter, t = min(max(start, first), rays.leave), end = rays.leave, tmax = rays.tmax;
    x = {from.x, along.x, 1 << terrain.root_level, terrain.columns, t};
    y = {from.y, along.y, 1 << terrain.root_level, terrain.rows, t};
    z = from.z, climb = along.z;
    per_climb = 1.f / select(abs(climb) < 1e-20f, Float(1e-20f), climb);
    slack = (abs(z) + abs(climb * end)) * 1e-6f;
    side = 0.f, active = rays.lanes & (first <= end);
    tile = Tile(terrain, x.place(), y.place());
    level = select(rays.starts_on_surface | (Int(terrain.marches) != 0), tile.level,
                   max(tile.level, first_level));
  }

  // Intersects the cell's bilinear patch: the first root of the ray's height above it, a parabola.
  // Its origin depends on the cell alone, so a hit does not depend on the traversal.
  INLINE void meet_patch(const Terrain& terrain, Mask lanes, Int x0, Int y0, Float exit) {
    const Patch patch(terrain.store, tile.sample(x.place(), y.place()));
    auto entry = [](const TerrainAxis& axis, Int edge) {
      return only(axis.speed > 0.f, axis.time_at(edge));
    };
    const Float from = max(max(entry(x, x0), entry(y, y0)), start), span = max(exit - from, 0.f);
    const Float per_cell = float_from_bits((127 - level) << 23);
    Float u, v, du, dv;
    x.across(x0, per_cell, from, u, du), y.across(y0, per_cell, from, v, dv);
    const Float before = z + climb * from - patch.height(u, v);
    const Float sign = select(before < 0.f, Float(-1.f), 1.f), c = before * sign;
    const Float a = -patch.twist * du * dv * sign;
    const Float b =
        (climb - (patch.east + patch.twist * v) * du - (patch.north + patch.twist * u) * dv) * sign;
    const Float after = c + (b + a * span) * span, discriminant = b * b - 4.f * a * c;
    const Mask dips = (b < 0.f) & (-b < 2.f * a * span) & (discriminant >= 0.f);
    // Rounding may put the crossing between this patch and the last.
    const Float blur = (abs(x.origin) + abs(y.origin) + (x.speed + y.speed) * from) * 1e-6f;
    const Float relief = abs(patch.east) + abs(patch.north) + abs(patch.twist);
    const Mask slipped = (side * sign < 0.f) & (c <= slack + relief * blur * per_cell);
    const Mask hit = lanes & ((after <= 0.f) | dips | slipped);
    side = select(lanes, sign, side);
    found.tests += select(lanes, Int(1), 0);
    if (!any(hit)) return;
    const Float root = safe_sqrt(discriminant);
    const Float gone = select(b <= 0.f, 2.f * c / (root - b), (b + root) / (-2.f * a));
    const Float s = only(!slipped, clamp(gone, 0.f, span));
    const Int corner = (x.place() >> level << level) | (y.place() >> level << level << 16);
    found.set(hit, from + s, corner, saturate(u + du * s), saturate(v + dv * s));
    active = active & !hit;
  }

  // Descends into the node if the ray is within its height bounds, or else steps past it.
  INLINE void step(const Terrain& terrain) {
    const Int size = Int(1) << level, x0 = x.cell & -size, y0 = y.cell & -size;
    const Float tx = x.time_at(x0 + size), ty = y.time_at(y0 + size), exit = min(min(tx, ty), end);
    const Mask is_cell = level == tile.level;
    found.steps += select(active, Int(1), 0);

    Float low, high;
    tile.bounds(terrain, level, x.place(), y.place(), low, high);
    low -= slack, high += slack;
    const Float z0 = z + climb * t, z1 = z + climb * exit;
    const Mask above = min(z0, z1) > high, below = max(z0, z1) < low;
    const Mask descends = !(is_cell | above | below);
    side = select(!is_cell & above, Float(1.f), select(!is_cell & below, Float(-1.f), side));
    if (any(active & is_cell)) meet_patch(terrain, active & is_cell, x0, y0, exit);

    const Float inside = (select(climb < 0.f, high, low) - z) * per_climb;
    t = select(descends, min(max(inside, t), exit), exit);
    const Int next_x = select(!descends & (tx <= ty), x0 + size, x.cell_at(t, x0 + size - 1));
    const Int next_y = select(!descends & (tx > ty), y0 + size, y.cell_at(t, y0 + size - 1));
    const Int moved = (next_x ^ x.cell) | (next_y ^ y.cell);
    active = active & (descends | ((exit < end) & (exit <= tmax))) &
             ((next_x | next_y) >> terrain.root_level == 0);
    x.cell = select(active, next_x, x.cell), y.cell = select(active, next_y, y.cell);
    if (any(active & (moved >= TILE_CELLS))) tile = Tile(terrain, x.place(), y.place());
    const Int next_level =
        level + select(descends, Int(-1), select(moved >= size + size, Int(1), 0));
    level = terrain.marches ? tile.level : max(select(active, next_level, level), tile.level);
  }
};

// Walks up to N vectors of rays in turns, so that one's work hides another's memory latency.
template <int N>
INLINE void search_terrain(const Terrain& terrain, const ProceduralRays* rays, int count,
                           ProceduralHit* found) {
  float first = 0.f;
  int level = terrain.root_level;
  if (N > 1 && count > 2 && !terrain.marches && !any(rays[0].lanes & rays[0].starts_on_surface)) {
    TerrainBeam beam;
    for (int i = 0; i < count; i++)
      beam.add(rays[i].lanes, rays[i].origin * spread(terrain.scale) + spread(terrain.offset),
               rays[i].direction * spread(terrain.scale), rays[i].leave);
    first = beam.start(terrain, level);
  }
  if (N == 1 && !terrain.marches) first = rays->known.t, level = min(rays->known.level, level);
  TerrainWalk walks[N];
  int waiting[N];
  for (int i = 0; i < count; i++)
    walks[i] = TerrainWalk(terrain, rays[i], first, level), waiting[i] = i;
  for (int left = count; left;) {
    int kept = 0;
    for (int i = 0; i < left; i++) {
      TerrainWalk& walk = walks[N > 1 ? waiting[i] : 0];
      walk.step(terrain);
      waiting[N > 1 ? kept : 0] = waiting[N > 1 ? i : 0], kept += any(walk.active);
    }
    left = kept;
  }
  for (int i = 0; i < count; i++) found[i] = walks[i].found;
}
