// A path tracer's light, sorted by the group of the lamp, surface or world that it comes from.
#pragma once
#include "film/passes.h"
#include "integrator/lamps_in_view.h"

struct GroupSorter {
  const Frame& frame;
  PathBlock& path;
  PassBlock& block;
  int at;
  Channels channels;
  int offset;
  const int* of_slots;  // each material slot's group

  // Groups count from 1.
  INLINE void add(Int groups, Mask lanes, Vec3 light) const {
    channels.add_to(offset, 3, groups - 1, lanes & (groups > 0), light);
  }

  // Before a ray is shaded. Shading adds lamps and emission at once, so the lamps are found here
  // too.
  OUTLINE void note_ray() const {
    const PathVertex in(frame, path, {}, at);
    const Segment segment(frame, in.ray.inside, has_volumes(frame) ? in.active : Int(0) != 0,
                          in.hit, in.ray.kind, in.ray.origin, in.ray.direction, in.ray.kind,
                          in.ray.depth);
    auto through = [&](Mask lanes, Float distance) {
      return segment.transmittance_over(lanes, min(distance, in.t));
    };
    Vec3 sum = grey(0.f);
    for_lamps_with_mis(in, through, [&](const Light& light, Mask met, Vec3 radiance) {
      radiance = only(met, in.clamped(radiance, in.ray.depth.bounces));
      add(light.seen_by >> LIGHT_GROUP_SHIFT, met, radiance), sum += radiance;
    });
    store(block.of_lamps, at, sum);
    store(block.volume_slot + at, segment.slot());
  }

  // What a ray has seen in its volumes, or else at its end, less the lamps on its way.
  INLINE void add_seen(Mask lanes, Vec3 light, bool is_volumes) const {
    light = light - load(block.of_lamps, at);
    store(block.of_lamps, at, grey(0.f));
    Int slots = is_volumes ? load(block.volume_slot + at) : Int(frame.world_slot);
    if (const Mask hit = lanes & (load(path.hit.instance + at) >= 0); !is_volumes && any(hit))
      slots = select(hit, point_on(frame, block.incoming, path.hit, at, hit, 0).slot, slots);
    add(gather(of_slots, select(lanes, slots, 0)), lanes, light);
  }
};
