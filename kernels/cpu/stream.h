// Rays that do not stay together are traced as a stream: many walk at once, each through its own
// grid, in rounds. A round is a few short loops over all of them (step, look up, sift, test) with
// hardly a branch to mispredict, and with many cache misses in flight at a time.
#pragma once
#include "grid/hulls.h"
#include "grid/walk.h"
#include "trace/single.h"

struct BitPositions {
  uchar of[256][8] = {};
  constexpr BitPositions() {
    for (int bits = 0; bits < 256; bits++)
      for (int i = 0, found = 0; i < 8; i++)
        if (bits >> i & 1) of[bits][found++] = (uchar)i;
  }
};
constexpr BitPositions BIT_POSITIONS;

// Writes `base` plus the position of each of the low WIDTH bits that is set, and returns how many.
// It may scribble on the 8 words after them.
template <int WIDTH> INLINE int append_positions(int* to, uint bits, int base) {
  int count = 0;
  for (int low = 0; low < WIDTH; low += 8) {
    const uint byte = bits >> low & 255;
    typedef uchar Bytes __attribute__((ext_vector_type(8)));
    typedef int Words __attribute__((ext_vector_type(8)));
    const Words words =
        __builtin_convertvector(load_as<Bytes>(BIT_POSITIONS.of[byte]), Words) + (base + low);
    __builtin_memcpy(to + count, &words, sizeof words);
    count += count_bits(byte);
  }
  return count;
}

// A ray on its way through one grid. `Ray` is what stays the same in that grid's children; it has
// `slot`, `walk_ray()`, and `tmax()` in the grid's units.
template <class Ray> struct Walker {
  Walk walk;
  BoxSieve sieve;
  float entered;  // where it came into `walk.at`, which it has not looked at yet
  float stop;
  int steps;
  const int *starts, *hulls;
  const Entry* entries;
  Ray ray;
};

// An `Owner` has `expect(ray, primitive)` to prefetch, `test()` to take all candidates,
// `end_round()`, and `search(ray, grid)`, which walks a child grid at once when the stream is full.
// In a round, a walker takes at most STEPS steps and looks into at most VISITS cells.
template <class Ray, int STEPS, int VISITS, int CAPACITY> struct Stream {
  static constexpr int GROUP = 32;  // walkers that go through a round's loops together
  static constexpr int MOST_CANDIDATES = 512, SLACK = 2 * LANES + 8;

  Walker<Ray> walkers[CAPACITY];
  int order[CAPACITY];  // the walkers on their way, then the free ones
  int count = 0;

  // Candidates: a walker, and a primitive whose box it meets.
  int candidate_count = 0;
  int candidate_walkers[MOST_CANDIDATES + SLACK], candidates[MOST_CANDIDATES + SLACK];

  INLINE Stream() {
    for (int i = 0; i < CAPACITY; i++) order[i] = i;
  }

  INLINE bool is_full() const { return count == CAPACITY; }
  // Where to write the ray that `launch` then sends off.
  INLINE Ray& next_ray() { return walkers[order[count]].ray; }

  INLINE void launch(const Grid* grid, const WalkRay& ray) {
    Walker<Ray>& walker = walkers[order[count]];
    Walk walk;
    const float tmax = walker.ray.tmax();
    const bool meets = walk.enter(grid, ray, tmax);
    walker.walk = walk;
    walker.sieve = BoxSieve(walk, ray);
    walker.starts = grid->starts, walker.entries = grid->entries, walker.hulls = grid->hulls;
    walker.steps = 0;
    walker.stop = min(walk.leave, tmax);
    count += meets;
  }

  template <class Owner> INLINE void round(Owner& owner) {
    const int walking = count;  // children that start now wait for the next round
    for (int first = 0; first < walking; first += GROUP)
      advance(owner, order + first, min(GROUP, walking - first));
    owner.end_round();
    int kept = 0;
    for (int i = 0; i < count; i++) {
      const int number = order[i];
      Walker<Ray>& walker = walkers[number];
      walker.stop = min(walker.walk.leave, walker.ray.tmax());
      bool goes_on = (i >= walking) | (walker.entered < walker.stop);
      if (walker.walk.grid->distances && goes_on) goes_on = leap(walker);
      walker.ray.slot.costs->steps[walker.ray.slot.at] += walker.steps, walker.steps = 0;
      order[i] = order[kept], order[kept] = number;
      kept += goes_on;
    }
    count = kept;
  }

  // A leap costs as much as several steps of a vector, so only long ones are taken.
  INLINE static bool leap(Walker<Ray>& walker) {
    Walk& walk = walker.walk;
    const ushort* field = (const ushort*)walk.grid->distances + walk.octant_start(walk.stride < 0);
    for (;;) {
      const Cell edges = edges_of_box(field[walk.index()]);
      if (dot(edges, cell(1)) < 16) return true;
      walker.steps++;
      if (!walk.leap(edges, walker.stop)) return false;
    }
  }

  // The cells that a group's walkers pass in one round, by step and walker.
  struct Trail {
    int cells[STEPS * GROUP];
    float exits[3][STEPS * GROUP];
    int visits[STEPS * GROUP + LANES + 8], visit_count = 0;  // where the ray meets the cell's hull
  };

  // 3D-DDA as in Walk::step, and BoxSieve's test of each cell's hull, with a walker in each lane.
  INLINE void step(const int* numbers, int present, int first, Trail& trail) {
    Walker<Ray>* walker[LANES];
    const int* hulls[LANES];
    for (int i = 0; i < LANES; i++)
      walker[i] = walkers + numbers[min(i, present - 1)], hulls[i] = walker[i]->hulls;
    auto whole = [](auto fetch) {
      const Vec3 a = gather_triples([&](int i) { return __builtin_bit_cast(Triple, fetch(i)); });
      return __builtin_bit_cast(V3<Int>, a);
    };
    const Vec3 origin = gather_triples([&](int i) { return walker[i]->walk.origin; });
    const Vec3 inverse = gather_triples([&](int i) { return walker[i]->walk.inverse; });
    const V3<Int> stride = whole([&](int i) { return walker[i]->walk.stride; });
    V3<Int> next = whole([&](int i) { return walker[i]->walk.at; });
    Int index = dot(next, stride), length = 0;
    Int patience = VISITS;
    Float stop, t = 0.f;
    for (int i = 0; i < LANES; i++) index[i] += walker[i]->walk.base, stop[i] = walker[i]->stop;
    next = next + 1;

    // Insets with their halves swapped on the axes that run backward are those of the mirrored
    // cell.
    const Int swapped = ((stride.x < 0) & INSET_MASK) | ((stride.y < 0) & INSET_MASK << 5) |
                        ((stride.z < 0) & INSET_MASK << 10);
    const Vec3 inset = inverse * (1.f / INSET_STEPS);
    Mask inside = lane_numbers() < present;
    int visit_count = trail.visit_count;
    for (int k = 0; k < STEPS; k++) {
      const int at = k * GROUP + first;
      const Vec3 exits =
          (Vec3{to_float(next.x), to_float(next.y), to_float(next.z)} - origin) * inverse;
      store(trail.cells + at, index);
      store(trail.exits[0] + at, exits.x), store(trail.exits[1] + at, exits.y);
      store(trail.exits[2] + at, exits.z);

      Int hull;
      for (int i = 0; i < LANES; i++) hull[i] = hulls[i][(uint)trail.cells[at + i]];
      const Mask full = inside & (hull != EMPTY_HULL);
      const Int change = (hull ^ hull >> 15) & swapped, fronts = hull ^ change,
                backs = hull >> 15 ^ change;
      auto plane = [](Int bits, int shift, int from, Float step, Float exit) {
        return rough_fma(to_float((bits >> shift & INSET_MASK) - from), step, exit);
      };
      const Float in = max(max(plane(fronts, 0, INSET_STEPS + 1, inset.x, exits.x),
                               plane(fronts, 5, INSET_STEPS + 1, inset.y, exits.y)),
                           max(plane(fronts, 10, INSET_STEPS + 1, inset.z, exits.z), 0.f));
      const Float out =
          min(min(plane(backs, 0, 1, -inset.x, exits.x), plane(backs, 5, 1, -inset.y, exits.y)),
              plane(backs, 10, 1, -inset.z, exits.z));
      const Mask visits = full & (in <= out);
      visit_count += append_positions<LANES>(trail.visits + visit_count, bits_of(visits), at);

      length -= inside;
      const Float exit = min(min(exits.x, exits.y), exits.z);
      t = select(inside, exit, t);
      inside &= exit < stop;
      const Mask x = inside & (exits.x <= t), y = inside & (exits.y <= t),
                 z = inside & (exits.z <= t);
      next = next - V3<Int>{x, y, z};
      index += (x & stride.x) + (y & stride.y) + (z & stride.z);
      // A walker that has enough to look at waits, so as not to run far past its hit.
      patience += visits;
      inside &= (patience > 0) & (hull != 0);
      if (!any(inside)) break;
    }
    trail.visit_count = visit_count;
    next = next - 1;
    for (int i = 0; i < min(present, LANES); i++) {
      walker[i]->walk.at = cell(lane(next.x, i), lane(next.y, i), lane(next.z, i));
      walker[i]->entered = lane(t, i);
      walker[i]->steps += lane(length, i);
    }
  }

  template <class Owner> OUTLINE void advance(Owner& owner, const int* numbers, int size) {
    Trail trail;
    for (int first = 0; first < size; first += LANES)
      step(numbers + first, size - first, first, trail);
    for (int v = 0; v < trail.visit_count; v++) {
      const uint at = trail.visits[v];
      const Walker<Ray>& walker = walkers[numbers[at % GROUP]];
      const Entry* entries = walker.entries + walker.starts[trail.cells[at]];
      prefetch(entries), prefetch(entries + 8);
    }

    int found = 0;
    for (int v = 0; v < trail.visit_count; v++) {
      const uint at = trail.visits[v];
      const int number = numbers[at % GROUP];
      const Walker<Ray>& walker = walkers[number];
      const int* start = walker.starts + trail.cells[at];
      if (const int link = walker.entries[start[0]].primitive; link < 0) {
        descend(owner, walker.ray, walker.walk.grid->children + ~link);
        continue;
      }
      const Triple exits = triple(trail.exits[0][at], trail.exits[1][at], trail.exits[2][at]);
      walker.sieve.sift(walker.entries, start[0], start[1], exits, walker.stop,
                        [&](int first, uint met) {
                          store(candidate_walkers + found, Int(number));
                          found += append_positions<LANES>(candidates + found, met, first);
                          if (__builtin_expect(found >= MOST_CANDIDATES, false))
                            hand_over(owner, found), found = 0;
                          return false;
                        });
    }
    hand_over(owner, found);
  }

  template <class Owner> OUTLINE void hand_over(Owner& owner, int found) {
    for (int i = 0; i < found; i++) {
      const Walker<Ray>& walker = walkers[candidate_walkers[i]];
      candidates[i] = walker.entries[candidates[i]].primitive;
      owner.expect(walker.ray, candidates[i]);
    }
    candidate_count = found;
    if (found) owner.test();
  }

  template <class Owner> OUTLINE void descend(Owner& owner, const Ray& ray, const Grid* child) {
    if (is_full()) return owner.search(ray, child);
    next_ray() = ray;
    launch(child, ray.walk_ray());
  }
};
