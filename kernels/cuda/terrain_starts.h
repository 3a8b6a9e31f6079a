// The coarse pass of Balciunas et al. (section 6.3). Before camera rays are traced, each tile of
// them follows the terrains' conservative bound as one beam. That gives them their start, or tells
// them that they miss. The CPU does the same within its packets.
#pragma once
#include "integrator/paths.h"
#include "terrain/beam.h"

struct TerrainStartsArgs {
  Wave wave;
  Accel accel;
  const int* terrains;  // their instances
  int terrain_count;
};
SHARED(TerrainStartsArgs, 288);

// Transforms a beam from world space to a terrain's cells and stored heights, and ends it just past
// the terrain's bounds.
INLINE TerrainBeam beam_over(const Instance& instance, const Geometry& geometry,
                             const Terrain& terrain, const TerrainBeam& beam) {
  auto turn = [&](Triple& least, Triple& most) {
    const Triple middle = transform(instance.to_local, (least + most) * 0.5f);
    const Triple* to = instance.to_local;
    const Triple sizes[3] = {abs(to[0]), abs(to[1]), abs(to[2])};
    const Triple half = transform(sizes, (most - least) * 0.5f + (abs(least) + abs(most)) * 2e-7f);
    least = middle - half, most = middle + half;
  };
  Triple o0 = triple(beam.least_origin) - instance.position, d0 = triple(beam.least_heading);
  Triple o1 = triple(beam.most_origin) - instance.position, d1 = triple(beam.most_heading);
  turn(o0, o1), turn(d0, d1);
  const Triple none = triple(0.f), endless = triple(beam.end);
  const Triple exits = select(none < d0, (geometry.high - o0) / d0,
                              select(d1 < none, (geometry.low - o1) / d1, endless));
  const Triple scale = triple(terrain.scale), offset = triple(terrain.offset);
  o0 = o0 * scale + offset, o1 = o1 * scale + offset, d0 = d0 * scale, d1 = d1 * scale;
  return {spread(min(o0, o1)), spread(max(o0, o1)), spread(min(d0, d1)), spread(max(d0, d1)),
          min(least(exits) * 1.001f, beam.end)};
}

// An item is a block of paths; those past the last have nothing to do.
INLINE void find_terrain_starts(const TerrainStartsArgs& args, int block, int) {
  if (block >= args.wave.batch.tile_count * args.wave.batch.sample_count) return;
  const RayBlock& rays = args.wave.paths[block].ray;
  TerrainBeam all;
  for (int at = 0; at < BLOCK; at++)
    all.add(rays.kind[at] != 0, load(rays.origin, at), load(rays.direction, at), rays.tmax[at]);
  TerrainStart nearest = {FAR, ROOT_LEVEL};
  for (int i = 0; i < args.terrain_count && all.end > 0.f; i++) {
    const Instance& instance = args.accel.instances[args.terrains[i]];
    const Geometry& geometry = args.accel.geometries[instance.placement.geometry];
    if (geometry.kind != GEOMETRY_TERRAIN) continue;  // it is all holes
    const Terrain& terrain = *(const Terrain*)geometry.procedural;
    const TerrainBeam beam = beam_over(instance, geometry, terrain, all);
    int level = terrain.root_level;
    const float t = beam.end < 1e15f ? beam.start(terrain, level) : 0.f;
    if (t < beam.end && t < nearest.t) nearest = {t * 0.99999f, level};
  }
  args.wave.paths[block].terrain_start = nearest;
}
