// A stream of rays in the grid of instances, which feeds a stream in the meshes.
#pragma once
#include "cpu/stream_mesh.h"

struct InstanceRay {
  Slot slot;
  SeenInstances seen;

  INLINE Float3 origin() const { return one_of(slot.rays->origin, slot.at); }
  INLINE Float3 direction() const { return one_of(slot.rays->direction, slot.at); }
  INLINE WalkRay walk_ray() const { return {triple(origin()), triple(direction())}; }
  INLINE float tmax() const { return slot.tmax(); }
};

template <bool ANY_HIT> struct InstanceStream {
  const Accel& accel;
  MeshStream<ANY_HIT> meshes;
  Stream<InstanceRay, 6, 1, 192> stream;

  INLINE explicit InstanceStream(const Accel& all) : accel(all) {}

  OUTLINE void add(Slot slot) {
    if (stream.count >= 160) drain(80);  // the rest is room for children
    const InstanceRay& ray = stream.next_ray() = {slot, {}};
    stream.launch(accel.grid, ray.walk_ray());
  }

  OUTLINE void drain(int down_to = 0) {
    while (stream.count > down_to) stream.round(*this);
  }

  // A round's instances are searched to their ends, so that no ray walks on past its hit.
  INLINE void end_round() { meshes.drain(); }

  INLINE void expect(const InstanceRay&, int instance) const {
    prefetch(accel.instances + instance), prefetch(&accel.instances[instance].placement);
  }

  OUTLINE void search(const InstanceRay& ray, const Grid* grid) {
    search_instances<ANY_HIT>(accel, grid, ray.slot);
  }

  INLINE void test() {
    int count = 0;
    for (int i = 0; i < stream.candidate_count; i++) {
      const int walker = stream.candidate_walkers[i], index = stream.candidates[i];
      stream.candidate_walkers[count] = walker, stream.candidates[count] = index;
      count += stream.walkers[walker].ray.seen.is_new(index);
    }
    for (int i = 0; i < count; i++) {
      const InstanceRay& ray = stream.walkers[stream.candidate_walkers[i]].ray;
      const Instance& instance = accel.instances[stream.candidates[i]];
      if (!(instance.placement.flags & ray.slot.rays->kind[ray.slot.at])) continue;
      const Geometry& mesh = accel.geometries[instance.placement.geometry];
      const LocalRay<float> local(instance, mesh, ray.origin(), ray.direction());
      if (local.meets_mesh(ray.tmax()))
        meshes.add(ray.slot, mesh, stream.candidates[i], triple(local.origin),
                   triple(local.direction), local.skipped);
    }
  }
};
