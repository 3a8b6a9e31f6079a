// Shadow rays through transparent surfaces. The device's feed.h comes before this file.
#pragma once
#include "integrator/paths.h"
#include "integrator/regroup.h"
#include "volume/media.h"

// The shadow rays of a wave: a block of each kind for each block of paths, so many bytes apart.
struct ShadowArrays {
  ShadowBlock* shadows;
  HitsAndHoles* hits;
  int shadow_bytes, hit_bytes;

  INLINE ShadowBlock& shadow(int block) const {
    return *(ShadowBlock*)((char*)shadows + (long long)block * shadow_bytes);
  }
  INLINE HitBlock& hit(int block) const {
    return *(HitBlock*)((char*)hits + (long long)block * hit_bytes);
  }
};

// Dims some rays by the surfaces that they have hit, and starts them again behind those.
OUTLINE_ON_CPU bool pass_surfaces(const Frame& frame, const ShadowArrays& arrays,
                                  const Picks& picks) {
  const Int words = picks.offsets(arrays.shadow_bytes), found = picks.offsets(arrays.hit_bytes);
  ShadowBlock& shadow = *arrays.shadows;
  RayBlock& ray = shadow.ray;
  const HitBlock& hits = arrays.hits->hit;
  Hit hit = {gather(hits.instance, found),
             gather(hits.primitive, found),
             gather(hits.u, found),
             gather(hits.v, found),
             {0.f, 0.f},
             gather(ray.origin, words),
             gather(ray.direction, words),
             gather(ray.tmax, words)};
  if (has_procedurals(frame.accel))
    hit.normal = {gather(hits.normal[0], found), gather(hits.normal[1], found)};
  SurfacePoint point = point_of_hit(frame.accel, frame.materials.programs.slots, hit, picks.lanes);
  point.turn_toward(-hit.direction);
  Vec3 radiance = gather(shadow.radiance, words);
  const Int numbers = point.material + ONLY_TRANSPARENCY;
  const Int passed = gather(shadow.transparent_bounces, words);
  Depth depth;
  if (frame.materials.shadows_read_depth) depth.unpack(gather(shadow.depth, words));
  depth.transparent_bounces = passed;
  for_signatures(frame.materials, numbers, picks.lanes, [&](Mask lanes) {
    const ShadingContext here = {frame.accel, point, lanes, RAY_SHADOW, depth, hit.t};
    radiance = where(lanes, radiance * total_weight(frame.materials, numbers, here), radiance);
  });
  Mask counts = picks.lanes;  // as a transparent bounce
  if (has_volumes(frame)) {
    counts = of_slots(frame, &SlotRecord::bounds, point.slot) != int(BOUNDS_ONLY_VOLUME);
    Int inside[INSIDE_WORDS];
    for (int m = 0; m < INSIDE_WORDS; m++) inside[m] = gather(shadow.inside[m], words);
    cross_bounds(frame, point, picks.lanes, inside);
    for_lanes(bits_of(picks.lanes), [&](int i) {
      for (int m = 0; m < INSIDE_WORDS; m++)
        ((int*)shadow.inside[m])[lane(words, i)] = lane(inside[m], i);
    });
  }
  const Int now_passed = select(counts, passed + 1, passed);
  const Mask alive = picks.lanes & (now_passed <= frame.limits.transparent) &
                     (abs(radiance.x) + abs(radiance.y) + abs(radiance.z) > 0.f);
  const Vec3 origin = point.origin_toward(hit.direction);
  for_lanes(bits_of(alive), [&](int i) {
    const int number = lane(picks.path_numbers, i), at = number % BLOCK;
    ShadowBlock& to = arrays.shadow(number / BLOCK);
    set_one_of(to.radiance, at, lane_of(radiance, i)),
        set_one_of(to.ray.origin, at, lane_of(origin, i));
    to.ray.tmax[at] = to.untraced_tmax[at] -= lane(hit.t, i);
    to.ray.self_rise[at] = 0.f, to.transparent_bounces[at] = lane(now_passed, i);
    to.ray.self_instance[at] = lane(hit.instance, i),
    to.ray.self_primitive[at] = lane(hit.primitive, i);
  });
  for_lanes(bits_of(picks.lanes & !alive), [&](int i) {
    arrays.shadow(lane(picks.path_numbers, i) / BLOCK)
        .ray.kind[lane(picks.path_numbers, i) % BLOCK] = 0;
  });
  return any(alive);
}

// Counts the holes that some rays have passed through. Returns those that may go on.
INLINE Mask pass_holes(const Frame& frame, ShadowBlock& shadow, const HitBlock& hits, int at,
                       Mask lanes) {
  if (!has_cut_outs(frame.accel)) return lanes;
  const Int passed =
      load(shadow.transparent_bounces + at) + holes_passed(shadow.ray, hits, at, lanes);
  store(shadow.transparent_bounces + at, passed);
  return lanes & (passed <= frame.limits.transparent);
}

// Dims some rays by the volumes up to their `tmax`.
OUTLINE void pass_volumes(const Frame& frame, ShadowBlock& shadow, int at, Mask lanes) {
  Int inside[INSIDE_WORDS];
  for (int m = 0; m < INSIDE_WORDS; m++) inside[m] = load(shadow.inside[m] + at);
  const Float length = load(shadow.ray.tmax + at);
  const Segment segment(frame, inside, lanes, length < 0.5f * FAR, RAY_SHADOW | RAY_FILTERED_SHADOW,
                        load(shadow.ray.origin, at), load(shadow.ray.direction, at), RAY_SHADOW,
                        Depth());
  if (any(segment.lanes))
    update(shadow.radiance, at, lanes,
           load(shadow.radiance, at) * segment.transmittance_over(lanes, length));
}

OUTLINE void pass_volumes(const Frame& frame, const ShadowArrays& arrays, const Picks& picks) {
  const Int words = picks.offsets(arrays.shadow_bytes);
  ShadowBlock copy, &all = *arrays.shadows;
  for (int m = 0; m < INSIDE_WORDS; m++) store(copy.inside[m], gather(all.inside[m], words));
  store(copy.ray.tmax, gather(all.ray.tmax, words));
  store(copy.ray.origin, 0, gather(all.ray.origin, words));
  store(copy.ray.direction, 0, gather(all.ray.direction, words));
  store(copy.radiance, 0, gather(all.radiance, words));
  pass_volumes(frame, copy, 0, picks.lanes);
  for_lanes(bits_of(picks.lanes), [&](int i) {
    for (int c = 0; c < 3; c++) ((float*)all.radiance[c])[lane(words, i)] = copy.radiance[c][i];
  });
}

// The same for all rays of the queue's bundles.
INLINE void pass_volumes(const Frame& frame, const int* queue, int begin, int end,
                         const ShadowArrays& arrays, Regroup& regroup) {
  for_bundles(queue, begin, end, [&](Bundle bundle) {
    ShadowBlock& shadow = arrays.shadow(bundle.block);
    bundle.for_vectors([&](int at) {
      const Mask active = load(shadow.ray.kind + at) != 0;
      const Mask now = active & !put_off_marches(regroup, shadow.inside, bundle.block, at, active);
      if (any(now)) pass_volumes(frame, shadow, at, now);
    });
  });
  if (LANES > 1) regroup.drain([&](const Picks& picks) { pass_volumes(frame, arrays, picks); });
}

// Takes the rays of the queue's bundles that nothing opaque has blocked through the transparent
// surfaces, nearest first, and calls `arrive(block, at, radiance)` with what gets through.
template <class Arrive>
INLINE void filter_bundles(const Frame& frame, const int* queue, int begin, int end,
                           const ShadowArrays& arrays, PathBlock* paths, Arrive arrive) {
  bool goes_on = false;
  for_bundles(queue, begin, end, [&](Bundle bundle) {
    ShadowBlock& shadow = arrays.shadow(bundle.block);
    const HitBlock& hits = arrays.hit(bundle.block);
    bundle.for_vectors([&](int at) {
      Mask unblocked = is_unblocked(shadow.ray, at);
      Int kind = load(shadow.ray.kind + at);
      kind = select(kind == RAY_SHADOW, Int(RAY_FILTERED_SHADOW), kind << SHADOW_LINKS);
      if (!frame.materials.some_filter_shadows) kind = 0;
      if (has_cut_outs(frame.accel)) {
        const Mask on_outline = unblocked & (load(hits.instance + at) != NOTHING);
        unblocked = on_outline | pass_holes(frame, shadow, hits, at, unblocked & !on_outline);
        kind = select(on_outline, kind | RAY_OUTLINE_SHADOW, kind);
      }
      if (const Mask through = unblocked & (kind == 0); any(through)) {
        if (has_volumes(frame)) pass_volumes(frame, shadow, at, through);
        arrive(bundle.block, at, only(through, load(shadow.radiance, at)));
      }
      store(shadow.ray.kind + at, select(unblocked, kind, 0));
      store(shadow.untraced_tmax + at, load(shadow.ray.tmax + at));
      goes_on |= any(unblocked & (kind != 0));
    });
  });
  Feed<false> feed(frame.accel);
  Regroup regroup;
  while (goes_on) {
    for_bundles(queue, begin, end, [&](Bundle bundle) {
      feed.add(arrays.shadow(bundle.block).ray, &arrays.hit(bundle.block), paths[bundle.block].cost,
               bundle.first);
    });
    feed.finish();
    if (has_volumes(frame)) pass_volumes(frame, queue, begin, end, arrays, regroup);
    for_bundles(queue, begin, end, [&](Bundle bundle) {
      ShadowBlock& shadow = arrays.shadow(bundle.block);
      const HitBlock& hits = arrays.hit(bundle.block);
      bundle.for_vectors([&](int at) {
        const Mask traced = load(shadow.ray.kind + at) != 0;
        if (!any(traced)) return;
        const Mask active = pass_holes(frame, shadow, hits, at, traced);
        const Mask hit = active & (load(hits.instance + at) != NOTHING);
        arrive(bundle.block, at, only(active & !hit, load(shadow.radiance, at)));
        update(shadow.ray.kind + at, !hit, 0);
        regroup.add(
            bundle.block * BLOCK + at, hit,
            LANES > 1 ? signatures_of_hits(frame, hits, at, hit, ONLY_TRANSPARENCY) : Int(0));
      });
    });
    goes_on = false;
    regroup.drain([&](const Picks& picks) { goes_on |= pass_surfaces(frame, arrays, picks); });
  }
}
