// Shortens the steps through dense procedural volumes. A step that is thick with density scatters
// light before the density begins, where nothing shades it, and so a cloud comes out too bright.
#pragma once
#include "volume/media.h"

struct ProceduralVolume {
  int instance;  // the first that has it
  int slot;
  // Its box and its steps are in the instance's space.
  Float3 low;
  Float3 size;
  float shortest_step;
  float longest_step;
};
SHARED(ProceduralVolume, 40);

struct RefineStepsArgs {
  Frame frame;
  const ProceduralVolume* volumes;
  SlotRecord* slots;
};
SHARED(RefineStepsArgs, 544);

// The greatest extinction at points that are spread evenly over the box, for a unit of the world.
INLINE float densest_in(const Frame& frame, const ProceduralVolume& volume) {
  constexpr int POINTS = 2048;
  const Instance& instance = frame.accel.instances[volume.instance];
  const Mask all = Int(0) == 0;
  Int inside[INSIDE_WORDS];
  for (Int& entry : inside) entry = 0;
  inside[0] = volume.instance + frame.materials.programs.slots[volume.slot].medium_offset;
  Segment segment(frame, inside, all, all, ~0, grey(0.f), {0.f, 0.f, 1.f}, RAY_CAMERA, Depth());
  Float densest = 0.f;
  for (int first = 0; first < POINTS; first += LANES) {
    const UInt number = unsigned_of(lane_numbers() + first);
    // Roberts' R3 sequence, in fixed point.
    const Vec3 shares = {unit_float(number * 0xd1b54a33u), unit_float(number * 0xabc98389u),
                         unit_float(number * 0x8cb92ba7u)};
    const Vec3 local = spread(volume.low) + spread(volume.size) * shares;
    segment.origin = transform(instance.to_world, local) + spread<Float>(instance.position);
    const Float here = greatest(segment.at(0.f, all, 0.f).extinction);
    densest = select(here > densest, here, densest);
  }
  float most = 0.f;
  for (int i = 0; i < LANES; i++) most = max(most, lane(densest, i));
  return most;
}

INLINE void refine_volume_steps(const RefineStepsArgs& args, int begin, int end) {
  constexpr float THIN = 0.5f;  // the optical depth of a step where the volume is densest
  for (int i = begin; i < end; i++) {
    const ProceduralVolume& volume = args.volumes[i];
    const float densest =
        densest_in(args.frame, volume) * mean_scale(args.frame.accel.instances[volume.instance]);
    args.slots[volume.slot].volume_step = densest * volume.longest_step > THIN
                                              ? max(THIN / densest, volume.shortest_step)
                                              : volume.longest_step;
  }
}
