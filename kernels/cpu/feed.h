// How the CPU feeds rays to the scene: a block at a time, as a packet for as long as its rays stay
// together, and as part of a stream where they do not. Either way a ray finds the same hit.
#pragma once
#include "cpu/packet_instances.h"

// Finds the nearest hits, or with ANY_HIT marks the rays that are BLOCKED.
template <bool ANY_HIT> struct Feed {
  static constexpr int OCCLUDERS = ANY_HIT ? 128 : 1;
  InstanceStream<ANY_HIT> stream;
  Occluder occluders[OCCLUDERS];
  const Grid* crowded = nullptr;
  INLINE explicit Feed(const Accel& accel) : stream(accel) {}

  // Adds the bundle that starts at a position in the blocks; its results are ready after `finish`.
  // Shadow rays to the same light have the same `light`.
  OUTLINE void add(RayBlock& rays, HitBlock* hits, CostBlock& costs, int, int light = 0) {
    InstancePacket<ANY_HIT>({&rays, hits, &costs, occluders[light % OCCLUDERS], crowded}, stream)
        .trace();
  }

  INLINE void finish() { stream.drain(); }
};
