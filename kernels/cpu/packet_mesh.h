// A packet of rays against one instance's mesh.
#pragma once
#include "cpu/frustum.h"
#include "cpu/stream_mesh.h"

// The rays of one block, with what they have found.
struct Packet {
  RayBlock* rays;
  HitBlock* hits;
  CostBlock* costs;

  INLINE Slot slot(int v, int i) const { return {rays, hits, costs, v * LANES + i}; }
  INLINE Float tmax(int v) const { return load(rays->tmax + v * LANES); }
  INLINE void charge(int (&counter)[BLOCK], int v, Mask lanes, int amount) const {
    store(counter + v * LANES, load(counter + v * LANES) + (lanes & amount));
  }
};

// A frustum is worth walking while a slice of it has at most this many cells for each ray. Camera
// rays tile their frustum evenly, so that each vector of them culls more.
constexpr float CELLS_PER_CAMERA_RAY = 0.6f, CELLS_PER_RAY = 0.18f;
// A mesh of no more triangles is tested without a walk.
constexpr int FEW_TRIANGLES = 12;

template <bool ANY_HIT> struct MeshPacket {
  const Packet& packet;
  MeshStream<ANY_HIT>& stream;  // takes the rays that no frustum suits
  const Geometry& mesh;
  int instance;
  LocalRay<Float> local[VECTORS];
  ShearedRay<Float> sheared[VECTORS];

  INLINE MeshPacket(const Packet& rays, MeshStream<ANY_HIT>& others, const Geometry& geometry,
                    int index)
      : packet(rays), stream(others), mesh(geometry), instance(index) {}

  // Tests one triangle, with turned corners, against vector v. Returns the lanes that it is nearest
  // in.
  INLINE Mask test(int v, Mask lanes, int primitive, Vec3 a, Vec3 b, Vec3 c) {
    Float u, w = 0.f, distance;
    if (mesh.primitives.kind == PRIMITIVE_SWEPT_SPHERE) {
      const Support ends = support_of(mesh.primitives, primitive);
      const Triple* vertices = mesh.primitives.vertices;
      distance = intersect_swept_sphere<Float>(sheared[v], a, b, vertices[ends.a].w,
                                               vertices[ends.b].w, u);
    } else {
      const TriangleTest<Float> test(sheared[v], a, b, c);
      lanes &= test.is_pierced();
      if (!any(lanes)) return lanes;
      distance = test.distance(sheared[v], u, w);
    }
    const int at = v * LANES;
    RayBlock& rays = *packet.rays;
    const Float t = distance + local[v].skipped;
    lanes &= (distance > 0.f) & ((load(rays.self_instance + at) != instance) |
                                 (load(rays.self_primitive + at) != primitive));
    if (ANY_HIT) {
      lanes &= t < packet.tmax(v);
      update(rays.tmax + at, lanes, BLOCKED);
      return lanes;
    }
    HitBlock& hits = *packet.hits;
    lanes &= is_nearer(t, instance, primitive, packet.tmax(v), load(hits.instance + at),
                       load(hits.primitive + at));
    update(rays.tmax + at, lanes, t);
    update(hits.instance + at, lanes, instance), update(hits.primitive + at, lanes, primitive);
    update(hits.u + at, lanes, u), update(hits.v + at, lanes, w);
    return lanes;
  }

  INLINE void test_all(int v, Mask lanes) {
    const Int axis = major_axis<Int>(local[v].direction);
    sheared[v] = {turn(local[v].origin, axis), turn(local[v].direction, axis)};
    const int count = mesh.grid->starts[1];
    for (int i = 0; i < count; i++) {
      const int primitive = mesh.grid->entries[i].primitive;
      const Support t = support_of(mesh.primitives, primitive);
      auto corner = [&](int vertex) {
        return turn(spread(mesh.primitives.vertices[vertex]), axis);
      };
      test(v, lanes, primitive, corner(t.a), corner(t.b), corner(t.c));
    }
    packet.charge(packet.costs->steps, v, lanes, 1);
    packet.charge(packet.costs->tests, v, lanes, count);
  }

  OUTLINE void trace_singly(int v, Mask lanes) {
    for_lanes(bits_of(lanes), [&](int i) {
      stream.add(packet.slot(v, i), mesh, instance, triple(lane_of(local[v].origin, i)),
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
    float nearest[VECTORS], farthest[VECTORS];
    int tests[VECTORS] = {};
    Triple drift;
    uint live = 0;  // vectors whose rays may still hit something
    int steps = 0, count = 0;
    static constexpr int CAPACITY = 128;
    int waiting[CAPACITY + 2 * LANES + 8];  // entries, counted from `first_entry`
    const Entry* first_entry;
    Mailbox<256> mailbox;

    INLINE Collector(MeshPacket& mesh_packet, Beam& rays, Frustum& around)
        : owner(mesh_packet), beam(rays), frustum(around) {
      drift = (frustum.sides.slope - frustum.sides.slope.zwxy) * 0.5f;
    }

    // Put off until there is a triangle, since many frusta meet none.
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
      count += append_positions<LANES>(waiting + count, bits, (int)(entries - first_entry));
      if (count >= CAPACITY) finish_slice();
    }

    OUTLINE void finish_slice() {
      const int taken = count;
      const Primitives& all = owner.mesh.primitives;
      const Entry* entries = first_entry;
      int primitives[CAPACITY + 2 * LANES], fresh = 0;
      for (int i = 0; i < taken; i++) {
        waiting[i] = entries[waiting[i]].primitive;
        if (all.kind == PRIMITIVE_TRIANGLE) prefetch(triangles_of(all) + waiting[i]);
      }
      for (int i = 0; i < taken; i++) {
        const int primitive = primitives[fresh] = waiting[i];
        fresh += mailbox.is_new(primitive);
      }
      count = 0;
      if (!fresh || frustum.far == -FAR) return;
      if (!live) bound_vectors();
      store(primitives + fresh, Int(primitives[0]));
      uint changed = 0;
      for (int i = 0; i < fresh; i += LANES) changed |= test_vector(primitives + i, fresh - i);
      if (!changed) return;
      for_lanes(changed, [&](int v) {
        if (!ANY_HIT) beam.stop[v] = beam.start[v] + beam.speed[v] * owner.tmax(v);
        farthest[v] = beam.farthest(v) + frustum.margin;
        if (!any(beam.active[v])) live &= ~(1u << v);
      });
      frustum.far = -FAR;
      for_lanes(live, [&](int v) { frustum.far = max(frustum.far, farthest[v]); });
    }

    // Returns the vectors that found a hit.
    INLINE uint test_vector(const int* primitives, int left) {
      const Triple* vertices = owner.mesh.primitives.vertices;
      Support triangles[LANES];
      for (int i = 0; i < LANES; i++)
        triangles[i] = support_of(owner.mesh.primitives, primitives[i]);
      Float corners[3][3];  // corner, turned axis
      auto fetch = [&](int corner, int Support::* vertex) {
        Float(&to)[3] = corners[corner];
        transpose([&](int i) { return vertices[triangles[i].*vertex]; }, to[beam.places[0]],
                  to[beam.places[1]], to[beam.places[2]]);
      };
      fetch(0, &Support::a), fetch(1, &Support::b), fetch(2, &Support::c);

      auto drifted = [&](const Float(&corner)[3]) {
        const Float z = (corner[2] - beam.anchor.z) * beam.sign;
        return Vec3{rough_fma(-z, drift.x, corner[0] - beam.anchor.x),
                    rough_fma(-z, drift.y, corner[1] - beam.anchor.y), z};
      };
      const Vec3 a = drifted(corners[0]), b = drifted(corners[1]), c = drifted(corners[2]);
      Vec3 low = {min(min(a.x, b.x), c.x), min(min(a.y, b.y), c.y), min(min(a.z, b.z), c.z)};
      Vec3 high = {max(max(a.x, b.x), c.x), max(max(a.y, b.y), c.y), max(max(a.z, b.z), c.z)};
      if (owner.mesh.primitives.kind == PRIMITIVE_SWEPT_SPHERE) {
        Float radius;
        for (int i = 0; i < LANES; i++)
          radius[i] = max(vertices[triangles[i].a].w, vertices[triangles[i].b].w);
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
      // One bit per pair of a vector and a triangle keeps the loop below free of hard branches.
      ulong64 pairs = 0;
      for_lanes(live, [&](int v) {
        pairs |= (ulong64)touched(sides[v], nearest[v], farthest[v]) << v * LANES;
      });
      uint changed = 0;
      for (; pairs; pairs &= pairs - 1) {
        const int pair = __builtin_ctzll(pairs), v = pair / LANES, i = pair % LANES;
        auto corner = [&](int n) {
          return Vec3{lane(corners[n][0], i), lane(corners[n][1], i), lane(corners[n][2], i)};
        };
        const Mask hit =
            owner.test(v, beam.active[v], primitives[i], corner(0), corner(1), corner(2));
        if (ANY_HIT) beam.active[v] &= ~hit;
        changed |= (uint)any(hit) << v;
        tests[v]++;
      }
      return changed;
    }
  };

  // Vectors [first, last) as one frustum; failing that as four; failing that ray by ray.
  void trace_beam(Beam& beam, int first, int last) {
    Frustum frustum(beam, first, last, *mesh.grid);
    if (!frustum.ray_count) return;
    const float per_ray = packet.rays->kind[0] == RAY_CAMERA ? CELLS_PER_CAMERA_RAY : CELLS_PER_RAY;
    const float widest = per_ray * (float)frustum.ray_count;
    const float width = frustum.cells_per_slice(*mesh.grid, frustum.near, frustum.far);
    if (width <= widest) {
      Mask lanes[VECTORS];
      for (int v = first; v < last; v++) lanes[v] = beam.active[v];
      Collector collector(*this, beam, frustum);
      const bool finished = frustum.walk(*mesh.grid, widest, collector);
      for (int v = first; v < last; v++) {
        packet.charge(packet.costs->steps, v, lanes[v], collector.steps);
        packet.charge(packet.costs->tests, v, lanes[v], collector.tests[v]);
      }
      if (finished) return;
    }
    if (last - first == VECTORS && frustum.ray_count > 8) {
      for (int v = 0; v < VECTORS; v += VECTORS / 4) trace_beam(beam, v, v + VECTORS / 4);
    } else {
      for (int v = first; v < last; v++) trace_singly(v, beam.active[v]);
    }
  }

  // `active` are the rays that meet the mesh's bounds, and `local` is set for their vectors.
  INLINE void trace(const Mask (&active)[VECTORS], bool coherent) {
    const bool is_tiny = mesh.grid->cell_count == 1 && mesh.grid->member_count <= FEW_TRIANGLES;
    if (is_tiny || !coherent) {
      for (int v = 0; v < VECTORS; v++)
        if (any(active[v])) is_tiny ? test_all(v, active[v]) : trace_singly(v, active[v]);
      return;
    }
    auto direction = [&](int v) { return any(active[v]) ? local[v].direction : grey(1.f); };
    for_headings(active, direction, [&](int axis, bool backward, const Mask(&lanes)[VECTORS]) {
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
