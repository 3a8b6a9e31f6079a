// A height field on the device: a quadtree of tiles, each with as many cells but at its own level
// of detail, stitched into one continuous surface. `tracer/procedurals/terrain` chooses and fills
// the tiles.
//
// Places are counted in the finest cells from the south-west corner. A node of level l is 2^l of
// those across, and a tile of level l has such nodes for its cells.
#pragma once
#include "core/pyramid.h"

SHARED_INT TILE_DEPTH = 7;
SHARED_INT TILE_CELLS = 128;
// A tile is its samples with one more all round, for normals, and then a pyramid of the least and
// greatest heights that ends one level above its cells. NaN is a hole.
SHARED_INT TILE_ROW = 131;
SHARED_INT TILE_BOUNDS = 17162;
SHARED_INT TILE_FLOATS = 28096;
SHARED_INT MOST_TERRAIN_SIDE = 65536;

struct Terrain {
  // A pyramid of bounds over the pages comes first, then the tiles.
  const float* store;
  // For each square of TILE_CELLS finest cells: where its tile starts, plus the tile's level.
  const int* pages;
  Float3 scale;   // from the instance's space to cells and stored heights
  Float3 offset;  // added after that
  int columns;    // of cells
  int rows;
  int root_level;
  int marches;  // go from cell to cell without the bounds, for comparison
};
SHARED(Terrain, 56);

// The tile at a place.
struct Tile {
  Int start, level;

  INLINE Tile() {}
  INLINE Tile(const Terrain& terrain, Int x, Int y) {
    const Int page = (y >> TILE_DEPTH << (terrain.root_level - TILE_DEPTH)) + (x >> TILE_DEPTH);
    const Int entry = gather(terrain.pages, page);
    start = entry & ~15, level = entry & 15;
  }
  // The least and greatest height in the node of a level above this tile's.
  INLINE void bounds(const Terrain& terrain, Int node_level, Int x, Int y, Float& low,
                     Float& high) const {
    const Int in_tile = level + TILE_DEPTH - node_level;
    const Mask over_pages = in_tile <= 0;
    const Int depth =
        select(over_pages, terrain.root_level - node_level, min(in_tile, TILE_DEPTH - 1));
    const Int within = (Int(1) << depth) - 1;
    const Int node = pyramid_node(depth, x >> node_level & within, y >> node_level & within);
    gather_pairs(terrain.store, select(over_pages, Int(0), start + TILE_BOUNDS) + node + node, low,
                 high);
  }
  // The index in the store of the cell's south-west sample.
  INLINE Int sample(Int x, Int y) const {
    constexpr int WITHIN = TILE_CELLS - 1;
    return start + (y >> level & WITHIN) * TILE_ROW + (x >> level & WITHIN) + (TILE_ROW + 1);
  }
};

// A cell's surface: base + east u + north v + twist u v.
struct Patch {
  Float base, east, north, twist;

  INLINE Patch(const float* store, Int sample) {
    Float south_east, north_west, north_east;
    gather_pairs(store, sample, base, south_east);
    gather_pairs(store, sample + TILE_ROW, north_west, north_east);
    east = south_east - base, north = north_west - base, twist = north_east - north_west - east;
  }
  INLINE Float height(Float u, Float v) const { return base + east * u + (north + twist * u) * v; }
};
