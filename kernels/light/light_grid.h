// The light grid learns which lights each place gets its light from. A light's importance knows
// nothing of shadows, so each cell has a factor that corrects it, for each of a few options.
//
// Cells are hashed without a check. Two that collide only pick worse, since no factor is 0.
#pragma once
#include "core/hashed_cell.h"
#include "light/sample.h"

SHARED_INT MOST_LIGHT_OPTIONS = 32;
// The world's map is so many options, which divide the two numbers that it is sampled with.
SHARED_INT SKY_COLUMNS = 8;
SHARED_INT SKY_ROWS = 2;

// A light, a sector of the world, or a node of the tree.
struct LightOption {
  int light;  // NOTHING for a node
  int node;
  int sector;  // NOTHING unless it is one
};
SHARED(LightOption, 12);

struct LightGrid {
  const LightOption* options;  // null without a grid
  float* factors;              // `option_count` for each cell
  ulong64* sums;  // as many: the number of picks, above the sum of their squared yields
  int option_count;
  int cell_count;  // a power of two
  Float3 eye;
  float spread;  // the most width of a cell, over its distance from the eye
  int is_training;
  int first_leaf;  // of the tree
};
SHARED(LightGrid, 56);
// A pick's yield is the light that it brought, over its importance.
constexpr int PICKS_SHIFT = 40;
constexpr float YIELD_ONE = 1 << 20, MOST_YIELD = 2.f;
constexpr float PRIOR_PICKS = 2.f, LEAST_FACTOR = 1.f / 64;

struct GridPick {
  LightPick pick;
  Int entry;         // of the option, among the grid's factors
  Float importance;  // without its factor, over the probability of the pick
};

INLINE Int first_entry(const LightGrid& grid, Vec3 position, Vec3 normal) {
  const HashedCell cell(position, normal, length(position - spread(grid.eye)) * grid.spread, 0);
  return (signed_of(cell.key) & (grid.cell_count - 1)) * grid.option_count;
}

// As `pick_light`. It leaves `random` uniform, or within a sector of the world.
template <class Spare>
INLINE GridPick pick_by_grid(const Lights& lights, const LightGrid& grid, Vec3 from, Vec3 normal,
                             Point2& random, Spare spare) {
  const Int first = first_entry(grid, from, normal);
  Float importances[MOST_LIGHT_OPTIONS], weights[MOST_LIGHT_OPTIONS], total = 0.f;
  for (int i = 0; i < grid.option_count; i++) {
    const LightOption& option = grid.options[i];
    if (option.sector > 0) importances[i] = importances[i - 1];
    else if (option.light == NOTHING)
      importances[i] = NodeLanes(lights.tree[option.node]).importance(from, normal);
    else
      importances[i] = light_importance(lights.all[option.light], from, normal) *
                       (option.sector ? 1.f : 1.f / (SKY_COLUMNS * SKY_ROWS));
    total += weights[i] = importances[i] * gather(grid.factors + i, first);
  }
  // The last option that starts at or below the position.
  const Float position = random.u * total;
  Int picked = 0;
  Float weight = 0.f, importance = 0.f, below = 0.f, start = 0.f;
  for (int i = 0; i < grid.option_count; start += weights[i++]) {
    const Mask here = (start <= position) & (weights[i] > 0.f);
    picked = select(here, Int(i), picked), weight = select(here, weights[i], weight);
    importance = select(here, importances[i], importance), below = select(here, start, below);
  }
  random.u = clamp((position - below) / weight, 0.f, 0.99999994f);
  auto of_picked = [&](int LightOption::* member) INLINED {
    return gather(&(grid.options->*member), picked * (int)(sizeof(LightOption) / 4));
  };
  LightPick pick = {of_picked(&LightOption::light), only(weight > 0.f, weight / total), total};
  const GridPick made = {pick, first + picked, importance / pick.probability};
  if (!may_have(FEATURE_RICH_LIGHTS)) return made;
  if (const Int sector = of_picked(&LightOption::sector); any(sector != NOTHING)) {
    auto within = [&](Int part, int parts, Float number) {
      return select(sector != NOTHING, min((to_float(part) + number) / (float)parts, 0.99999994f),
                    number);
    };
    random = {within(sector / SKY_ROWS, SKY_COLUMNS, random.u),
              within(sector % SKY_ROWS, SKY_ROWS, random.v)};
    pick.probability *= select(sector != NOTHING, Float((float)(SKY_COLUMNS * SKY_ROWS)), 1.f);
  }
  if (const Mask in_tree = pick.light == NOTHING; any(in_tree)) {
    const Int node = select(in_tree, of_picked(&LightOption::node), grid.first_leaf);
    pick.light =
        select(in_tree, descend_lights(lights.tree, node, from, normal, random.u, pick.probability),
               pick.light);
    random.u = select(in_tree, spare(), random.u);
  }
  return {pick, made.entry, made.importance};
}

struct UpdateLightGridArgs {
  LightGrid grid;
};
SHARED(UpdateLightGridArgs, 56);

// An item is a cell. Factors go by the root mean square of the yields, which gives the least
// variance. The option with the best yield gets the factor 1, and one that was seldom
// picked leans toward that.
INLINE void update_light_grid(const UpdateLightGridArgs& args, int begin, int end) {
  const LightGrid& grid = args.grid;
  for (int cell = begin; cell < end; cell++) {
    const ulong64* sums = grid.sums + cell * grid.option_count;
    auto picks = [&](int i) { return (float)(int)(sums[i] >> PICKS_SHIFT); };
    auto yield = [&](int i) { return (float)(long long)(sums[i] & ((1ull << PICKS_SHIFT) - 1)); };
    float best = 0.f;
    for (int i = 0; i < grid.option_count; i++)
      best = max(best, yield(i) / (picks(i) + PRIOR_PICKS));
    for (int i = 0; i < grid.option_count; i++) {
      const float share =
          best > 0.f ? (yield(i) / best + PRIOR_PICKS) / (picks(i) + PRIOR_PICKS) : 1.f;
      // Each change of a factor spoils the stratification of a pixel's samples, so it moves in
      // steps.
      float factor = 1.f;
      while (factor > LEAST_FACTOR && square(0.5f * factor) > share) factor *= 0.5f;
      grid.factors[cell * grid.option_count + i] = factor;
    }
  }
}
