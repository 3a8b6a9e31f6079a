// A packet of rays against one instance's mesh, or a merged grid.
#pragma once
#include "cpu/frustum.h"
#include "cpu/stream_mesh.h"

// A large triangle that has shaded a tile from a light, and so may well shade the next tile (Haines
// and Greenberg 1986).
struct Occluder {
  const Grid* grid = nullptr;
  int instance, primitive;
};

// The rays of one block, with what they have found.
struct Packet {
  RayBlock* rays;
  HitBlock* hits;
  CostBlock* costs;
  Occluder& occluder;
  const Grid*& crowded;  // one whose last frustum took too many tests

  INLINE RayRef ref(int v, int i) const { return {rays, hits, costs, v * LANES + i}; }
  INLINE Float tmax(int v) const { return load(rays->tmax + v * LANES); }
  INLINE void charge(int (&counter)[BLOCK], int v, Mask lanes, int amount) const {
    store(counter + v * LANES, load(counter + v * LANES) + (lanes & amount));
  }
};

// A frustum is worth walking while a slice of it has at most this many cells for each ray. Camera
// rays tile their frustum evenly, so that each vector of them culls more.
constexpr float CELLS_PER_CAMERA_RAY = 0.6f, CELLS_PER_RAY = 0.18f;
// In dense hair a vector tests every strand in its frustum, up to its farthest hit. Beyond so many,
// single rays are quicker.
constexpr int MOST_TESTS_PER_VECTOR = 80;
// A mesh of no more triangles is tested without a walk.
constexpr int FEW_TRIANGLES = 12;

template <bool ANY_HIT> struct MeshPacket {
  const Packet& packet;
  MeshStream<ANY_HIT>& stream;  // takes the rays that no frustum suits
  const Grid& grid;
  const Primitives primitives;
  int instance;
  LocalRay<Float> local[VECTORS];
  ShearedRay<Float> sheared[VECTORS];

  INLINE MeshPacket(const Packet& rays, MeshStream<ANY_HIT>& others, const Grid& root, int index)
      : packet(rays), stream(others), grid(root), primitives(root.primitives), instance(index) {}

  // Returns the lanes whose rays stop at this hit on a cut-out, and do not pass through a hole.
  OUTLINE Mask cut(int at, Mask lanes, HitName name, Float t, Float u, Float v) const {
    const CutTriangle triangle(stream.accel, name);
    uint stopped = 0;
    for_lanes(bits_of(lanes), [&](int i) {
      const int cover = triangle.cover_at(lane(u, i), lane(v, i));
      stopped |= (uint)stops_at<ANY_HIT>(cover, *packet.hits, at + i, lane(t, i), name.instance)
                 << i;
    });
    return (Int((int)stopped) >> lane_numbers() & 1) != 0;
  }

  // Tests one primitive, with corners in turned axes, against vector v of the rays. Returns the
  // lanes in which it is the nearest hit so far.
  INLINE Mask test(int v, Mask lanes, int primitive, Vec3 a, Vec3 b, Vec3 c) {
    Float u, w = 0.f, distance;
    if (primitives.kind == PRIMITIVE_SWEPT_SPHERE) {
      const Vertices ends = vertices_of(primitives, primitive);
      distance = intersect_swept_sphere<Float>(sheared[v], local[v].skipped, a, b, ends.a->w,
                                               ends.b->w, u);
      lanes &= distance > 0.f;
      if (!any(lanes)) return lanes;
    } else {
      const TriangleTest<Float> test(sheared[v], a, b, c);
      lanes &= test.is_pierced();
      if (!any(lanes)) return lanes;
      distance = test.distance(sheared[v], u, w);
    }
    const int at = v * LANES;
    RayBlock& rays = *packet.rays;
    const Float t = distance + local[v].skipped;
    const HitName name = identify(primitives, primitive, instance);
    lanes &= (distance > 0.f) & ((load(rays.kind + at) & name.flags) != 0) &
             ((load(rays.self_instance + at) != name.instance) |
              (load(rays.self_primitive + at) != name.primitive));
    lanes &= ANY_HIT
                 ? t < packet.tmax(v)
                 : is_nearer(t, name.instance, name.primitive, packet.tmax(v),
                             load(packet.hits->instance + at), load(packet.hits->primitive + at));
    if (is_cut_out(stream.accel, name) && any(lanes)) lanes = cut(at, lanes, name, t, u, w);
    if (ANY_HIT) return update(rays.tmax + at, lanes, BLOCKED), lanes;
    HitBlock& hits = *packet.hits;
    update(rays.tmax + at, lanes, t);
    update(hits.instance + at, lanes, name.instance),
        update(hits.primitive + at, lanes, name.primitive);
    update(hits.u + at, lanes, u), update(hits.v + at, lanes, w);
    return lanes;
  }

  INLINE void test_all(int v, Mask lanes) {
    const Int axis = major_axis<Int>(local[v].direction);
    sheared[v] = {turn(local[v].origin, axis), turn(local[v].direction, axis)};
    const int* start = grid.starts + grid.first_cell;
    const int count = start[1] - start[0];
    for (int i = 0; i < count; i++) {
      const int primitive = grid.entries[start[0] + i].primitive;
      const Vertices t = vertices_of(primitives, primitive);
      auto corner = [&](const Triple* vertex) { return turn(spread(*vertex), axis); };
      test(v, lanes, primitive, corner(t.a), corner(t.b), corner(t.c));
    }
    packet.charge(packet.costs->steps, v, lanes, 1);
    packet.charge(packet.costs->tests, v, lanes, count);
  }

  // Tests the triangle that `packet.occluder` names, and the one that may make a quad with it.
  OUTLINE void try_occluder(const Mask (&active)[VECTORS], Mask (&left)[VECTORS]) {
    const int known = packet.occluder.primitive, partner = min(known ^ 1, grid.member_count - 1);
    bool helps = false;
    for (int v = 0; v < VECTORS; v++) {
      if (!any(left[v] = active[v])) continue;
      const Int axis = major_axis<Int>(local[v].direction);
      sheared[v] = {turn(local[v].origin, axis), turn(local[v].direction, axis)};
      for (int i = 0; i < 2 && any(left[v]); i++) {
        const int primitive = i ? partner : known;
        if (i && !primitive_at(primitives, primitive).exists) break;
        const Vertices t = vertices_of(primitives, primitive);
        auto corner = [&](const Triple* vertex) { return turn(spread(*vertex), axis); };
        packet.charge(packet.costs->tests, v, left[v], 1);
        const Mask hit = test(v, left[v], primitive, corner(t.a), corner(t.b), corner(t.c));
        left[v] &= ~hit, helps |= any(hit);
      }
    }
    if (!helps) packet.occluder.grid = nullptr;
  }

  OUTLINE void trace_singly(int v, Mask lanes) {
    for_lanes(bits_of(lanes), [&](int i) {
      stream.add(packet.ref(v, i), &grid, instance, triple(lane_of(local[v].origin, i)),
                 triple(lane_of(local[v].direction, i)), lane(local[v].skipped, i));
    });
  }

  INLINE Float tmax(int v) const {
    return min(local_tmax(packet.tmax(v), local[v].skipped), local[v].leave - local[v].skipped);
  }

  // Collects the triangles in a frustum's cells. A vector of them at a time is culled against the
  // frustum of each vector of rays, and only what is left is tested.
  struct Collector {
    MeshPacket& owner;
    Beam& beam;
    Frustum& frustum;
    Sides sides[VECTORS];  // sheared by `drift`, which makes triangles' boxes tight
    Sides whole;           // of all vectors, sheared likewise
    float nearest[VECTORS], farthest[VECTORS];
    int tests[VECTORS] = {};
    Triple drift;
    uint live = 0;  // vectors whose rays may still hit something
    int steps = 0, count = 0;
    static constexpr int CAPACITY = 64;
    int waiting[CAPACITY + 2 * LANES + 8];  // entries, counted from `first_entry`
    const Entry* first_entry;
    Mailbox<256> mailbox;

    INLINE Collector(MeshPacket& mesh_packet, Beam& rays, Frustum& around)
        : owner(mesh_packet), beam(rays), frustum(around) {
      drift = (frustum.sides.slope - frustum.sides.slope.zwxy) * 0.5f;
      whole = {frustum.sides.offset - frustum.margin, frustum.sides.slope - drift};
    }

    // Finds the frustum of each vector of rays. It waits for the first triangle, since many frusta
    // meet none.
    INLINE void bound_vectors() {
      for (int v = frustum.first; v < frustum.last; v++) {
        if (!any(beam.active[v])) continue;
        live |= 1 << v;
        sides[v] = beam.sides(v, v + 1, frustum.near, frustum.far, 2 * frustum.margin);
        sides[v].slope -= drift;
        nearest[v] = least_lane(select(beam.active[v], beam.start[v], FAR)) - frustum.margin;
        farthest[v] = beam.farthest(v) + frustum.margin;
      }
    }

    INLINE void take(const Entry* entries, uint bits) {
      if (!count) first_entry = entries;
      count += append_positions(waiting + count, bits, (int)(entries - first_entry));
      if (count >= CAPACITY) finish_slice();
    }

    OUTLINE void finish_slice() {
      const int taken = count;
      const Primitives& all = owner.primitives;
      const Entry* entries = first_entry;
      int numbers[CAPACITY + 2 * LANES], fresh = 0;
      for (int i = 0; i < taken; i++) {
        waiting[i] = entries[waiting[i]].primitive;
        prefetch_primitive(all, waiting[i]);
      }
      for (int i = 0; i < taken; i++) {
        const int primitive = numbers[fresh] = waiting[i];
        fresh += mailbox.is_new(primitive);
      }
      count = 0;
      if (!fresh || frustum.far == -FAR) return;
      if (!live) bound_vectors();
      store(numbers + fresh, Int(numbers[0]));
      uint changed = 0;
      for (int i = 0; i < fresh; i += LANES) changed |= test_vector(numbers + i, fresh - i);
      if (!changed) return;
      for_lanes(changed, [&](int v) {
        if (!ANY_HIT) beam.stop[v] = beam.start[v] + beam.speed[v] * owner.tmax(v);
        farthest[v] = beam.farthest(v) + frustum.margin;
        if (!any(beam.active[v])) live &= ~(1u << v);
      });
      frustum.far = -FAR;
      for_lanes(live, [&](int v) { frustum.far = max(frustum.far, farthest[v]); });
    }

    // Tests up to LANES primitives. Returns a bit for each vector of rays that found a hit.
    INLINE uint test_vector(const int* numbers, int left) {
      Vertices triangles[LANES];
      for (int i = 0; i < LANES; i++) triangles[i] = vertices_of(owner.primitives, numbers[i]);
      Float corners[3][3];  // corner, turned axis
      auto fetch = [&](int corner, const Triple* Vertices::* vertex) {
        Float(&to)[3] = corners[corner];
        transpose([&](int i) { return *(triangles[i].*vertex); }, to[beam.places[0]],
                  to[beam.places[1]], to[beam.places[2]]);
      };
      fetch(0, &Vertices::a), fetch(1, &Vertices::b), fetch(2, &Vertices::c);

      auto drifted = [&](const Float(&corner)[3]) {
        const Float z = (corner[2] - beam.anchor.z) * beam.sign;
        return Vec3{rough_fma(-z, drift.x, corner[0] - beam.anchor.x),
                    rough_fma(-z, drift.y, corner[1] - beam.anchor.y), z};
      };
      const Vec3 a = drifted(corners[0]), b = drifted(corners[1]), c = drifted(corners[2]);
      Vec3 low = {min(min(a.x, b.x), c.x), min(min(a.y, b.y), c.y), min(min(a.z, b.z), c.z)};
      Vec3 high = {max(max(a.x, b.x), c.x), max(max(a.y, b.y), c.y), max(max(a.z, b.z), c.z)};
      Float radius = 0.f;
      if (owner.primitives.kind == PRIMITIVE_SWEPT_SPHERE) {
        for (int i = 0; i < LANES; i++) radius[i] = max(triangles[i].a->w, triangles[i].b->w);
        const Vec3 room = Vec3{1.f + abs(drift.x), 1.f + abs(drift.y), 1.f} * radius;
        low = low - room, high += room;
      }
      const Mask present = lane_numbers() < left;
      auto touched = [&](const Sides& s, float near, float far) {
        const Float from = max(low.z, near), to = min(high.z, far);
        auto within = [&](int side, Float extreme) {
          const Float slope = axis_of(s.slope, side);
          return max(rough_fma(-from, slope, extreme), rough_fma(-to, slope, extreme)) >=
                 axis_of(s.offset, side);
        };
        return bits_of(present & (from <= to) & within(0, high.x) & within(1, high.y) &
                       within(2, -low.x) & within(3, -low.y));
      };
      // A long thin primitive fills little of its box, so it is also bounded across its length.
      const Float width = (high.x - low.x) + (high.y - low.y);
      const Triple across = whole.at(lane(a.z, 0));
      const bool some_are_long = any(width > -0.5f * (across.x + across.y + across.z + across.w));
      const Mask by_c = abs(c.x - a.x) + abs(c.y - a.y) > abs(b.x - a.x) + abs(b.y - a.y);
      const Vec3 far_end = where(by_c, c, b), third = where(by_c, b, c);
      const Float nx = far_end.y - a.y, ny = a.x - far_end.x;
      const Float height = nx * (third.x - a.x) + ny * (third.y - a.y);
      const Float slack = (abs(nx) * (1.f + abs(drift.x)) + abs(ny) * (1.f + abs(drift.y))) *
                          (radius + (abs(a.x) + abs(a.y) + width) * (1.f / (1 << 19)));
      auto crossed = [&](const Sides& s, float near, float far) {
        const Float from = max(low.z, near), to = min(high.z, far);
        auto least_of = [&](int side) {
          const Float slope = axis_of(s.slope, side);
          return min(from * slope, to * slope) + axis_of(s.offset, side);
        };
        const Float x0 = nx * (least_of(0) - a.x), x1 = nx * (-least_of(2) - a.x);
        const Float y0 = ny * (least_of(1) - a.y), y1 = ny * (-least_of(3) - a.y);
        return bits_of(!((min(x0, x1) + min(y0, y1) > max(height, 0.f) + slack) |
                         (max(x0, x1) + max(y0, y1) < min(height, 0.f) - slack)));
      };
      // One bit per pair of a vector and a triangle keeps the loop below free of hard branches.
      ulong64 pairs = 0;
      if (some_are_long && !crossed(whole, frustum.near, frustum.far)) return 0;
      for_lanes(live, [&](int v) {
        uint bits = touched(sides[v], nearest[v], farthest[v]);
        if (some_are_long) bits &= crossed(sides[v], nearest[v], farthest[v]);
        pairs |= (ulong64)bits << v * LANES;
      });
      uint changed = 0;
      for (; pairs; pairs &= pairs - 1) {
        const int pair = __builtin_ctzll(pairs), v = pair / LANES, i = pair % LANES;
        auto corner = [&](int n) {
          return Vec3{lane(corners[n][0], i), lane(corners[n][1], i), lane(corners[n][2], i)};
        };
        const Mask hit = owner.test(v, beam.active[v], numbers[i], corner(0), corner(1), corner(2));
        if (ANY_HIT) beam.active[v] &= ~hit;
        if (ANY_HIT && count_bits(bits_of(hit)) > LANES * 3 / 4)
          owner.packet.occluder = {&owner.grid, owner.instance, numbers[i]};
        changed |= (uint)any(hit) << v;
        tests[v]++;
      }
      return changed;
    }
  };

  // Traces vectors [first, last) as one frustum; if that is too wide, as four; failing that, ray by
  // ray.
  void trace_beam(Beam& beam, int first, int last) {
    Frustum frustum(beam, first, last, grid);
    if (!frustum.ray_count) return;
    const float per_ray = packet.rays->kind[0] == RAY_CAMERA ? CELLS_PER_CAMERA_RAY : CELLS_PER_RAY;
    const float widest = per_ray * (float)frustum.ray_count;
    const float width = frustum.cells_per_slice(grid, frustum.near, frustum.far);
    if (width <= widest) {
      Mask lanes[VECTORS];
      for (int v = first; v < last; v++) lanes[v] = beam.active[v];
      Collector collector(*this, beam, frustum);
      const bool finished = frustum.walk(grid, widest, collector);
      int tests = 0;
      for (int v = first; v < last; v++) {
        packet.charge(packet.costs->steps, v, lanes[v], collector.steps);
        packet.charge(packet.costs->tests, v, lanes[v], collector.tests[v]);
        tests += collector.tests[v];
      }
      if (primitives.kind == PRIMITIVE_SWEPT_SPHERE &&
          tests > MOST_TESTS_PER_VECTOR * (last - first))
        packet.crowded = &grid;
      if (finished) return;
    }
    if (last - first == VECTORS && frustum.ray_count > 8) {
      for (int v = 0; v < VECTORS; v += VECTORS / 4) trace_beam(beam, v, v + VECTORS / 4);
    } else {
      for (int v = first; v < last; v++) trace_singly(v, beam.active[v]);
    }
  }

  // Traces the `active` rays, which meet the mesh's bounds. `local` must be set for their vectors.
  INLINE void trace(const Mask (&active)[VECTORS], bool coherent) {
    const bool is_tiny = grid.cell_count == 1 && grid.member_count <= FEW_TRIANGLES;
    if (is_tiny || !coherent || packet.crowded == &grid) {
      for (int v = 0; v < VECTORS; v++)
        if (any(active[v])) is_tiny ? test_all(v, active[v]) : trace_singly(v, active[v]);
      return;
    }
    Mask left[VECTORS];
    if (ANY_HIT && packet.occluder.grid == &grid && packet.occluder.instance == instance)
      try_occluder(active, left);
    else
      for (int v = 0; v < VECTORS; v++) left[v] = active[v];
    auto direction = [&](int v) { return any(left[v]) ? local[v].direction : grey(1.f); };
    for_headings(left, direction, [&](int axis, bool backward, const Mask(&lanes)[VECTORS]) {
      int lead = 0;
      while (!any(lanes[lead])) lead++;
      Beam beam(axis, backward, lane_of(local[lead].origin, lowest_bit(bits_of(lanes[lead]))));
      for (int v = 0; v < VECTORS; v++) {
        if (!any(lanes[v])) {
          beam.clear(v);
          continue;
        }
        const Vec3 along = turn(local[v].direction, axis);
        sheared[v] = {turn(local[v].origin, axis), along};
        beam.set(v, lanes[v], sheared[v], along.z, tmax(v));
      }
      trace_beam(beam, 0, VECTORS);
    });
  }
};
