// Rays through a model's cells, to the first stretch on which its sign changes.
#pragma once
#include "implicit/fit.h"
#include "trace/single.h"

// After this many stretches a ray's shortest stretch grows fourfold, and again after as many more.
// That ends the search in models whose intervals say nothing, such as those full of NaN.
constexpr int PATIENCE = 256;
constexpr int PLAIN_STRETCHES = 12;  // after which a ray uses centred intervals

struct MarchResult {
  Bracket bracket;
  Int steps = 0, stretches = 0;
};

// The state of a vector of marching rays. Every member has lanes, so a ray can move to another
// vector.
struct ModelMarch {
  Vec3 origin, direction;
  Float grain;
  MarchResult result;
  Vec3 start, heading, inverse;  // in cells, mirrored so that all head up each axis
  Vec3 low, cell_size;
  Int flip[3], cell[3];
  Float t, end, tmax, cell_end, stretch;
  Float before;  // the value at t, where it `is_known`
  Int key = 0;
  Mask open, solid, in_cell, is_known;
  Mask is_monotonic;  // all through this cell

  INLINE ModelMarch() {}
  INLINE ModelMarch(const Geometry& geometry, const ModelRays& rays, Float from, Float to,
                    Float most, Mask lanes, Mask starts_solid)
      : origin(rays.origin),
        direction(rays.direction),
        grain(rays.grain),
        t(from),
        end(to),
        tmax(most),
        cell_end(from),
        stretch(0.f),
        before(0.f),
        open(lanes),
        solid(starts_solid),
        in_cell(Int(0) != 0),
        is_known(Int(0) != 0),
        is_monotonic(Int(0) != 0) {
    const Vec3 per_unit = spread(triple((float)MODEL_CELLS) / (geometry.high - geometry.low));
    low = spread(geometry.low),
    cell_size = spread((geometry.high - geometry.low) / (float)MODEL_CELLS);
    start = (rays.origin - low) * per_unit, heading = rays.direction * per_unit;
    auto mirror = [&](int axis, Float& at, Float& speed, Float& per_speed) {
      flip[axis] = select(speed < 0.f, Int(MODEL_CELLS - 1), 0);
      at = select(speed < 0.f, (float)MODEL_CELLS - at, at), speed = abs(speed);
      per_speed = 1.f / max(speed, 1e-20f);
      cell[axis] = to_int(clamp(at + speed * t, 0.f, MODEL_CELLS - 1.f));
    };
    mirror(0, start.x, heading.x, inverse.x), mirror(1, start.y, heading.y, inverse.y);
    mirror(2, start.z, heading.z, inverse.z);
  }

  // Handles the cell that each ray has come to, and finds the next cell past that one's block.
  INLINE void enter_cells(const Model& model, Mask lanes) {
    auto placed = [&](int axis) { return cell[axis] ^ flip[axis]; };
    const Int x = placed(0), y = placed(1), z = placed(2), number = model_cell(x, y, z);
    const Int here = gather(model.keys, number);
    const Int last = (Int(1) << select(here < 0, ~here >> 1, 0)) - 1;
    auto time_out = [&](int axis, Float at, Float per_speed) {
      return (to_float((cell[axis] | last) + 1) - at) * per_speed;
    };
    const Vec3 out = {time_out(0, start.x, inverse.x), time_out(1, start.y, inverse.y),
                      time_out(2, start.z, inverse.z)};
    const Float exit = min(min(out.x, out.y), out.z);
    Mask leaves = Int(0) != 0;
    auto move_on = [&](int axis, Float at, Float speed, Float axis_exit) {
      const Int edge = cell[axis] | last;
      const Int within = max(to_int(min(at + speed * exit, to_float(edge))), cell[axis]);
      const Int next = select(axis_exit > exit, within, edge + 1);
      leaves = leaves | (next >= MODEL_CELLS);
      cell[axis] = select(lanes, min(next, MODEL_CELLS - 1), cell[axis]);
    };
    move_on(0, start.x, heading.x, out.x), move_on(1, start.y, heading.y, out.y);
    move_on(2, start.z, heading.z, out.z);
    cell_end = select(lanes, select(leaves, end, clamp(exit, t, end)), cell_end);

    // Only rounding can bring a ray to a uniform cell of the other kind without a root.
    const Mask uniform = lanes & (here < 0), slipped = uniform & (((~here & 1) != 0) != solid);
    if (any(slipped)) result.bracket.set(slipped, WHOLE_MODEL, solid, t, t, t);
    Mask passes = uniform;
    open = open & !slipped;
    if (const Mask listed = lanes & !uniform; any(listed)) {
      key = select(listed, here, key), is_known = is_known & !listed;
      const Vec3 centre = Vec3{to_float(x), to_float(y), to_float(z)} + 0.5f;
      passes = passes | use_fit(model, listed, number, low + centre * cell_size);
      in_cell = in_cell | (listed & !passes);
    }
    t = select(passes, cell_end, t);
    open = open & !(passes & ((t >= end) | (t > tmax)));
  }

  // Advances rays to the slab that holds the cell's surface. Returns the lanes that pass the cell.
  INLINE Mask use_fit(const Model& model, Mask lanes, Int number, Vec3 centre) {
    const Int first = select(lanes, number, lane(number, lowest_bit(bits_of(lanes)))) * 8;
    const float* fits = &model.fits->value;
    Float value, error;
    Vec3 least, most;
    gather_pairs(fits, first, value, error), gather_pairs(fits, first + 2, least.x, most.x);
    gather_pairs(fits, first + 4, least.y, most.y), gather_pairs(fits, first + 6, least.z, most.z);
    const Float outward = select(solid, Float(1.f), -1.f);
    const Vec3 middle = (least + most) * 0.5f;
    // The plane's distance from 0 on the ray's side, its rate, and how far the true rate may
    // differ.
    const Float here = (value + dot(middle, origin + direction * t - centre)) * outward;
    const Float rate = dot(middle, direction) * outward, there = here + rate * (cell_end - t);
    const Float doubt = dot(most - least, magnitudes(direction)) * 0.5f;
    const Mask passes =
        lanes & ((min(here, there) > error) | ((rate >= doubt) & (there >= -error)));
    is_monotonic = (is_monotonic & !lanes) | (lanes & (abs(rate) >= doubt));
    const Mask nears = lanes & !passes & (rate < 0.f);
    auto time_at = [&](Float height) { return clamp(t + (height - here) / rate, t, cell_end); };
    const Mask crosses = nears & is_monotonic & (there < -error);
    const Float slab = time_at(error);
    result.bracket.set(crosses, key, solid, slab, time_at(-error), time_at(0.f));
    stretch = select(lanes, select(nears, time_at(-error) - slab, cell_end - t), stretch);
    t = select(nears, slab, t), open = open & !crosses;
    return passes;
  }

  // Passes a stretch that is proved to have no root, keeps one that has exactly one, or halves it.
  INLINE void try_stretch(const Model& model) {
    const ModelRays rays = {model.formula, origin, direction, grain};
    const bool proves = model.roots == ROOTS_INTERVALS;
    const Float doubled = float_from_bits((min(result.stretches / PATIENCE, 60) + 127) << 23);
    const Float finest = rays.grain * square(doubled);
    const Float to =
        min(t + max(proves ? stretch : model.stride / length(rays.direction), finest), cell_end);
    const Float span = to - t, outward = select(solid, Float(1.f), -1.f);
    const Mask is_struggling = result.stretches >= PLAIN_STRETCHES;
    Mask clear = Int(0) != 0, simple = open;
    Interval slope = everything();  // of the distance from 0
    if (const Mask doubted = open & !is_monotonic; proves && any(doubted)) {
      const Mask struggles = doubted & is_struggling;
      Jet<Interval> bounds = {};
      if (any(doubted & !struggles)) bounds = rays.over(key, doubted & !struggles, t, to);
      if (any(struggles))
        bounds = pick(struggles, rays.closely_over(key, struggles, t, to), bounds);
      clear =
          doubted & ((solid & (bounds.value.low >= 0.f)) | (!solid & (bounds.value.high < 0.f)));
      slope = between(bounds.slope.low * outward, bounds.slope.high * outward);
      simple = !doubted | (slope.low >= 0.f) | (slope.high <= 0.f) | (span <= 1.5f * finest);
    }
    // Centred intervals have used the value at the middle, and the values at the ends add little.
    const Mask unsure = open & !clear & (simple | !is_struggling);
    Float after = 0.f;
    Mask passes = open & clear, found = Int(0) != 0;
    if (any(unsure)) {
      after = rays.at(key, unsure, to);
      Mask crosses = (after >= 0.f) != solid;
      const Mask barely =
          unsure & crosses & !is_monotonic &
          ((span <= 16.f * finest) | (abs(after) <= 4.f * rays.grain * magnitude(slope).high));
      if (proves && any(barely & simple))
        crosses = crosses & !(barely & simple & !rays.is_thick(key, barely & simple, to, solid));
      const Mask asks = unsure & !is_known & !crosses & !simple;
      if (any(asks)) before = select(asks, rays.at(key, asks, t), before);
      is_known = is_known | asks;
      // From neither end can the steepest slope get to 0 and back within the stretch.
      const Mask too_steep = before * outward / -slope.low + after * outward / slope.high > span;
      passes = passes | (unsure & !crosses & (simple | too_steep));
      found = unsure & crosses & simple;
      result.bracket.set(found, key, solid, t, to,
                         t + span * select(is_known, before / (before - after), 0.5f));
    }
    result.stretches += select(open, Int(1), 0);
    // Where intervals struggle, a stretch of twice the length would nearly always fail.
    stretch = span * select(passes, select(is_struggling, Float(1.35f), 2.f), 0.5f);
    t = select(passes, to, t), before = select(passes, after, before);
    is_known = (is_known & !passes) | (passes & unsure);
    in_cell = in_cell & !(passes & (t >= cell_end));
    open = open & !found & !(passes & ((t >= end) | (t > tmax)));
  }

  // Takes each open ray to a cell with a surface, and one stretch further.
  OUTLINE_ON_CPU void advance(const Model& model) {
    for (Mask moving = open & !in_cell; any(moving); moving = open & !in_cell) {
      result.steps += select(moving, Int(1), 0);
      enter_cells(model, moving);
    }
    if (any(open)) try_stretch(model);
  }
};
