// With probe rays a material looks at the shape around a hit. The device's feed.h comes
// before this file.
#pragma once
#include "integrator/paths.h"
#include "light/frame.h"

// One for each block of paths.
struct ProbeRayBlock {
  RayBlock ray;
  HitsAndHoles found;
  float kept[24][BLOCK];  // what a kernel needs from one ray to the next
  // A walk below a surface may move to another block, and takes these along.
  int path_number[BLOCK];
  int instance[BLOCK];  // that it is in
  int seed[BLOCK];
  CostBlock cost;
};
SHARED(ProbeRayBlock, 16384);

struct ProbeRayArgs {
  Wave wave;
  Frame frame;
};
SHARED(ProbeRayArgs, 704);

// A vector of probe rays.
struct ProbeRays {
  PathBlock& path;
  ProbeRayBlock& block;
  int at;

  INLINE Float one(int row) const { return load(block.kept[row] + at); }
  INLINE Vec3 three(int row) const { return {one(row), one(row + 1), one(row + 2)}; }
  INLINE void keep(int row, Mask lanes, Float value) const {
    update(block.kept[row] + at, lanes, value);
  }
  INLINE void keep(int row, Mask lanes, Vec3 value) const {
    keep(row, lanes, value.x), keep(row + 1, lanes, value.y), keep(row + 2, lanes, value.z);
  }

  INLINE Mask active() const { return load(block.ray.kind + at) != 0; }
  INLINE Hit hit() const { return load_hit(block.ray, block.found.hit, at); }
  INLINE void end(Mask lanes) const { update(block.ray.kind + at, lanes, 0); }
  INLINE void send(Mask lanes, Int kind, Vec3 origin, Vec3 direction, Float tmax, Int instance,
                   Int primitive) const {
    RayBlock& ray = block.ray;
    update(ray.origin, at, lanes, origin), update(ray.direction, at, lanes, direction);
    update(ray.tmax + at, lanes, tmax), update(ray.kind + at, lanes, kind);
    update(ray.self_instance + at, lanes, instance);
    update(ray.self_primitive + at, lanes, primitive);
  }
  // The same rays go on behind their hits, up to `tmax` from where they started.
  INLINE void pass(Mask lanes, const Hit& hit, Float tmax) const {
    const Float beyond = hit.t + 1e-6f * (hit.t + greatest(magnitudes(hit.origin)));
    send(lanes, load(block.ray.kind + at), hit.origin + hit.direction * beyond, hit.direction,
         max(tmax - beyond, 0.f), hit.instance, hit.primitive);
  }

  INLINE Sampler sampler(uint salt) const {
    return {hash(unsigned_of(load(path.pixel_hash + at)) + salt +
                 unsigned_of(load(path.bounces + at) + load(path.transparent_bounces + at))),
            unsigned_of(load(path.sample + at))};
  }
};

template <class Visit>
INLINE void for_probe_rays(const Wave& wave, int begin, int end, Visit visit) {
  for_bundles(wave.queue, begin, end, [&](Bundle bundle) {
    bundle.for_vectors([&](int at) {
      visit(ProbeRays{wave.paths[bundle.block], wave.probe_rays[bundle.block], at});
    });
  });
}

// With `are_moved`, rays are not in their paths' places, and keep their costs themselves.
OUTLINE_ON_CPU void trace_probe_rays(const ProbeRayArgs& args, int begin, int end,
                                     bool are_moved = false) {
  Feed<false> feed(args.frame.accel);
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    ProbeRayBlock& block = args.wave.probe_rays[bundle.block];
    bool has_rays = false;
    bundle.for_vectors([&](int at) { has_rays |= any(load(block.ray.kind + at) != 0); });
    if (has_rays)
      feed.add(block.ray, &block.found.hit,
               are_moved ? block.cost : args.wave.paths[bundle.block].cost, bundle.first);
  });
  feed.finish();
}

// Traces the probe rays and calls `answer(rays, round)`, for as long as that sends new ones.
template <class Answer>
INLINE void follow_probe_rays(const ProbeRayArgs& args, int begin, int end, Answer answer) {
  bool goes_on = false;
  for_probe_rays(args.wave, begin, end,
                 [&](const ProbeRays& rays) { goes_on |= any(rays.active()); });
  for (int round = 0; goes_on; round++) {
    trace_probe_rays(args, begin, end), goes_on = false;
    for_probe_rays(args.wave, begin, end, [&](const ProbeRays& rays) {
      if (any(rays.active())) answer(rays, round), goes_on |= any(rays.active());
    });
  }
}
