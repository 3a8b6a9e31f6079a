// A path tracer's light, sorted by the kind of its first bounce, as Cycles does. Whatever a path's
// radiance gains from one moment of a round to the next goes to the passes.
#pragma once
#include "film/light_groups.h"
#include "shade/bsdf.h"

SHARED_ENUM(MOMENT){MOMENT_TRACED, MOMENT_VOLUME_SEEN, MOMENT_VOLUME_LIT, MOMENT_SURFACE_SEEN,
                    MOMENT_SURFACE_LIT};

struct SortLightArgs {
  Wave wave;
  Frame frame;
  PassOffsets offsets;
  int moment;
  const int* groups_of_slots;  // only with light groups
};
SHARED(SortLightArgs, 840);

struct LightSorter {
  const Frame& frame;
  PathBlock& path;
  PassBlock& block;
  int at;
  Channels channels;
  const PassOffsets& offsets;
  const int* groups_of_slots;

  INLINE bool has_groups() const {
    return may_have(FEATURE_EFFECTS) && offsets.light_groups != NOTHING;
  }
  INLINE GroupSorter groups() const {
    return {frame, path, block, at, channels, offsets.light_groups, groups_of_slots};
  }

  // What diffuse, glossy and transmission leave over is the volume's.
  INLINE void share_out(Mask lanes, bool is_direct, Vec3 light,
                        const float (&shares)[3][3][BLOCK]) const {
    if (!any(lanes)) return;
    const int direct[] = {offsets.diffuse_direct, offsets.glossy_direct,
                          offsets.transmission_direct, offsets.volume_direct};
    const int indirect[] = {offsets.diffuse_indirect, offsets.glossy_indirect,
                            offsets.transmission_indirect, offsets.volume_indirect};
    const int* passes = is_direct ? direct : indirect;
    Vec3 left = grey(1.f);
    for (int i = 0; i < 3; i++)
      channels.add(passes[i], lanes, light * load(shares[i], at)),
          left = left - load(shares[i], at);
    channels.add(passes[3], lanes, only(greatest(left) > 0.5f, light * left));
  }

  INLINE void note_shares(float (&shares)[3][3][BLOCK], const Bsdf& bsdf, Mask lanes,
                          Vec3 direction) const {
    Vec3 parts[3] = {grey(0.f), grey(0.f), grey(0.f)};
    const Mask below = dot(direction, bsdf.point.normal) < 0.f;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Vec3 value = bsdf.eval_one(closure, direction).value + 1e-30f;
      if (closure.is_lit_as_diffuse()) parts[0] += value;
      else if (closure.is_hair()) parts[closure.kind == CLOSURE_HAIR_TRANSMISSION ? 2 : 1] += value;
      else parts[1] += only(!below, value), parts[2] += only(below, value);
    }
    const Vec3 all = parts[0] + parts[1] + parts[2] + 1e-37f;
    for (int i = 0; i < 3; i++) update(shares[i], at, lanes, parts[i] / all);
  }

  INLINE void note_first_bounce(Mask lanes, const ShadowBlock* shadow) const {
    const PathState next = load_state(path, at);
    const SurfacePoint point =
        point_on(frame, block.incoming, path.hit, at, lanes, load(block.incoming.kind + at));
    for_signatures(frame.materials, point.material, lanes, [&](Mask same) {
      ClosureRoom room;
      const Bsdf bsdf(room, frame.materials, point.material,
                      {frame.accel, point, same, load(block.incoming.kind + at), Depth(),
                       load(block.incoming.tmax + at), answers_of(frame, path, at)});
      if (shadow) note_shares(block.light_shares, bsdf, same, load(shadow->ray.direction, at));
      note_shares(block.bounce_shares, bsdf, same, next.direction);
    });
    const int kinds[3] = {RAY_DIFFUSE, RAY_GLOSSY, RAY_TRANSMISSION};
    for (int i = 0; i < 3; i++)
      update(block.bounce_shares[i], at, lanes & (next.mis_pdf == FAR),
             only(next.kind == kinds[i], grey(1.f)));
  }

  // A transparent film hides the world from the picture, but not from this pass.
  INLINE void note_environment(Mask lanes, Vec3 light) const {
    if (offsets.environment == NOTHING || !any(lanes)) return;
    if (frame.transparent_film && (frame.sky.seen_by & RAY_CAMERA))
      light += load(path.throughput, at) *
               sky_radiance(frame, load(block.incoming.direction, at), RAY_CAMERA, Depth());
    channels.add(offsets.environment, lanes, light);
  }

  INLINE void sort(int moment, bool is_first_round, const ShadowBlock* shadow) const {
    if (moment == MOMENT_TRACED) {
      store(block.incoming.origin, at, load(path.ray.origin, at));
      store(block.incoming.direction, at, load(path.ray.direction, at));
      store(block.incoming.tmax + at, load(path.ray.tmax + at));
      store(block.incoming.kind + at, load(path.ray.kind + at));
      store(block.incoming_bounces + at, load(path.bounces + at));
      if (is_first_round) store(block.sorted, at, grey(0.f));
      if (has_groups()) groups().note_ray();
      return;
    }
    const Mask lanes = load(block.incoming.kind + at) != 0;
    if (!any(lanes)) return;
    const Int bounces = load(block.incoming_bounces + at), instance = load(path.hit.instance + at);
    const Mask first = lanes & (bounces == 0);
    const Vec3 light = load(path.radiance, at) - load(block.sorted, at);
    store(block.sorted, at, load(path.radiance, at));
    const bool is_seen = moment == MOMENT_VOLUME_SEEN || moment == MOMENT_SURFACE_SEEN;
    if (has_groups() && is_seen) groups().add_seen(lanes, light, moment == MOMENT_VOLUME_SEEN);
    if (has_groups() && !is_seen && shadow)
      groups().add(load(shadow->light_group + at), lanes, light);
    share_out(lanes & (bounces > (is_seen ? 1 : 0)), false, light, block.bounce_shares);
    if (is_seen) share_out(lanes & (bounces == 1), true, light, block.bounce_shares);

    if (moment == MOMENT_VOLUME_SEEN) {
      channels.add(offsets.emission, first, light);
      for (auto& shares : block.bounce_shares) update(shares, at, first, grey(0.f));
    } else if (moment == MOMENT_VOLUME_LIT) {
      channels.add(offsets.volume_direct, first, light);
    } else if (moment == MOMENT_SURFACE_SEEN) {
      note_environment(first & (instance == NOTHING), light);
      if (any(first & (instance >= 0))) note_first_bounce(first & (instance >= 0), shadow);
    } else {
      share_out(first & (instance >= 0), true, light, block.light_shares);
    }
  }
};

INLINE void sort_light(const SortLightArgs& args, int begin, int end) {
  const Wave& wave = args.wave;
  for_bundles(wave.queue, begin, end, [&](Bundle bundle) {
    const ShadowBlock* shadow =
        wave.shadow_count ? wave.shadows + (long long)bundle.block * wave.shadow_count : nullptr;
    bundle.for_vectors([&](int at) {
      LightSorter{args.frame,
                  wave.paths[bundle.block],
                  wave.passes[bundle.block],
                  at,
                  {wave, bundle.block, at},
                  args.offsets,
                  args.groups_of_slots}
          .sort(args.moment, wave.round == 0, shadow);
    });
  });
}
