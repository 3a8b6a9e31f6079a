// Bounced rays leave vectors half empty, and full of different materials. The hits of many bundles
// are therefore sorted by the signature of their material, and shaded in full vectors. A warp on
// CUDA has one lane to a thread, and shades in place.
#pragma once
#include "light/frame.h"

// Paths from anywhere in a wave, as the lanes of one vector.
struct Picks {
  Int path_numbers;  // block * BLOCK + position; lanes that are not set repeat one that is
  Mask lanes;

  // The words from a member of the first block to each lane's, for blocks of this size.
  INLINE Int offsets(int block_bytes) const {
    static_assert(BLOCK == 64, "the shift is its logarithm");
    return (path_numbers >> 6) * (block_bytes / 4) + (path_numbers & (BLOCK - 1));
  }
};

INLINE Vec3 gather(const float (&member)[3][BLOCK], Int offsets) {
  return {gather(member[0], offsets), gather(member[1], offsets), gather(member[2], offsets)};
}

// The record of a hit's material that `part` picks. It starts to fetch the hit's triangle.
INLINE const MaterialRecord& record_of_hit(const Frame& frame, const HitBlock& hits, int at,
                                           int part = 0) {
  const Placement placement = frame.accel.instances[hits.instance[at]].placement;
  const Geometry& mesh = frame.accel.geometries[placement.geometry];
  int slot = 0;
  if (!is_procedural(mesh)) {
    prefetch_primitive(mesh.primitives, hits.primitive[at]);
    if (placement.slot_count > 1 && mesh.face_slots)
      slot = slot_of(mesh, placement, support_of(mesh.primitives, hits.primitive[at]).face);
  }
  const int material = frame.materials.programs.slots[placement.first_slot + slot].material;
  return frame.materials.records[material + part];
}

INLINE Int signatures_of_hits(const Frame& frame, const HitBlock& hits, int at, Mask lanes,
                              int part = 0) {
  Int signatures = 0;
  if (!any(lanes)) return signatures;
  auto signature_of = [&](int i) { return record_of_hit(frame, hits, at + i, part).signature; };
  const int lead = lowest_bit(bits_of(lanes));
  if (!any(lanes & ((load(hits.instance + at) != hits.instance[at + lead]) |
                    (load(hits.primitive + at) != hits.primitive[at + lead]))))
    return signature_of(lead);
  for_lanes(bits_of(lanes), [&](int i) { set_lane(signatures, i, signature_of(i)); });
  return signatures;
}

// A launch gives a thread no more bundles than this at a time.
constexpr int MOST_REGROUPED = LANES == 1 ? 1 : 64;

struct Regroup {
  static constexpr int ROOM = MOST_REGROUPED * BUNDLE, BINS = LANES == 1 ? 1 : 128;
  int count = 0;
  int path_numbers[ROOM];
  uchar bins[ROOM];

  INLINE void add(int first_path, Mask lanes, Int signatures) {
    for_lanes(bits_of(lanes), [&](int i) {
      path_numbers[count] = first_path + i,
      bins[count++] = (uchar)(lane(signatures, i) & (BINS - 1));
    });
  }

  // Calls `visit(picks)` until all have been taken.
  template <class Visit> INLINE void drain(Visit visit) {
    if (!count) return;
    int next[BINS] = {}, sorted[ROOM + LANES];
    for (int i = 0; i < count; i++) next[bins[i]]++;
    for (int bin = 0, sum = 0; bin < BINS; bin++) sum += next[bin], next[bin] = sum - next[bin];
    for (int i = 0; i < count; i++) sorted[next[bins[i]]++] = path_numbers[i];
    store(sorted + count, Int(sorted[count - 1]));
    for (int first = 0; first < count; first += LANES)
      visit(Picks{load(sorted + first), lane_numbers() < count - first});
    count = 0;
  }
};
