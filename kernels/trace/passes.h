// The passes that trace (Ivson et al., section 4): paths' rays, and shadow rays.
// The device's feed.h comes before this file.
#pragma once
#include "shade/frame.h"

struct TracePathsArgs {
  World world;
  const int* queue;
  PathBlock* paths;
};
SHARED(TracePathsArgs, 56);

INLINE void trace_paths(const TracePathsArgs& args, int begin, int end) {
  Feed<false> feed(args.world);
  for_bundles(args.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.paths[bundle.block];
    feed.add(path.ray, &path.hit, path.cost, bundle.first);
  });
  feed.finish();
}

struct ShadowArgs {
  Frame frame;
  const int* queue;
  PathBlock* paths;
  ShadowBlock* shadows;
  HitBlock* hits;  // for filter_shadows, which then adds the light; null if nothing is transparent
  int shadow_count;
};
SHARED(ShadowArgs, 360);

template <class Visit> INLINE void for_shadows(const ShadowArgs& args, int begin, int end, Visit visit) {
  for_bundles(args.queue, begin, end, [&](Bundle bundle) {
    for (int i = 0; i < args.shadow_count; i++)
      visit(bundle, args.paths[bundle.block],
            args.shadows[(long long)bundle.block * args.shadow_count + i]);
  });
}

INLINE void trace_shadows(const ShadowArgs& args, int begin, int end) {
  Feed<true> feed(args.frame.world);
  for_shadows(args, begin, end, [&](Bundle bundle, PathBlock& path, ShadowBlock& shadow) {
    feed.add(shadow.ray, nullptr, path.cost, bundle.first);
  });
  feed.finish();
  if (args.hits) return;
  for_shadows(args, begin, end, [&](Bundle bundle, PathBlock& path, ShadowBlock& shadow) {
    bundle.for_vectors([&](int at) {
      add_light(path, at, only(is_unblocked(shadow.ray, at), load(shadow.light, at)));
    });
  });
}

// Takes the rays that nothing opaque blocks through the transparent surfaces, nearest first.
INLINE void filter_shadows(const ShadowArgs& args, int begin, int end) {
  const Frame& frame = args.frame;
  Feed<false> feed(frame.world);
  for_shadows(args, begin, end, [&](Bundle bundle, PathBlock& path, ShadowBlock& shadow) {
    RayBlock& ray = shadow.ray;
    HitBlock& hits = args.hits[bundle.block];
    Float limits[BUNDLE / LANES];
    bundle.for_vectors([&](int at) {
      store(ray.kind + at, select(is_unblocked(ray, at), Int(RAY_FILTERED_SHADOW), 0));
      limits[(at - bundle.first) / LANES] = load(ray.reach + at);
    });
    bool goes_on = true;
    for (int layer = 0; goes_on && layer <= frame.most_transparent; layer++) {
      feed.add(ray, &hits, path.cost, bundle.first);
      feed.finish();
      goes_on = false;
      bundle.for_vectors([&](int at) {
        const Mask active = load(ray.kind + at) != 0;
        const Mask hit = active & (load(hits.instance + at) != NOTHING);
        Vec3 light = load(shadow.light, at);
        add_light(path, at, only(active & !hit, light));
        store(ray.kind + at, Int(0));
        if (!any(hit)) return;
        const Vec3 direction = load(ray.direction, at);
        const SurfacePoint point = point_on(frame, ray, hits, at, hit);
        for_distinct(point.material, hit, [&](int material, Mask lanes) {
          const Situation here = {frame.world, point, lanes, RAY_SHADOW, layer * ONE_TRANSPARENT, load(ray.reach + at)};
          light = where(lanes, light * total_weight(frame.materials, material + ONLY_TRANSPARENCY, here), light);
        });
        const Mask alive = hit & (abs(light.x) + abs(light.y) + abs(light.z) > 0.f);
        Float& limit = limits[(at - bundle.first) / LANES];
        limit -= load(ray.reach + at);
        store(shadow.light, at, light);
        store(ray.origin, at, point.origin_toward(direction));
        store(ray.reach + at, limit);
        store(ray.own_instance + at, load(hits.instance + at));
        store(ray.own_primitive + at, load(hits.primitive + at));
        update(ray.kind + at, alive, RAY_FILTERED_SHADOW);
        goes_on |= any(alive);
      });
    }
  });
}
