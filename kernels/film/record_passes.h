// What a traced ray writes into the passes.
#pragma once
#include "film/passes.h"
#include "integrator/branches.h"
#include "shade/bsdf.h"
#include "volume/media.h"

struct PassWriter {
  const PassArgs& args;
  const PathBlock& path;
  PassBlock& block;
  int at;
  PathState ray;
  Channels channels;
  const PassOffsets& offsets = args.offsets;

  INLINE Vec3 uniform(int input) const {
    return spread(args.frame.materials.programs.uniforms[input - INPUT_ORIGIN]);
  }
  INLINE static Vec3 capped(Vec3 a) { return {saturate(a.x), saturate(a.y), saturate(a.z)}; }

  INLINE Float distance_to(const SurfacePoint& point, bool along_axis) const {
    const Vec3 offset = point.position - uniform(INPUT_CAMERA);
    return along_axis ? dot(offset, uniform(INPUT_FORWARD)) : length(offset);
  }

  // Where a point is in the picture of another frame.
  INLINE Point2 seen_in(const Neighbour& other, Mask lanes, const SurfacePoint& point) const {
    const Accel& accel = args.frame.accel;
    Vec3 moved = grey(0.f);
    for_lanes(bits_of(lanes), [&](int i) {
      const Instance& instance = accel.instances[lane(point.instance, i)];
      Triple local =
          transform(instance.to_local, triple(lane_of(point.position, i)) - instance.position);
      if (const Float3* shifts = (const Float3*)other.shifts[lane(point.slot, i)]) {
        const Support of = support_of(accel.geometries[instance.placement.geometry].primitives,
                                      lane(point.primitive, i));
        local = local + triple(shifts[of.a] + (shifts[of.b] - shifts[of.a]) * lane(point.u, i) +
                               (shifts[of.c] - shifts[of.a]) * lane(point.v, i));
      }
      const Triple* columns = other.matrices + 4ll * lane(point.instance, i);
      set_lane_of(moved, i, transform(columns, local) + columns[3]);
    });
    return in_picture(other.camera, moved);
  }

  INLINE void write_vector(Mask lanes, const SurfacePoint& point) {
    const Point2 now = in_picture(args.camera, point.position);
    const Point2 before = seen_in(args.neighbours[0], lanes, point),
                 after = seen_in(args.neighbours[1], lanes, point);
    channels.add(offsets.vector, lanes, Vec3{before.u - now.u, before.v - now.v, now.u - after.u});
    channels.add(offsets.vector, lanes, now.v - after.v, 3),
        channels.add(offsets.vector_weight, lanes, Float(1.f));
  }

  INLINE void write_layer(Mask lanes, const SurfacePoint& point, Float cover) {
    for_lanes(bits_of(lanes & (cover > 0.f) & (load(block.layer_count + at) < MOST_LAYERS)),
              [&](int i) {
                const int layer = block.layer_count[at + i]++;
                block.layer_slots[layer][at + i] = lane(point.slot, i);
                block.layer_covers[layer][at + i] = lane(cover, i);
              });
  }

  INLINE void write_data(Mask lanes, const SurfacePoint& point, Vec3 normal) {
    const Programs& programs = args.frame.materials.programs;
    update(block.has_surface + at, lanes, 1);
    channels.add(offsets.depth, lanes,
                 distance_to(point, args.camera.projection <= PROJECTION_ORTHOGRAPHIC));
    if (args.neighbours[0].matrices) write_vector(lanes, point);
    channels.add(offsets.position, lanes, point.position + uniform(INPUT_ORIGIN));
    channels.add(offsets.normal, lanes, normal);
    Float object_index = 0.f, material_index = 0.f;
    for_lanes(bits_of(lanes), [&](int i) {
      const SlotRecord& slot = programs.slots[lane(point.slot, i)];
      set_lane(object_index, i, slot.object_index),
          set_lane(material_index, i, slot.material_index);
    });
    channels.add(offsets.object_index, lanes, object_index),
        channels.add(offsets.material_index, lanes, material_index);
    if (offsets.uv == NOTHING) return;  // or else it is each material's first attribute
    Float uv[5];
    read_attribute(args.frame.accel, programs.slots, programs.attributes, point, lanes, 0, point.u,
                   point.v, uv);
    channels.add(offsets.uv, lanes, Vec3{uv[0], uv[1], uv[3]});
  }

  INLINE Mask is_held_out(Mask lanes, const SurfacePoint& point) const {
    lanes = lanes & point.holdout;
    return lanes & !has_flag(args.frame.accel, point.instance, lanes, INSTANCE_CAUGHT);
  }

  // As in Cycles, each surface up to that of the data passes adds its values, whatever its alpha.
  INLINE void write_aovs(Mask lanes, Int materials, const SurfacePoint& point, Float distance) {
    const Frame& frame = args.frame;
    lanes = lanes & (ray.kind == RAY_CAMERA) & (load(block.has_surface + at) == 0);
    if (!may_have(FEATURE_EFFECTS) || offsets.aovs == NOTHING) return;
    for_signatures(frame.materials, materials + ONLY_AOVS, lanes, [&](Mask same) {
      const MaterialValues values(
          frame.materials, materials + ONLY_AOVS,
          {frame.accel, point, same, ray.kind, ray.depth, distance, answers_of(frame, path, at)});
      for (int i = 0; i < values.count; i++) {
        const Int numbers = to_int(values[i][&AovParameters::number]);
        channels.add_to(offsets.aovs, 4, numbers, same, values[i][&ClosureParameters::weight]);
        for_distinct(numbers, same, [&](int number, Mask those) {
          channels.add(offsets.aovs + 4 * number, those, Float(1.f), 3);
        });
      }
    });
  }

  // Those that only denoisers and baking ask for.
  INLINE void write_gloss(Mask lanes, const Bsdf& bsdf) {
    if (max(max(offsets.roughness, offsets.denoising_roughness),
            offsets.denoising_specular_albedo) == NOTHING)
      return;
    Vec3 specular = grey(0.f);
    Float by_albedo = 0.f, albedos = 1e-20f, by_weight = 0.f, weights = 0.f;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      const Float roughness = sqrt(closure.alpha), weight = abs(mean(closure.weight));
      by_albedo += sqrt(roughness) * mean(closure.albedo), albedos += mean(closure.albedo);
      if (closure.is_diffuse) continue;
      specular += only(closure.alpha < 0.01f, closure.albedo);
      by_weight += roughness * weight, weights += weight;
    }
    channels.add(offsets.denoising_specular_albedo, lanes, ray.throughput * specular);
    channels.add(offsets.denoising_roughness, lanes, mean(ray.throughput) * by_albedo / albedos);
    channels.add(offsets.roughness, lanes & (load(block.has_surface + at) == 0),
                 select(weights > 0.f, by_weight / weights, 1.f));
  }

  INLINE void write_surface(Mask lanes, const SurfacePoint& point, const Bsdf& bsdf) {
    Vec3 diffuse = grey(0.f), matte = grey(0.f), normal = grey(0.f);
    Float all = bsdf.clear_share(), rough = 0.f;
    for (int i = 0; i < bsdf.count; i++) {
      const Closure& closure = bsdf.closures[i];
      if (closure.is_lit_as_diffuse()) diffuse += closure.albedo;
      normal += (closure.kind == CLOSURE_TRANSLUCENT ? -closure.normal : closure.normal) *
                mean(closure.albedo);
      matte += only(!closure.is_singular(), closure.albedo);
      all += mean(closure.albedo), rough += only(!closure.is_singular(), mean(closure.albedo));
    }
    normal = where(dot(normal, normal) > 0.f, normalize(normal), point.normal);

    // A denoiser's guides look through mirrors and glass, to the first rough surface.
    const Mask guides = lanes & ray.depth.is_singular();
    channels.add(offsets.denoising_albedo, guides, ray.throughput * capped(matte + bsdf.emission));
    const Vec3 seen = {dot(normal, uniform(INPUT_RIGHT)), dot(normal, uniform(INPUT_UP)),
                       dot(normal, uniform(INPUT_FORWARD))};
    channels.add(offsets.denoising_normal, guides,
                 seen * (mean(ray.throughput) * select(all > 0.f, rough / all, 1.f)));

    const Float clipped =
        only((ray.kind == RAY_CAMERA) & (ray.travelled == 0.f), Float(args.camera.clip_start));
    channels.add(offsets.denoising_depth, guides,
                 mean(ray.throughput) * (load(path.ray.tmax + at) + clipped));

    // As in Cycles, what is wholly held out is in no pass.
    const Mask held_out = is_held_out(lanes, point);
    lanes = lanes & (ray.kind == RAY_CAMERA) &
            !((held_out & (bsdf.clear_share() == 0.f)) | (bsdf.holdout >= 1.f));
    const Float alpha = saturate(1.f - bsdf.clear_share()),
                covered = mean(ray.throughput * capped(grey(1.f) - bsdf.transparency)) -
                          mean(ray.throughput) * bsdf.portal_share();
    write_aovs(lanes, point.material, point, load(path.ray.tmax + at)), write_gloss(lanes, bsdf);
    write_data(lanes & (load(block.has_surface + at) == 0) & (alpha >= args.alpha_threshold), point,
               normal);
    channels.add(offsets.diffuse_color, lanes & !held_out, ray.throughput * diffuse);
    write_layer(lanes, point, covered);
    const bool has_gloss = offsets.glossy_color != NOTHING || offsets.transmission_color != NOTHING;
    for (int i = 0; i < bsdf.count && has_gloss; i++) {
      const Closure& closure = bsdf.closures[i];
      if (closure.is_lit_as_diffuse()) continue;
      const Vec3 reflected = reflected_part(closure, point.view);
      channels.add(offsets.glossy_color, lanes & !held_out, ray.throughput * reflected);
      channels.add(offsets.transmission_color, lanes & !held_out,
                   ray.throughput * (closure.albedo - reflected));
    }
    channels.add(offsets.emission, lanes & !point.holdout, ray.throughput * bsdf.emission);
    const Float far = distance_to(point, args.camera.projection == PROJECTION_ORTHOGRAPHIC);
    const Float depth = saturate((far - args.mist_start) / args.mist_depth);
    const Float mist = only(depth > 0.f, exp2(log2(depth) * args.mist_power));
    channels.add(offsets.mist, lanes, covered * (mist - 1.f));

    if (offsets.ambient_occlusion == NOTHING) return;
    const Vec3 out = Basis(normal).outward(
        on_cosine_hemisphere(random_point(path, at, ray.depth, RANDOM_BOUNCE)));
    lanes = lanes & (dot(out, point.geometric) > 0.f);
    RayBlock& probe = block.occlusion.ray;
    update(probe.kind + at, lanes, RAY_SHADOW);
    update(probe.origin, at, lanes, point.origin_toward(out)),
        update(probe.direction, at, lanes, out);
    update(block.occlusion.radiance, at, lanes, grey(covered));
    store(probe.tmax + at, Float(args.occlusion_distance));
    for (auto& entries : block.occlusion.inside) store(entries + at, Int(0));
    store(block.occlusion.transparent_bounces + at, ray.depth.transparent_bounces);
    store(block.occlusion.depth + at, Depth().packed());
    store(probe.self_instance + at, load(path.hit.instance + at));
    store(probe.self_primitive + at, load(path.hit.primitive + at));
  }

  // The volumes along the ray have not been shaded yet.
  INLINE void dim_by_volumes(Mask lanes, Mask hit) {
    const Segment segment(args.frame, ray.inside, lanes, hit, ray.kind, ray.origin, ray.direction,
                          ray.kind, ray.depth);
    if (any(segment.lanes))
      ray.throughput = ray.throughput * segment.transmittance_over(lanes, load(path.ray.tmax + at));
  }

  INLINE void write() {
    const Frame& frame = args.frame;
    store(block.occlusion.ray.kind + at, Int(0));
    if (args.wave.round == 0) {
      for (int c = 0; c < args.wave.channel_count; c++) store(channels[c], Float(0.f));
      channels.add(offsets.mist, Int(0) == 0, Float(1.f));  // less what surfaces show through it
      store(block.has_surface + at, Int(0)), store(block.layer_count + at, Int(0));
    }
    const Mask active = args.only_first_sample
                            ? (ray.kind == RAY_CAMERA) & (load(block.has_surface + at) == 0)
                            : (ray.kind != 0) & ray.depth.is_singular();
    Mask hit = active & (load(path.hit.instance + at) != NOTHING);
    if (has_volumes(frame) && !args.only_first_sample) dim_by_volumes(active, hit);
    if (const Mask missed = active & !hit; !args.only_first_sample && any(missed)) {
      SurfacePoint sky = {};
      sky.view = -ray.direction;
      write_aovs(missed, frame.materials.programs.slots[frame.world_slot].material, sky, FAR);
      channels.add(
          offsets.denoising_albedo, missed,
          ray.throughput * capped(sky_radiance(frame, ray.direction, ray.kind, ray.depth)));
    }
    if (!any(hit)) return;
    const SurfacePoint point = point_on(frame, path.ray, path.hit, at, hit, ray.kind);
    if (has_volumes(frame))
      hit = hit & (of_slots(frame, &SlotRecord::bounds, point.slot) != int(BOUNDS_ONLY_VOLUME));
    const Float distance = load(path.ray.tmax + at);
    const Int numbers = point.material + (args.only_first_sample ? ONLY_TRANSPARENCY : 0);
    for_signatures(frame.materials, numbers, hit, [&](Mask lanes) {
      const ShadingContext here = {
          frame.accel, point, lanes, ray.kind, ray.depth, distance, answers_of(frame, path, at)};
      if (ClosureRoom room; !args.only_first_sample)
        return write_surface(lanes, point, Bsdf(room, frame.materials, numbers, here));
      const Float alpha = saturate(1.f - mean(total_weight(frame.materials, numbers, here)));
      lanes = lanes & !(is_held_out(lanes, point) & (alpha == 1.f));
      write_data(lanes & (alpha >= args.alpha_threshold), point, point.normal);
    });
  }
};

INLINE void record_passes(const PassArgs& args, int begin, int end) {
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    const PathBlock& path = args.wave.paths[bundle.block];
    if (args.only_first_sample && bundle.block % args.wave.batch.sample_count) return;
    bundle.for_vectors([&](int at) {
      PassWriter{args,
                 path,
                 args.wave.passes[bundle.block],
                 at,
                 load_state(path, at),
                 {args.wave, bundle.block, at}}
          .write();
    });
  });
}
