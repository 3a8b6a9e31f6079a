// What a traced ray writes into the passes.
#pragma once
#include "film/passes.h"
#include "shade/bsdf.h"

struct PassWriter {
  const PassArgs& args;
  const PathBlock& path;
  PassBlock& block;
  int at;
  PathState ray;

  INLINE void add(int channel, Mask lanes, Float value) {
    store(block.channels[channel] + at, load(block.channels[channel] + at) + only(lanes, value));
  }
  INLINE void add(int channel, Mask lanes, Vec3 value) {
    add(channel, lanes, value.x), add(channel + 1, lanes, value.y),
        add(channel + 2, lanes, value.z);
  }
  INLINE Vec3 uniform(int input) const {
    return spread(args.frame.materials.programs.uniforms[input - INPUT_ORIGIN]);
  }
  INLINE static Vec3 capped(Vec3 a) { return {saturate(a.x), saturate(a.y), saturate(a.z)}; }

  INLINE void write_data(Mask lanes, const SurfacePoint& point, Vec3 normal) {
    const Programs& programs = args.frame.materials.programs;
    update(block.has_surface + at, lanes, 1);
    add(CHANNEL_DEPTH, lanes, dot(point.position - uniform(INPUT_CAMERA), uniform(INPUT_FORWARD)));
    add(CHANNEL_POSITION, lanes, point.position + uniform(INPUT_ORIGIN));
    add(CHANNEL_NORMAL, lanes, normal);
    for_lanes(bits_of(lanes), [&](int i) {
      const SlotRecord& slot = programs.slots[lane(point.slot, i)];
      block.channels[CHANNEL_OBJECT_INDEX][at + i] = slot.object_index;
      block.channels[CHANNEL_MATERIAL_INDEX][at + i] = slot.material_index;
    });
    if (!args.has_uv) return;
    Float uv[5];
    read_attribute(args.frame.accel, programs.slots, programs.attributes, point, lanes, 0, point.u,
                   point.v, uv);
    add(CHANNEL_UV, lanes, Vec3{uv[0], uv[1], uv[3]});
  }

  INLINE void write_surface(Mask lanes, const SurfacePoint& point, const Bsdf& bsdf) {
    Vec3 diffuse = grey(0.f), matte = grey(0.f), normal = grey(0.f);
    Float all = mean(bsdf.transparency), rough = 0.f;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      if (closure.is_diffuse) diffuse += closure.albedo;
      normal += (closure.kind == CLOSURE_TRANSLUCENT ? -closure.normal : closure.normal) *
                mean(closure.albedo);
      matte += only(!closure.is_singular(), closure.albedo);
      all += mean(closure.albedo), rough += only(!closure.is_singular(), mean(closure.albedo));
    }
    normal = where(dot(normal, normal) > 0.f, normalize(normal), point.normal);

    // A denoiser's guides look through mirrors and glass, to the first rough surface.
    const Mask guides = lanes & ray.depth.is_singular();
    add(CHANNEL_DENOISING_ALBEDO, guides, ray.throughput * capped(matte + bsdf.emission));
    const Vec3 seen = {dot(normal, uniform(INPUT_RIGHT)), dot(normal, uniform(INPUT_UP)),
                       dot(normal, uniform(INPUT_FORWARD))};
    add(CHANNEL_DENOISING_NORMAL, guides,
        seen * (mean(ray.throughput) * select(all > 0.f, rough / all, 1.f)));

    lanes = lanes & (ray.kind == RAY_CAMERA);
    const Float alpha = saturate(1.f - mean(bsdf.transparency)),
                covered = mean(ray.throughput) * alpha;
    write_data(lanes & (load(block.has_surface + at) == 0) & (alpha >= args.alpha_threshold), point,
               normal);
    add(CHANNEL_DIFFUSE_COLOR, lanes & !point.holdout, ray.throughput * diffuse);
    add(CHANNEL_EMISSION, lanes & !point.holdout, ray.throughput * bsdf.emission);
    const Vec3 offset = point.position - uniform(INPUT_CAMERA);
    const Float far =
        select(uniform(INPUT_WINDOW).z > 0.f, dot(offset, uniform(INPUT_FORWARD)), length(offset));
    const Float depth = saturate((far - args.mist_start) / args.mist_depth);
    add(CHANNEL_MIST, lanes, covered * only(depth > 0.f, exp2(log2(depth) * args.mist_power)));

    const Vec3 out = Basis(normal).outward(
        on_cosine_hemisphere(random_point(path, at, ray.depth, BOUNCE_POINT)));
    lanes = lanes & (dot(out, point.geometric) > 0.f) & (Float(args.occlusion_distance) > 0.f);
    RayBlock& probe = block.occlusion.ray;
    update(probe.kind + at, lanes, RAY_SHADOW);
    update(probe.origin, at, lanes, point.origin_toward(out)),
        update(probe.direction, at, lanes, out);
    update(block.occlusion.radiance, at, lanes, grey(covered));
    store(probe.tmax + at, Float(args.occlusion_distance));
    store(block.occlusion.transparent_bounces + at, ray.depth.transparent_bounces);
    store(probe.self_instance + at, load(path.hit.instance + at));
    store(probe.self_primitive + at, load(path.hit.primitive + at));
  }

  INLINE void write() {
    const Frame& frame = args.frame;
    store(block.occlusion.ray.kind + at, Int(0));
    if (args.wave.round == 0) {
      for (int c = 0; c < (args.only_first_sample ? CHANNEL_UV : CHANNELS); c++)
        store(block.channels[c] + at, Float(0.f));
      store(block.has_surface + at, Int(0));
    }
    const Mask active = args.only_first_sample
                            ? (ray.kind == RAY_CAMERA) & (load(block.has_surface + at) == 0)
                            : (ray.kind != 0) & ray.depth.is_singular();
    const Mask hit = active & (load(path.hit.instance + at) != NOTHING), missed = active & !hit;
    if (!args.only_first_sample && any(missed)) {
      add(CHANNEL_MIST, missed & (ray.kind == RAY_CAMERA), mean(ray.throughput));
      add(CHANNEL_DENOISING_ALBEDO, missed,
          ray.throughput * capped(sky_radiance(frame, ray.direction, ray.kind, ray.depth)));
    }
    if (!any(hit)) return;
    const SurfacePoint point = point_on(frame, path.ray, path.hit, at, hit);
    const Float distance = load(path.ray.tmax + at);
    const Int numbers = point.material + (args.only_first_sample ? ONLY_TRANSPARENCY : 0);
    for_forms(frame.materials, numbers, hit, [&](Mask lanes) {
      const ShadingContext here = {frame.accel, point, lanes, ray.kind, ray.depth, distance};
      if (!args.only_first_sample)
        return write_surface(lanes, point, Bsdf(frame.materials, numbers, here));
      const Float alpha = saturate(1.f - mean(total_weight(frame.materials, numbers, here)));
      write_data(lanes & (alpha >= args.alpha_threshold), point, point.normal);
    });
  }
};

INLINE void record_passes(const PassArgs& args, int begin, int end) {
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    const PathBlock& path = args.wave.paths[bundle.block];
    if (args.only_first_sample && bundle.block % args.wave.batch.sample_count) return;
    bundle.for_vectors([&](int at) {
      PassWriter{args, path, args.wave.passes[bundle.block], at, load_state(path, at)}.write();
    });
  });
}
