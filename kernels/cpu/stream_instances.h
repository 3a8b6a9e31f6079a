// A stream of rays in the grid of instances, which feeds a stream in the meshes.
#pragma once
#include "cpu/stream_mesh.h"

template <bool ANY_HIT> struct InstanceStream {
  static constexpr int CAPACITY = 512;
  static constexpr bool WANTS_ENTRY = true;
  const Accel& accel;
  MeshStream<ANY_HIT> meshes;
  Stream<InstanceStream, CAPACITY> stream;
  union {
    SeenInstances seen[CAPACITY];  // set as rays are added
  };

  INLINE explicit InstanceStream(const Accel& all) : accel(all), meshes(all) {}

  INLINE void add(RayRef ref) {
    if (stream.is_full()) drain();
    seen[stream.count] = {};
    stream.add(ref, accel.grid, NOTHING, triple(one_of(ref.rays->origin, ref.at)),
               triple(one_of(ref.rays->direction, ref.at)), 0.f);
  }

  // Traces all queued rays. The meshes' stream goes first, since its hits may shorten these rays.
  OUTLINE void drain() {
    meshes.drain();
    stream.drain(*this);
  }

  OUTLINE void test(Candidates& candidates) {
    int instances[Candidates::ROOM], count = 0;
    for (int i = 0; i < candidates.count; i++) {
      const int ray = candidates.rays[i], index = candidates.primitives[i];
      candidates.rays[count] = ray, instances[count] = index;
      candidates.entered[count] = candidates.entered[i];
      prefetch(accel.instances + index), prefetch(&accel.instances[index].placement);
      count += seen[ray].is_new(index);
    }
    store(candidates.rays + count, Int(candidates.rays[0]));
    store(candidates.entered + count, Float(0.f));
    store(instances + count, Int(instances[0]));
    for (int first = 0; first < count; first += LANES) {
      auto ray = [&](int i) -> const StreamRay& { return stream.rays[candidates.rays[first + i]]; };
      auto instance = [&](int i) -> const Instance& {
        return accel.instances[instances[first + i]];
      };
      const Geometry* mesh[LANES];
      Float tmax;
      Int sees;
      for (int i = 0; i < LANES; i++) {
        const RayRef& ref = ray(i).ref;
        mesh[i] = accel.geometries + instance(i).placement.geometry, tmax[i] = *ray(i).world_tmax;
        sees[i] = instance(i).placement.flags & ref.rays->kind[ref.at];
      }
      auto column = [&](int c) {
        return gather_triples([&](int i) { return instance(i).to_local[c]; });
      };
      const Matrix to_local = {column(0), column(1), column(2)};
      const Vec3 from = gather_triples([&](int i) { return ray(i).origin - instance(i).position; });
      const LocalRay<Float> local(
          to_local.times(from),
          to_local.times(gather_triples([&](int i) { return ray(i).direction; })),
          gather_triples([&](int i) { return mesh[i]->low; }),
          gather_triples([&](int i) { return mesh[i]->high; }));
      // Many instances that overlap overflow the mailbox. But one that the ray came into before
      // this cell was listed in an earlier one.
      const Mask is_known =
          local.skipped * (1.f + 1.f / (1 << 12)) < load(candidates.entered + first);
      const Mask meets =
          (sees != 0) & !is_known & local.meets_mesh(tmax) & (lane_numbers() < count - first);
      for_lanes(bits_of(meets), [&](int i) {
        meshes.add(ray(i).ref, mesh[i]->grid, instances[first + i],
                   triple(lane_of(local.origin, i)), triple(lane_of(local.direction, i)),
                   lane(local.skipped, i));
      });
    }
    meshes.drain();
  }
};
