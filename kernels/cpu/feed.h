// How the CPU feeds rays to the scene: a block at a time, as a packet for as long as its rays stay
// together, and singly where they do not. Either way a ray finds the same hit.
#pragma once
#include "cpu/packet_mesh.h"

constexpr float WORLD_CELLS_PER_RAY = 0.5f;

template <bool ANY_HIT> struct WorldPacket {
  Packet packet;
  Vec3 inverse[VECTORS];
  bool coherent;

  INLINE explicit WorldPacket(Packet rays) : packet(rays) {}
  INLINE Vec3 origin(int v) const { return load(packet.rays.origin, v * LANES); }
  INLINE Vec3 direction(int v) const { return load(packet.rays.direction, v * LANES); }
  INLINE Mask unfinished(int v, Mask lanes) const {
    return ANY_HIT ? lanes & !packet.has_hit(v) : lanes;
  }

  OUTLINE void trace_instance(int index, const Mask (&lanes)[VECTORS]) {
    const World& world = packet.world;
    const Instance& instance = world.instances[index];
    const Geometry& mesh = world.geometries[instance.placement.geometry];
    MeshPacket<ANY_HIT> inside(packet, mesh, index);
    Mask active[VECTORS], some = 0;
    for (int v = 0; v < VECTORS; v++) {
      Float enter, leave;
      LocalRay<Float>::clip_to_box(world.boxes[2 * index], world.boxes[2 * index + 1], origin(v),
                                   inverse[v], enter, leave);
      active[v] = unfinished(v, lanes[v]) &
                  (enter * (1.f - 1.f / (1 << 18)) <= min(leave, packet.reach(v))) &
                  ((load(packet.rays.kind + v * LANES) & instance.placement.flags) != 0);
      if (!any(active[v])) continue;
      inside.local[v] = LocalRay<Float>(instance, mesh, origin(v), direction(v));
      active[v] &= inside.local[v].meets_mesh(packet.reach(v));
      some |= active[v];
    }
    if (any(some)) inside.trace(active, coherent);
  }

  struct Collector {
    WorldPacket& owner;
    Beam& beam;
    Frustum& frustum;
    int steps = 0;
    Mailbox<128> mailbox = {};

    INLINE void take(const Entry* entries, int count) {
      for (int i = 0; i < count; i++)
        if (mailbox.is_new(entries[i].primitive))
          owner.trace_instance(entries[i].primitive, beam.active);
    }

    INLINE void finish_slice() {
      Float stops = -FAR;
      for (int v = 0; v < VECTORS; v++) {
        beam.active[v] = owner.unfinished(v, beam.active[v]);
        const Float stop = min(beam.stop[v], beam.start[v] + beam.speed[v] * owner.packet.reach(v));
        stops = select(beam.active[v], max(stops, stop), stops);
      }
      frustum.far = most_lane(stops) + frustum.margin;
    }
  };

  OUTLINE void trace_single(int at) {
    const RayBlock& rays = packet.rays;
    packet.search(at, [&](Search& search) {
      search_world<ANY_HIT>(packet.world, one_of(rays.origin, at), one_of(rays.direction, at),
                            rays.kind[at], search);
    });
  }

  INLINE void trace_singly(const Mask (&lanes)[VECTORS]) {
    for (int v = 0; v < VECTORS; v++)
      for_lanes(bits_of(unfinished(v, lanes[v])), [&](int i) { trace_single(v * LANES + i); });
  }

  INLINE void trace_heading(int axis, bool backward, const Mask (&lanes)[VECTORS]) {
    const Grid& grid = *packet.world.grid;
    const Triple high = grid.low + corner_of(grid.shape) * grid.cell_size;
    int lead = 0;
    while (!any(lanes[lead])) lead++;
    Beam beam(axis, backward, lane_of(origin(lead), lowest_bit(bits_of(lanes[lead]))));
    for (int v = 0; v < VECTORS; v++) {
      Float enter, leave;
      LocalRay<Float>::clip_to_box(grid.low, high, origin(v), inverse[v], enter, leave);
      leave = min(leave * (1.f + 1.f / (1 << 18)), packet.reach(v));
      const Vec3 along = turn(direction(v), axis);
      beam.set(v, lanes[v] & (enter <= leave), {turn(origin(v), axis), along}, along.z, leave);
    }
    Frustum frustum(beam, 0, VECTORS, grid);
    if (!frustum.ray_count) return;
    Collector collector = {*this, beam, frustum};
    const bool finished =
        frustum.walk(grid, WORLD_CELLS_PER_RAY * (float)frustum.ray_count, collector);
    for (int v = 0; v < VECTORS; v++)
      packet.charge(packet.costs.steps, v, lanes[v], collector.steps);
    if (!finished) trace_singly(beam.active);
  }

  INLINE void trace() {
    const World& world = packet.world;
    Mask active[VECTORS];
    Vec3 sum = grey(0.f);
    int count = 0;
    for (int v = 0; v < VECTORS; v++) {
      active[v] = load(packet.rays.kind + v * LANES) != 0;
      store(packet.hits.instance + v * LANES, Int(NOTHING));
      store(packet.hits.primitive + v * LANES, Int(0));
      packet.charge(packet.costs.rays, v, active[v], 1);
      inverse[v] = LocalRay<Float>::inverse_of(direction(v));
      sum += only(active[v], direction(v));
      count += count_bits(bits_of(active[v]));
    }
    if (!count || !world.grid) return;
    if (!world.wants_packets) return trace_singly(active);

    // Unit directions that mostly agree have a mean nearly as long as they are.
    Float3 total = {0.f, 0.f, 0.f};
    for (int i = 0; i < LANES; i++) total = total + lane_of(sum, i);
    coherent = count >= 4 && length(total) > 0.95f * (float)count;

    if (world.grid->cell_count == 1 && !world.grid->children) {
      for (int i = 0; i < world.grid->starts[1]; i++)
        trace_instance(world.grid->entries[i].primitive, active);
    } else if (coherent) {
      for_headings(active, [&](int v) { return direction(v); },
                   [&](int axis, bool backward, const Mask(&lanes)[VECTORS]) {
                     trace_heading(axis, backward, lanes);
                   });
    } else {
      trace_singly(active);
    }
  }
};

// Finds each ray's nearest hit.
OUTLINE void trace_bundle(const World& world, RayBlock& rays, HitBlock& hits, CostBlock& costs,
                          int) {
  WorldPacket<false>(Packet{world, rays, hits, costs}).trace();
}

// Takes out the rays that hit anything.
OUTLINE void drop_blocked(const World& world, RayBlock& rays, CostBlock& costs, int) {
  HitBlock hits;
  WorldPacket<true> all(Packet{world, rays, hits, costs});
  all.trace();
  for (int v = 0; v < VECTORS; v++) update(rays.kind + v * LANES, all.packet.has_hit(v), 0);
}
