// Follows one ray for each pixel, the way that most light takes through mirrors and glass.
#pragma once
#include "integrator/advance.h"
#include "integrator/branches.h"
#include "integrator/guides.h"
#include "temporal/anchor.h"

struct AnchorArgs {
  Wave wave;
  Frame frame;
  Anchor* anchors;  // cleared
};
SHARED(AnchorArgs, 712);

// The rays that a surface's clear closures send on, and the weight of all that is not clear.
struct ClearWays {
  Fork mirror, glass;
  Float rough;

  INLINE explicit ClearWays(const Bsdf& bsdf) : rough(min(mean(bsdf.emission), 1.f)) {
    const Vec3 view = bsdf.point.view;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Mask is_clear = clarity(closure.alpha) >= 0.5f;
      rough += only(!is_clear, mean(closure.albedo));
      if (!any(is_clear)) continue;
      const Vec3 reflected = reflected_part(closure, view);
      mirror.add(closure, only(is_clear, reflected), reflect(view, closure.normal));
      if (closure.can_refract)
        glass.add(closure, only(is_clear, closure.albedo - reflected),
                  refract(view, closure.normal, closure.microfacet.ior));
    }
  }
};

struct AnchorFinder {
  const AnchorArgs& args;
  PathVertex in;
  Int pixels;

  INLINE void note(int i, const SurfaceAnchor& surface, Float3 position, float distance) const {
    Anchor& anchor = args.anchors[lane(pixels, i)];
    if (lane(in.ray.depth.bounces, i)) {
      anchor.seen = surface, anchor.exit = lane_of(in.ray.direction, i), anchor.beyond += distance;
      return;
    }
    const Triple& eye = args.frame.materials.programs.uniforms[INPUT_CAMERA - INPUT_ORIGIN];
    anchor.first = surface, anchor.position = position,
    anchor.depth = length(triple(position) - eye);
  }

  INLINE void note_world() const {
    const Vec3 far = in.ray.origin + in.ray.direction * WORLD_DISTANCE;
    for_lanes(bits_of(in.active & !in.hit), [&](int i) {
      note(i, {NOTHING, 0, {}, 0.f, 0.f, lane_of(far, i)}, lane_of(far, i), WORLD_DISTANCE);
    });
  }

  INLINE void note_surface(const SurfacePoint& point) const {
    const Accel& accel = args.frame.accel;
    for_lanes(bits_of(in.hit), [&](int i) {
      const Instance& instance = accel.instances[lane(point.instance, i)];
      const Geometry& geometry = accel.geometries[instance.placement.geometry];
      const Float3 position = lane_of(point.position, i);
      const Triple local = transform(instance.to_local, triple(position) - instance.position);
      Support of = {};
      if (!is_procedural(geometry)) of = support_of(geometry.primitives, lane(point.primitive, i));
      note(i,
           {lane(point.instance, i),
            lane(point.slot, i),
            {of.a, of.b, of.c},
            lane(point.u, i),
            lane(point.v, i),
            {local.x, local.y, local.z}},
           position, lane(in.t, i));
    });
  }

  // The first surface is left however faint its mirror is, since that light is kept apart.
  INLINE void go_on(const Bsdf& bsdf, Mask lanes) const {
    const Mask passes = lanes & in.may_pass_through(bsdf) & (mean(bsdf.transparency) > 0.5f);
    if (any(passes)) send(in.path, in.at, passes, passed_through(in, bsdf, grey(1.f)));
    const ClearWays ways(bsdf);
    const Float reflected = mean(ways.mirror.weight), refracted = mean(ways.glass.weight);
    const Mask is_first = in.ray.depth.bounces == 0, reflects = reflected > refracted;
    lanes =
        lanes & !passes & in.may_scatter() & (reflected + refracted > only(!is_first, ways.rough));
    if (!any(lanes)) return;
    const Vec3 direction = normalize(where(reflects, ways.mirror.direction, ways.glass.direction));
    const Int kind = select(reflects, Int(RAY_GLOSSY), RAY_TRANSMISSION);
    send(in.path, in.at, lanes,
         advance(in, bsdf.point, {PathEvent::BOUNCE, direction, grey(1.f), kind}));
    const Vec3 normal = normalize(direction + bsdf.point.view);
    for_lanes(bits_of(lanes & is_first & reflects),
              [&](int i) { args.anchors[lane(pixels, i)].mirror = lane_of(normal, i); });
  }

  INLINE void shade() const {
    store(in.path.ray.kind + in.at, Int(0));
    note_world();
    if (!any(in.hit)) return;
    const SurfacePoint point = in.point();
    note_surface(point);
    const Materials& materials = args.frame.materials;
    for_signatures(materials, point.material, in.hit, [&](Mask lanes) {
      ClosureRoom room;
      go_on(Bsdf(room, materials, point.material, in.context(point, lanes)), lanes);
    });
  }
};

// The batch has one sample.
INLINE void find_anchors(const AnchorArgs& args, int begin, int end) {
  const Wave& wave = args.wave;
  for_bundles(wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = wave.paths[bundle.block];
    bool goes_on = false;
    bundle.for_vectors([&](int at) {
      const Pixels pixels(wave.batch, bundle.block, at);
      AnchorFinder{args, {args.frame, path, {}, at}, pixels.x + pixels.y * wave.batch.width}
          .shade();
      goes_on |= any(load(path.ray.kind + at) != 0);
    });
    if (goes_on) bundle.join(wave.next_queue);
  });
}
