// How the CPU feeds rays to the scene: a block at a time, as a packet for as long as its rays stay
// together, and as part of a stream where they do not. Either way a ray finds the same hit.
#pragma once
#include "cpu/packet_instances.h"

// Finds the nearest hits, or with ANY_HIT and no `hits` marks the rays that are BLOCKED.
template <bool ANY_HIT> struct Feed {
  InstanceStream<ANY_HIT> stream;
  INLINE explicit Feed(const Accel& accel) : stream(accel) {}

  // Takes the bundle that starts at a position in the blocks. Its results are there after `finish`.
  OUTLINE void add(RayBlock& rays, HitBlock* hits, CostBlock& costs, int) {
    InstancePacket<ANY_HIT>({&rays, hits, &costs}, stream).trace();
  }

  INLINE void finish() {
    stream.drain();
    stream.meshes.drain();
  }
};
