// Bounced rays look their hits up in the radiance cache.
#pragma once
#include "cache/training.h"
#include "integrator/vertex.h"

// Behind a bounce with a higher pdf, the eye could make out the cells.
constexpr float MOST_CACHED_PDF = 30.f;

// Returns the lanes whose paths the cache has ended. Others begin to train it, or bid for an entry.
OUTLINE_ON_CPU Mask look_up_cache(const Cache& cache, TrainingBlock* blocks, Int path_numbers,
                                  const PathVertex& in, const SurfacePoint& point, Mask lanes) {
  const PathState& ray = in.ray;
  lanes = lanes & (ray.kind != RAY_SUBSURFACE) & (ray.least_pdf < MOST_CACHED_PDF) &
          (ray.film_share + ray.guide_share == 0.f);
  if (!any(lanes)) return lanes;
  const Float footprint = (ray.travelled + in.t) / sqrt(max(ray.least_pdf * PI, 1.f));
  const HashedCell cell = cache_cell(cache, point, footprint, ray.depth.diffuse_bounces);
  const Int place = signed_of(cell.key) & (cache.entry_count - 1);
  const Int identity = (signed_of(cell.check) & CELL_IDENTITY) | 4;
  const Int first = gather(&cache.entries->tag, place * 4),
            second = gather(&cache.entries->tag, (place ^ 1) * 4);
  const Mask is_second = (second & CELL_IDENTITY) == identity;
  const Mask is_known = lanes & (is_second | ((first & CELL_IDENTITY) == identity));
  const Int entry = select(is_second, place ^ 1, place);
  const Int state = select(is_known, select(is_second, second, first) & CELL_STATE, 0);

  const Mask bids = lanes & !is_known & ((first == 0) | (second == 0));
  const UInt luck =
      hash(unsigned_of(load(in.path.sample + in.at) + load(in.path.pixel_hash + in.at)));
  const Int bid = signed_of(luck >> 24 << 23) | identity,
            wanted = select(first == 0, place, place ^ 1);
  for_lanes(bits_of(bids), [&](int i) { atomic_max(cache.bids + lane(wanted, i), lane(bid, i)); });

  for_lanes(bits_of((state == CELL_READY) | (state == CELL_TRAINING)), [&](int i) {
    TrainingBlock& training = blocks[(uint)lane(path_numbers, i) / BLOCK];
    const int at = (uint)lane(path_numbers, i) % BLOCK;
    const Float3 throughput = lane_of(ray.throughput, i);
    if (lane(state, i) == CELL_READY)
      return set_one_of(training.cached, at, throughput * cache.entries[lane(entry, i)].radiance);
    if (training.progress[at]) return;
    training.progress[at] = TRAINING_BEGUN, training.entry[at] = lane(entry, i);
    training.bounces[at] = lane(ray.depth.bounces, i),
    training.cell_width[at] = lane(cell.width, i);
    set_one_of(training.throughput, at, throughput);
  });
  return state == CELL_READY;
}
