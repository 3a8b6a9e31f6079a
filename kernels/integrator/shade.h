// The loop of a shading kernel.
#pragma once
#include "cache/cache.h"
#include "film/components.h"
#include "integrator/branches.h"
#include "integrator/regroup.h"
#include "integrator/vertex.h"
#include "light/picks.h"

struct ShadeArgs {
  Wave wave;
  Frame frame;
  // An integrator that takes all lights takes those from this one on, one for each shadow. Paths
  // move on with the last.
  int first_light;
  LightGrid light_grid;  // Physical may have these two
  Cache cache;
};
SHARED(ShadeArgs, 800);

// The shadow rays of one bundle.
struct ShadowRays {
  const Wave& wave;
  Bundle bundle;
  ShadowBlock* blocks = wave.shadows + (long long)bundle.block * wave.shadow_count;

  INLINE ShadowRays(const Wave& of, Bundle which) : wave(of), bundle(which) {}
  INLINE void clear(int at) const {
    for (int i = 0; i < wave.shadow_count; i++) store(blocks[i].ray.kind + at, Int(0));
  }
  // Queues the bundle for `trace_shadows`, if it has any.
  INLINE void enqueue() const {
    bool has_any = false;
    bundle.for_vectors([&](int at) {
      for (int i = 0; i < wave.shadow_count && !has_any; i++)
        has_any = any(load(blocks[i].ray.kind + at) != 0);
    });
    if (has_any) bundle.join(wave.side_queue);
  }
};

// A vector with this many hits of one signature is shaded where it is, if the signature has no
// program.
constexpr int FULL_ENOUGH = LANES - LANES / 4;

// Calls `visit(local, shared)` for each array that a surface's shading reads, or with WRITES
// writes.
template <bool WRITES, class Visit>
INLINE void for_shaded(PathBlock& local, PathBlock& all, Visit visit) {
  for (int c = 0; c < 3; c++) visit(local.radiance[c], all.radiance[c]);
  visit(local.transparency, all.transparency), visit(local.branches, all.branches);
  visit(local.ray.kind, all.ray.kind);
  if (WRITES) return;
  visit(local.ray.tmax, all.ray.tmax), visit(local.pixel_hash, all.pixel_hash),
      visit(local.sample, all.sample);
  visit(local.hit.instance, all.hit.instance), visit(local.hit.primitive, all.hit.primitive);
  visit(local.hit.u, all.hit.u), visit(local.hit.v, all.hit.v);
}

// Shades a copy of some paths, and copies back what comes of it. Shadow rays, of which there may be
// many, go straight to their places.
template <class Shade>
INLINE void shade_picks(const ShadeArgs& args, const Picks& picks, bool moves_on, Shade shade) {
  PathBlock copy;
  PathBlock& all = *args.wave.paths;
  const Int offsets = picks.offsets(sizeof(PathBlock));
  PathState state;
  copy.has_surroundings = all.has_surroundings;
  for_members(state, all,
              [&](auto& member, auto* array) INLINED { member = gather(array, offsets); });
  for_members(state, copy, [&](auto& member, auto* array) INLINED { store(array, member); });
  for_shaded<false>(
      copy, all, [&](auto* local, auto* shared) INLINED { store(local, gather(shared, offsets)); });
  for (int c = 0; c < 2; c++)
    store(copy.hit.normal[c],
          has_procedurals(args.frame.accel) ? gather(all.hit.normal[c], offsets) : Float(0.f));

  for (int i = 0; i < args.frame.most_probes; i++)
    store(copy.answers[i], 0, gather(all.answers[i], offsets));

  const Int shadow_offsets = picks.offsets((int)sizeof(ShadowBlock) * args.wave.shadow_count);
  PathVertex vertex(args.frame, copy, {args.wave.shadows, 0, &shadow_offsets}, 0);
  vertex.hit = vertex.active = picks.lanes;
  if (moves_on) store(copy.ray.kind, Int(0));
  shade(vertex, BranchStacks{copy, 0, args.wave.branches, picks.path_numbers});

  for_lanes(bits_of(picks.lanes), [&](int i) {
    const int to = lane(offsets, i);
    for_shaded<true>(copy, all, [&](auto* local, auto* shared) INLINED { shared[to] = local[i]; });
  });
  if (!moves_on) return;
  state = load_state(copy, 0);
  for_lanes(bits_of(picks.lanes & (state.kind != 0)), [&](int i) {
    const int to = lane(offsets, i);
    for_members(state, all,
                [&](auto& member, auto* array) INLINED { array[to] = lane(member, i); });
    ((float*)all.ray.tmax)[to] = copy.ray.tmax[i];
  });
}

// Takes the queue's bundles through `arrive(vertex)`, which may narrow `vertex.hit`, and those hits
// through `shade(vertex, stacks)`. Queues what comes of it.
template <class Arrive, class Shade>
INLINE void shade_queue(const ShadeArgs& args, int begin, int end, bool moves_on, Arrive arrive,
                        Shade shade) {
  const Frame& frame = args.frame;
  auto stacks_of = [&](Bundle bundle, int at) {
    return BranchStacks{args.wave.paths[bundle.block], at, args.wave.branches,
                        lane_numbers() + (bundle.block * BLOCK + at)};
  };
  Regroup regroup;
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    const ShadowRays shadows(args.wave, bundle);
    bundle.for_vectors([&](int at) {
      shadows.clear(at);
      if (!any(load(path.ray.kind + at) != 0)) return;
      PathVertex vertex(frame, path, {shadows.blocks, at, nullptr}, at);
      arrive(vertex);
      Mask later = Int(0) != 0;
      if (LANES > 1 && any(vertex.hit)) {
        const Int signatures = signatures_of_hits(frame, path.hit, at, vertex.hit);
        const int lead = lowest_bit(bits_of(vertex.hit)), count = count_bits(bits_of(vertex.hit));
        if (any(vertex.hit & (signatures != lane(signatures, lead))) || count < FULL_ENOUGH ||
            (count < LANES && record_of_hit(frame, path.hit, at + lead).instruction_count))
          later = vertex.hit, regroup.add(bundle.block * BLOCK + at, later, signatures);
      }
      if (moves_on) store(path.ray.kind + at, select(later | !vertex.active, vertex.ray.kind, 0));
      if (any(vertex.hit & !later)) shade(vertex, stacks_of(bundle, at));
    });
  });
  if (LANES > 1)
    regroup.drain([&](const Picks& picks) { shade_picks(args, picks, moves_on, shade); });

  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    bool goes_on = false;
    bundle.for_vectors([&](int at) {
      if (moves_on && args.wave.branches) stacks_of(bundle, at).resume();
      goes_on |= any(load(args.wave.paths[bundle.block].ray.kind + at) != 0);
    });
    ShadowRays(args.wave, bundle).enqueue();
    if (moves_on && goes_on) bundle.join(args.wave.next_queue);
  });
}
