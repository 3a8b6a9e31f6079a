// The CPU's passes that trace: all rays go to the feed, and their results are read once it is done.
#pragma once
#include "cpu/feed.h"
#include "integrator/trace.h"
#include "probe/subsurface.h"

INLINE void trace_paths(const TracePathsArgs& args, int begin, int end) {
  Feed<false> feed(args.accel);
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    feed.add(path.ray, &path.hit, path.cost, bundle.first);
  });
  feed.finish();
  if (!has_cut_outs(args.accel)) return;
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    bundle.for_vectors([&](int at) { count_holes(args, args.wave.paths[bundle.block], at); });
  });
}

INLINE void trace_shadows(const ShadowArgs& args, int begin, int end) {
  const Wave& wave = args.wave;
  auto for_shadows = [&](auto visit) {
    for_bundles(wave.side_queue, begin, end, [&](Bundle bundle) {
      for (int light = 0; light < wave.shadow_count; light++)
        visit(bundle, wave.paths[bundle.block], shadow_of(wave, bundle.block, light), light);
    });
  };
  Feed<true> feed(args.frame.accel);
  for_shadows([&](Bundle bundle, PathBlock& path, ShadowBlock& shadow, int light) {
    feed.add(shadow.ray, shadow_hits_of(wave, bundle.block, light), path.cost, bundle.first, light);
  });
  feed.finish();
  if (wave.shadow_hits) return;
  for_shadows([&](Bundle bundle, PathBlock& path, ShadowBlock& shadow, int) {
    bundle.for_vectors([&](int at) { add_unblocked(path, shadow, at); });
  });
}

// Most walks are short and a few are long, which would leave the CPU's vectors nearly empty. This
// moves those that go on into the first of the queue's blocks, and returns where those end.
OUTLINE int pack_walks(const Wave& wave, int begin, int end) {
  auto block_of = [&](int place) -> ProbeRayBlock& {
    return wave.probe_rays[wave.queue[1 + begin + place / BLOCK]];
  };
  int free = 0, last = (end - begin) * BLOCK - 1;
  for (;; free++, last--) {
    while (free <= last && block_of(free).ray.kind[free % BLOCK]) free++;
    while (free < last && !block_of(last).ray.kind[last % BLOCK]) last--;
    if (free >= last) return begin + (free + BLOCK - 1) / BLOCK;
    ProbeRayBlock &from = block_of(last), &to = block_of(free);
    auto move = [&](auto& target, const auto& source) {
      for (uint row = 0; row < sizeof target / 4; row += BLOCK)
        ((int*)&target)[row + free % BLOCK] = ((const int*)&source)[row + last % BLOCK];
    };
    move(to.ray, from.ray), move(to.kept, from.kept), move(to.cost, from.cost),
        move(to.seed, from.seed);
    move(to.path_number, from.path_number), move(to.instance, from.instance);
    from.ray.kind[last % BLOCK] = 0;
  }
}

INLINE void walk_subsurface(const ProbeRayArgs& args, int begin, int end) {
  const Wave& wave = args.wave;
  end = min(end, wave.queue[0]);
  int walking = 0;
  for_probe_rays(wave, begin, end,
                 [&](const ProbeRays& rays) { walking += count_bits(bits_of(rays.active())); });
  for (int round = 0, packed = (end - begin) * BUNDLE; walking; round++) {
    if (walking < packed * 3 / 4) end = pack_walks(wave, begin, end), packed = walking;
    trace_probe_rays(args, begin, end, true), walking = 0;
    for_probe_rays(wave, begin, end, [&](const ProbeRays& rays) {
      if (!any(rays.active())) return;
      RandomWalk{args.frame, rays, wave.paths}.step(round);
      walking += count_bits(bits_of(rays.active()));
    });
  }
}
