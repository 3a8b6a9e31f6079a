// A packet of rays in the merged grids and the grid of instances.
#pragma once
#include "cpu/packet_mesh.h"
#include "implicit/interpreter.h"
#include "cpu/stream_instances.h"
#include "trace/procedurals.h"

constexpr float INSTANCE_CELLS_PER_RAY = 0.5f;

template <bool ANY_HIT> struct InstancePacket {
  const Packet packet;
  InstanceStream<ANY_HIT>& stream;
  const Accel& accel;
  Vec3 inverse[VECTORS];
  bool coherent;

  INLINE InstancePacket(Packet rays, InstanceStream<ANY_HIT>& others)
      : packet(rays), stream(others), accel(others.accel) {}

  INLINE Vec3 origin(int v) const { return load(packet.rays->origin, v * LANES); }
  INLINE Vec3 direction(int v) const { return load(packet.rays->direction, v * LANES); }
  INLINE Mask unfinished(int v, Mask lanes) const {
    return ANY_HIT ? lanes & (packet.tmax(v) != BLOCKED) : lanes;
  }

  OUTLINE void trace_instance(int index, const Mask (&lanes)[VECTORS]) {
    const Instance& instance = accel.instances[index];
    const Geometry& mesh = accel.geometries[instance.placement.geometry];
    MeshPacket<ANY_HIT> inside(packet, stream.meshes, *mesh.grid, index);
    Mask active[VECTORS], some = 0;
    for (int v = 0; v < VECTORS; v++) {
      Float enter, leave;
      LocalRay<Float>::clip_to_box(accel.boxes[2 * index], accel.boxes[2 * index + 1], origin(v),
                                   inverse[v], enter, leave);
      active[v] = unfinished(v, lanes[v]) &
                  (enter * (1.f - 1.f / (1 << 18)) <= min(leave, packet.tmax(v))) &
                  ((load(packet.rays->kind + v * LANES) & instance.placement.flags) != 0);
      if (!any(active[v])) continue;
      inside.local[v] = LocalRay<Float>(instance, mesh, origin(v), direction(v));
      active[v] &= inside.local[v].meets_mesh(packet.tmax(v));
      some |= active[v];
    }
    if (any(some)) inside.trace(active, coherent);
  }

  OUTLINE void trace_merged(const MergedGrid& merged, const Mask (&lanes)[VECTORS]) {
    MeshPacket<ANY_HIT> inside(packet, stream.meshes, *merged.grid, NOTHING);
    Mask active[VECTORS], some = 0;
    for (int v = 0; v < VECTORS; v++) {
      active[v] =
          unfinished(v, lanes[v]) & ((load(packet.rays->kind + v * LANES) & merged.flags) != 0);
      if (!any(active[v])) continue;
      LocalRay<Float>& local = inside.local[v] = LocalRay<Float>(accel, origin(v), direction(v));
      active[v] &= local.meets_mesh(packet.tmax(v));
      if (accel.merged_count > 1) {
        Float enter, leave;
        local.clip_to_box(merged.low, merged.high, local.origin, inverse[v], enter, leave);
        leave = leave * (1.f + 1.f / (1 << 18));
        active[v] &= enter * (1.f - 1.f / (1 << 18)) <=
                     min(leave, local_tmax(packet.tmax(v), local.skipped));
        local.leave = min(local.leave, (leave + local.skipped) * (1.f + 1.f / (1 << 21)));
      }
      some |= active[v];
    }
    if (any(some)) inside.trace(active, coherent);
  }

  struct Collector {
    InstancePacket& owner;
    Beam& beam;
    Frustum& frustum;
    int waiting;  // rays that other packets have left in the stream
    int steps = 0;
    Mailbox<128> mailbox = {};

    INLINE void take(const Entry* entries, uint bits) {
      for_lanes(bits, [&](int i) {
        if (mailbox.is_new(entries[i].primitive))
          owner.trace_instance(entries[i].primitive, beam.active);
      });
    }

    INLINE void finish_slice() {
      if (owner.stream.meshes.stream.count != waiting) owner.stream.meshes.drain();
      waiting = owner.stream.meshes.stream.count;
      Float stops = -FAR;
      for (int v = 0; v < VECTORS; v++) {
        beam.active[v] = owner.unfinished(v, beam.active[v]);
        const Float stop = min(beam.stop[v], beam.start[v] + beam.speed[v] * owner.packet.tmax(v));
        stops = select(beam.active[v], max(stops, stop), stops);
      }
      frustum.far = most_lane(stops) + frustum.margin;
    }
  };

  OUTLINE void search_one(RayRef ref) const { search_grids<ANY_HIT>(accel, ref); }

  INLINE void trace_singly(const Mask (&lanes)[VECTORS]) {
    for (int v = 0; v < VECTORS; v++)
      for_lanes(bits_of(unfinished(v, lanes[v])), [&](int i) {
        if (accel.ray_by_ray) search_one(packet.ref(v, i));
        else stream.add(packet.ref(v, i));
      });
  }

  INLINE void trace_heading(int axis, bool backward, const Mask (&lanes)[VECTORS]) {
    const Grid& grid = *accel.grid;
    const Triple high = grid.low + corner_of(grid.shape) * grid.cell_size;
    int lead = 0;
    while (!any(lanes[lead])) lead++;
    Beam beam(axis, backward, lane_of(origin(lead), lowest_bit(bits_of(lanes[lead]))));
    for (int v = 0; v < VECTORS; v++) {
      Float enter, leave;
      LocalRay<Float>::clip_to_box(grid.low, high, origin(v), inverse[v], enter, leave);
      leave = min(leave * (1.f + 1.f / (1 << 18)), packet.tmax(v));
      const Vec3 along = turn(direction(v), axis);
      beam.set(v, lanes[v] & (enter <= leave), {turn(origin(v), axis), along}, along.z, leave);
    }
    Frustum frustum(beam, 0, VECTORS, grid);
    if (!frustum.ray_count) return;
    Collector collector = {*this, beam, frustum, stream.meshes.stream.count};
    const bool finished =
        frustum.walk(grid, INSTANCE_CELLS_PER_RAY * (float)frustum.ray_count, collector);
    for (int v = 0; v < VECTORS; v++)
      packet.charge(packet.costs->steps, v, lanes[v], collector.steps);
    if (!finished) trace_singly(beam.active);
  }

  INLINE void trace() {
    Mask active[VECTORS];
    Vec3 sum = grey(0.f);
    int count = 0;
    for (int v = 0; v < VECTORS; v++) {
      active[v] = load(packet.rays->kind + v * LANES) != 0;
      clear_hits<ANY_HIT>(accel, packet.hits, v * LANES);
      inverse[v] = grey(0.f);
      if (!any(active[v])) continue;
      packet.charge(packet.costs->rays, v, active[v], 1);
      inverse[v] = LocalRay<Float>::inverse_of(direction(v));
      sum += only(active[v], direction(v));
      count += count_bits(bits_of(active[v]));
    }
    if (count && accel.procedural_grid)
      ProceduralSearch<ANY_HIT>{accel, *packet.rays, packet.hits, *packet.costs, 0}.run();
    if (!count) return;
    if (accel.ray_by_ray) return trace_singly(active);

    // Unit directions that mostly agree have a mean nearly as long as they are.
    Float3 total = {0.f, 0.f, 0.f};
    for (int i = 0; i < LANES; i++) total = total + lane_of(sum, i);
    coherent = count >= 4 && length(total) > 0.95f * (float)count;

    for (int i = 0; i < accel.merged_count; i++) trace_merged(accel.merged[i], active);
    if (!accel.grid) return;
    if (accel.grid->cell_count == 1 && !accel.grid->children) {
      for (int i = 0; i < accel.grid->starts[1]; i++)
        trace_instance(accel.grid->entries[i].primitive, active);
    } else if (coherent) {
      for_headings(
          active, [&](int v) { return direction(v); },
          [&](int axis, bool backward, const Mask(&lanes)[VECTORS]) {
            trace_heading(axis, backward, lanes);
          });
    } else {
      trace_singly(active);
    }
  }
};
