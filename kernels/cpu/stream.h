// Rays that do not stay together are traced as a stream: hundreds walk at once, each through its
// own grid, in rounds. A round is a few short loops over all of them (step, look up, sift, test)
// that keep every lane busy, with hardly a branch to mispredict and many cache misses in flight.
#pragma once
#include "cpu/compact.h"
#include "cpu/sieve.h"
#include "grid/hulls.h"
#include "trace/single.h"

// A ray that is to cross a grid and its children.
struct StreamRay {
  Triple origin, direction;  // in the grid's object's space
  RayRef ref;
  const Grid* grid;
  const float* world_tmax;  // points into the ray's block
  float skipped;            // see LocalRay
  int instance;
  int steps, tests;

  INLINE float tmax() const { return local_tmax(*world_tmax, skipped); }
};

// Pairs of a ray and a primitive whose box it meets, which are still to be tested.
struct Candidates {
  static constexpr int MOST = 512, ROOM = MOST + 2 * LANES + 8;
  int count = 0;
  int rays[ROOM];
  int primitives[ROOM];
  float entered[ROOM];  // where the ray came into the cell, or earlier; only for instances
};

// Rays that are about to enter a grid.
template <int CAPACITY> struct Entrants {
  int count = 0;
  int rays[CAPACITY + LANES];
  const Grid* grids[CAPACITY + LANES];
  INLINE void add(int ray, const Grid* grid) { rays[count] = ray, grids[count++] = grid; }
};

// `Owner::test(candidates)` takes the candidates, and has shortened the rays when it returns.
template <class Owner, int CAPACITY> struct Stream {
  static constexpr int STEPS = 4;  // the most that a walker takes in a round
  static constexpr int ROOM = CAPACITY + LANES;

  int count = 0;
  StreamRay rays[CAPACITY];

  // Walk has the same members for one ray, and explains them.
  struct Walkers {
    float origin[3][ROOM], inverse[3][ROOM];
    float next[3][ROOM];  // the far corner of the cell that it has yet to look at
    int stride[3][ROOM], index[ROOM];
    float entered[ROOM], leave[ROOM];
    int entrant[ROOM];
  };

  // The full cells that walkers have come upon in one round, with what a sieve needs.
  struct Visits {
    int count;
    int entrant[ROOM], cell[ROOM], swapped[ROOM];
    float exit[3][ROOM], inset[3][ROOM], stop[ROOM], entered[ROOM];
    ShortSieves<ROOM> sieves;
    const Entry *first[ROOM], *last[ROOM];
  } visits;
  Candidates candidates;

  INLINE bool is_full() const { return count == CAPACITY; }
  INLINE void add(RayRef ref, const Grid* grid, int instance, Triple origin, Triple direction,
                  float skipped) {
    rays[count++] = {origin, direction, ref, grid, &ref.tmax(), skipped, instance, 0, 0};
  }

  INLINE void drain(Owner& owner) {
    if (!count) return;
    Entrants<CAPACITY> all;
    for (int i = 0; i < count; i++) all.add(i, rays[i].grid);
    walk(owner, all);
    for (int i = 0; i < count; i++) rays[i].ref.charge(rays[i].steps, rays[i].tests);
    count = 0;
  }

  // Children are walked to their ends within a round, so that no ray runs on past its hit.
  OUTLINE void walk(Owner& owner, Entrants<CAPACITY>& entrants) {
    Walkers walkers;
    Entrants<CAPACITY> children;
    int leaps = 0;
    for (int walking = enter(entrants, walkers, leaps); walking;) {
      leaps ? find_visits<true>(entrants, walkers, walking)
            : find_visits<false>(entrants, walkers, walking);
      sift(owner, entrants, children);
      if (children.count) walk(owner, children), children.count = 0;
      walking = keep_unfinished(entrants, walkers, walking);
    }
  }

  template <class T> INLINE static auto load3(const T (&member)[3][ROOM], int at) {
    return V3<decltype(load(member[0]))>{load(member[0] + at), load(member[1] + at),
                                         load(member[2] + at)};
  }
  template <class T, class V>
  INLINE static void put3(const Compactor& to, T (&member)[3][ROOM], V a) {
    to.put(member[0], a.x), to.put(member[1], a.y), to.put(member[2], a.z);
  }
  INLINE static Vec3 least(Vec3 a, Vec3 b) { return {min(a.x, b.x), min(a.y, b.y), min(a.z, b.z)}; }
  INLINE static Float least(Vec3 a) { return min(min(a.x, a.y), a.z); }

  // Starts each entrant's walk, as Walk::enter does. Returns the number of rays that meet their
  // grid.
  OUTLINE int enter(Entrants<CAPACITY>& entrants, Walkers& walkers, int& leaps) const {
    for (int i = entrants.count; i < entrants.count + LANES - 1; i++)
      entrants.rays[i] = entrants.rays[0], entrants.grids[i] = entrants.grids[0];
    int walking = 0;
    for (int first = 0; first < entrants.count; first += LANES) {
      auto ray = [&](int i) -> const StreamRay& { return rays[entrants.rays[first + i]]; };
      auto grid = [&](int i) -> const Grid& { return *entrants.grids[first + i]; };
      const Vec3 from = gather_triples([&](int i) { return ray(i).origin; });
      const Vec3 along = gather_triples([&](int i) { return ray(i).direction; });
      const Vec3 scale = gather_triples([&](int i) { return grid(i).scale; });
      const Vec3 plain = (from - gather_triples([&](int i) { return grid(i).low; })) * scale;
      const V3<Int> cells = __builtin_bit_cast(V3<Int>, gather_triples([&](int i) {
                                                 return __builtin_bit_cast(Triple, grid(i).shape);
                                               }));
      Int index;
      Float tmax;
      for (int i = 0; i < LANES; i++)
        index[i] = grid(i).first_cell, tmax[i] = ray(i).tmax(), leaps |= grid(i).has_empty_boxes;

      const Vec3 shape = {to_float(cells.x), to_float(cells.y), to_float(cells.z)};
      const V3<Mask> backward = {along.x < 0.f, along.y < 0.f, along.z < 0.f};
      const Vec3 origin = {select(backward.x, shape.x - plain.x, plain.x),
                           select(backward.y, shape.y - plain.y, plain.y),
                           select(backward.z, shape.z - plain.z, plain.z)};
      const Vec3 size = magnitudes(along);
      const Vec3 direction =
          Vec3{max(size.x, 1e-20f), max(size.y, 1e-20f), max(size.z, 1e-20f)} * scale;
      const Vec3 inverse = least(grey(1.f) / direction, grey(FAR));
      const Float leave = least((shape - origin) * inverse);
      const Float t = max(greatest(-origin * inverse), 0.f);
      const Mask meets = (t <= min(leave, tmax)) & (lane_numbers() < entrants.count - first);
      if (!any(meets)) continue;

      const Vec3 inside = origin + direction * t, last = shape - 1.f;
      const V3<Int> at = {to_int(clamp(inside.x, 0.f, last.x)),
                          to_int(clamp(inside.y, 0.f, last.y)),
                          to_int(clamp(inside.z, 0.f, last.z))};
      const V3<Int> forward = {1, cells.x, cells.x * cells.y};
      index += select(backward.x, cells.x - 1 - at.x, at.x) +
               select(backward.y, cells.y - 1 - at.y, at.y) * forward.y +
               select(backward.z, cells.z - 1 - at.z, at.z) * forward.z;
      for (int i = 0; i < LANES; i++) prefetch(grid(i).hulls + (uint)lane(index, i));
      const Compactor to(meets, walking);
      put3(to, walkers.origin, origin), put3(to, walkers.inverse, inverse);
      put3(to, walkers.next, Vec3{to_float(at.x), to_float(at.y), to_float(at.z)} + 1.f);
      put3(to, walkers.stride,
           V3<Int>{select(backward.x, -forward.x, forward.x),
                   select(backward.y, -forward.y, forward.y),
                   select(backward.z, -forward.z, forward.z)});
      to.put(walkers.index, index), to.put(walkers.leave, min(leave, tmax));
      to.put(walkers.entrant, lane_numbers() + first);
    }
    return walking;
  }

  // What a vector of walkers has done in this round.
  struct Progress {
    const int* hulls[LANES];
    Mask inside, visiting;
    Int cell, length;
    Vec3 looked_at;
  };

  // Insets with their halves swapped on the axes that run backward are those of the mirrored cell.
  INLINE static Int backward_bits(V3<Int> stride) {
    return ((stride.x < 0) & INSET_MASK) | ((stride.y < 0) & INSET_MASK << 5) |
           ((stride.z < 0) & INSET_MASK << 10);
  }

  // Takes one 3D-DDA step as in Walk::step, or with LEAPS as in Walk::leap. A walker pauses after
  // the first cell whose hull it meets. Returns false when the whole vector has paused or left.
  template <bool LEAPS> INLINE static bool step(Walkers& walkers, int first, Progress& vector) {
    const Vec3 origin = load3(walkers.origin, first), inverse = load3(walkers.inverse, first);
    const V3<Int> stride = load3(walkers.stride, first);
    const Float stop = load(walkers.leave + first);
    const Vec3 next = load3(walkers.next, first);
    Int index = load(walkers.index + first), hull;
    const volatile int* cells = walkers.index + first;  // quicker to load again than to extract
    for (int i = 0; i < LANES; i++) hull[i] = vector.hulls[i][(uint)cells[i]];
    const Int change = (hull ^ hull >> HIGH_INSETS) & backward_bits(stride);
    const Int fronts = hull ^ change, backs = hull >> HIGH_INSETS ^ change;
    Vec3 far = next;
    if (LEAPS) {
      const Int room = backs & hull >> 31;
      far += Vec3{to_float(room & INSET_MASK), to_float(room >> INSET_BITS & INSET_MASK),
                  to_float(room >> 2 * INSET_BITS & INSET_MASK)};
    }
    const Vec3 ahead = (far - origin) * inverse;
    const Float exit = least(ahead);
    Mask inside = vector.inside;
    const Mask meets =
        inside & (hull >= 0) & meets_box(fronts, backs, inverse * (1.f / INSET_STEPS), ahead, stop);
    vector.cell = select(meets, index, vector.cell), vector.visiting |= meets;
    vector.looked_at = where(inside, next, vector.looked_at);
    vector.length -= inside;
    update(walkers.entered + first, inside, exit);
    inside &= exit < stop;
    auto advance = [&](int axis, Float at, Float beyond, Float from, Float per_cell, Float reached,
                       Int by) INLINED {
      if (!LEAPS) {
        const Mask crosses = inside & (reached <= exit);
        store(walkers.next[axis] + first, at + only(crosses, Float(1.f))), index += crosses & by;
        return;
      }
      const Float landing =
          clamp(to_float(to_int(rough_fma(1.f / per_cell, exit, from + 1.f))), at, beyond);
      const Float passed = only(inside, select(reached <= exit, beyond + 1.f, landing) - at);
      store(walkers.next[axis] + first, at + passed), index += to_int(passed) * by;
    };
    advance(0, next.x, far.x, origin.x, inverse.x, ahead.x, stride.x);
    advance(1, next.y, far.y, origin.y, inverse.y, ahead.y, stride.y);
    advance(2, next.z, far.z, origin.z, inverse.z, ahead.z, stride.z);
    store(walkers.index + first, index);
    for (int i = 0; i < LANES; i++) prefetch(vector.hulls[i] + (uint)cells[i]);
    return any(vector.inside = inside & !meets);
  }

  // Steps the walkers and records the full cells that they meet. All vectors take a step before any
  // takes the next, which gives their prefetches time.
  template <bool LEAPS>
  OUTLINE void find_visits(const Entrants<CAPACITY>& entrants, Walkers& walkers, int walking) {
    store(walkers.entrant + walking, Int(walkers.entrant[0]));
    store(walkers.index + walking, Int(walkers.index[0]));
    for (int axis = 0; axis < 3; axis++) {
      store(walkers.origin[axis] + walking, Float(0.f));
      store(walkers.inverse[axis] + walking, Float(1.f));
      store(walkers.next[axis] + walking, Float(1.f));
    }
    Progress progress[CAPACITY / LANES];
    int moving[CAPACITY / LANES], moving_count = 0;
    for (int first = 0; first < walking; first += LANES) {
      Progress& vector = progress[first / LANES];
      for (int i = 0; i < LANES; i++)
        vector.hulls[i] = entrants.grids[walkers.entrant[first + i]]->hulls;
      vector.inside = lane_numbers() < walking - first,
      vector.visiting = vector.cell = vector.length = 0;
      vector.looked_at = grey(1.f);
      moving[moving_count++] = first;
    }
    for (int k = 0; k < STEPS && moving_count; k++) {
      int kept = 0;
      for (int i = 0; i < moving_count; i++) {
        const int first = moving[kept] = moving[i];
        kept += step<LEAPS>(walkers, first, progress[(uint)first / LANES]);
      }
      moving_count = kept;
    }
    int visit_count = 0;
    for (int first = 0; first < walking; first += LANES) {
      const Progress& vector = progress[first / LANES];
      const Vec3 inverse = load3(walkers.inverse, first);
      for (int i = 0; i < LANES; i++)
        rays[entrants.rays[walkers.entrant[first + i]]].steps += lane(vector.length, i);
      const Compactor to(vector.visiting, visit_count);
      to.put(visits.entrant, load(walkers.entrant + first)), to.put(visits.cell, vector.cell);
      to.put(visits.swapped, backward_bits(load3(walkers.stride, first)));
      to.put(visits.stop, load(walkers.leave + first));
      put3(to, visits.exit, (vector.looked_at - load3(walkers.origin, first)) * inverse);
      put3(to, visits.inset, inverse * (1.f / INSET_STEPS));
    }
    visits.count = visit_count;
  }

  // The slab test of BoxSieve, with a ray in each lane. `inset` is the ray parameter per inset
  // step.
  INLINE static Mask meets_box(Int fronts, Int backs, Vec3 inset, Vec3 exits, Float stop) {
    auto plane = [](Int bits, int shift, int from, Float step, Float exit) {
      return rough_fma(to_float((bits >> shift & INSET_MASK) - from), step, exit);
    };
    const Float in = max(max(plane(fronts, 0, INSET_STEPS + 1, inset.x, exits.x),
                             plane(fronts, 5, INSET_STEPS + 1, inset.y, exits.y)),
                         max(plane(fronts, 10, INSET_STEPS + 1, inset.z, exits.z), 0.f));
    const Float out =
        min(min(plane(backs, 0, 1, -inset.x, exits.x), plane(backs, 5, 1, -inset.y, exits.y)),
            min(plane(backs, 10, 1, -inset.z, exits.z), stop));
    return in <= out;
  }

  // Tests what the visited cells list, and notes the children of those that are refined.
  OUTLINE void sift(Owner& owner, const Entrants<CAPACITY>& entrants,
                    Entrants<CAPACITY>& children) {
    const int visit_count = visits.count;
    for (int v = 0; v < visit_count; v++) {
      const Grid& grid = *entrants.grids[visits.entrant[v]];
      const int* start = grid.starts + visits.cell[v];
      prefetch(visits.first[v] = grid.entries + start[0]);
      prefetch((visits.last[v] = grid.entries + start[1]) - 1);
    }
    for (int v = 0; v < visit_count; v += LANES)
      visits.sieves.set(v, lane_numbers() < visit_count - v, load3(visits.exit, v),
                        load3(visits.inset, v), load(visits.stop + v), load(visits.swapped + v));
    for (int v = 0; Owner::WANTS_ENTRY && v < visit_count; v += LANES)
      store(visits.entered + v,
            greatest(load3(visits.exit, v) - load3(visits.inset, v) * visits.sieves.ACROSS));
    int lists[ROOM], list_count = 0, child_count = 0;
    for (int v = 0; v < visit_count; v++) {
      const int link = visits.first[v]->primitive, entrant = visits.entrant[v];
      children.rays[child_count] = entrants.rays[entrant];
      children.grids[child_count] = (const Grid*)((ulong64)entrants.grids[entrant]->children +
                                                  (long long)~link * sizeof(Grid));
      lists[list_count] = v;
      child_count += link < 0, list_count += link >= 0;
    }
    children.count = child_count;
    for (int i = 0; i < child_count; i++)
      prefetch(children.grids[i]), prefetch(&children.grids[i]->hulls);

    // Each pass takes one vector from every list that has some left.
    Sifted sifted[Candidates::MOST];
    int sifted_count = 0;
    while (list_count) {
      int longer = 0;
      for (int n = 0; n < list_count; n++) {
        const int v = lists[n];
        const Entry* entries = visits.first[v];
        const int left = (int)(visits.last[v] - entries);
        const uint met = visits.sieves.sift(v, entries) & ((1u << min(left, LANES)) - 1);
        sifted[sifted_count] = {entries, v, met}, sifted_count += met != 0;
        prefetch(entries + 2 * LANES - 1);
        visits.first[v] = entries + LANES;
        lists[longer] = v, longer += left > LANES;
        if (__builtin_expect(sifted_count == Candidates::MOST, false))
          hand_over(owner, entrants, sifted, sifted_count), sifted_count = 0;
      }
      list_count = longer;
    }
    hand_over(owner, entrants, sifted, sifted_count);
  }

  // A vector of a visit's entries, with a bit for each whose box the ray meets.
  struct Sifted {
    const Entry* entries;
    int visit;
    uint met;
  };

  OUTLINE void hand_over(Owner& owner, const Entrants<CAPACITY>& entrants, const Sifted* sifted,
                         int sifted_count) {
    for (int n = 0; n < sifted_count;) {
      int places[Candidates::ROOM], found = 0;
      for (; n < sifted_count && found < Candidates::MOST; n++)
        found += append_positions(places + found, sifted[n].met, n * LANES);
      for (int i = 0; i < found; i++) {
        const Sifted& source = sifted[(uint)places[i] / LANES];
        candidates.rays[i] = entrants.rays[visits.entrant[source.visit]];
        candidates.primitives[i] = source.entries[(uint)places[i] % LANES].primitive;
        if constexpr (Owner::WANTS_ENTRY) candidates.entered[i] = visits.entered[source.visit];
      }
      candidates.count = found, owner.test(candidates);
    }
  }

  OUTLINE int keep_unfinished(const Entrants<CAPACITY>& entrants, Walkers& walkers,
                              int walking) const {
    int kept = 0;
    for (int first = 0; first < walking; first += LANES) {
      Float tmax;
      for (int i = 0; i < LANES; i++)
        tmax[i] = rays[entrants.rays[walkers.entrant[first + i]]].tmax();
      const Float stop = min(load(walkers.leave + first), tmax);
      const Compactor to(
          (load(walkers.entered + first) < stop) & (lane_numbers() < walking - first), kept);
      put3(to, walkers.origin, load3(walkers.origin, first));
      put3(to, walkers.inverse, load3(walkers.inverse, first));
      put3(to, walkers.next, load3(walkers.next, first));
      put3(to, walkers.stride, load3(walkers.stride, first));
      to.put(walkers.index, load(walkers.index + first)), to.put(walkers.leave, stop);
      to.put(walkers.entrant, load(walkers.entrant + first));
    }
    return kept;
  }
};
