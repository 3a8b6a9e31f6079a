// A vector of paths that have just been traced, and the steps that all kinds of lighting share.
#pragma once
#include "integrator/paths.h"
#include "shade/bsdf.h"
#include "volume/media.h"

// Where a vector's shadow rays go: side by side from `at`, or each at an offset in words.
struct ShadowPlaces {
  ShadowBlock* blocks;
  int at;
  const Int* offsets;
};

struct PathVertex {
  const Frame& frame;
  PathBlock& path;
  ShadowPlaces shadows;
  int at;
  PathState ray;
  Float t;
  Int instance, primitive;  // that were hit
  Mask active, hit;

  INLINE PathVertex(const Frame& scene, PathBlock& block, ShadowPlaces its_shadows, int position)
      : frame(scene),
        path(block),
        shadows(its_shadows),
        at(position),
        ray(load_state(block, position)),
        t(load(block.ray.tmax + position)),
        instance(load(block.hit.instance + position)),
        primitive(load(block.hit.primitive + position)),
        active((ray.kind != 0) & (instance != NOT_TRACED)),
        hit(active & (instance != NOTHING)) {}

  INLINE SurfacePoint point() const {
    return point_on(frame, path.ray, path.hit, at, hit, ray.kind);
  }
  INLINE ShadingContext context(const SurfacePoint& point, Mask lanes) const {
    return {frame.accel,
            point,
            lanes,
            ray.kind,
            ray.depth,
            ray.travelled + t,
            answers_of(frame, path, at)};
  }
  INLINE Mask may_scatter() const { return ray.is_last == 0; }
  INLINE Point2 random(int purpose) const { return random_point(path, at, ray.depth, purpose); }

  // Light that has met `surfaces` that scatter it, on its way to the camera.
  INLINE Vec3 clamped(Vec3 radiance, Int surfaces) const {
    if (frame.clamp_direct == FAR && frame.clamp_indirect == FAR) return radiance;
    const Float limit = select(surfaces > 1, Float(frame.clamp_indirect), frame.clamp_direct);
    const Float level = mean(magnitudes(radiance));
    return where(level > limit, radiance * (limit / level), radiance);
  }
  INLINE void see(Mask lanes, Vec3 radiance) {
    add_radiance(path, at, only(lanes, clamped(radiance, ray.depth.bounces)));
  }

  INLINE void add_transparency(Float amount) {
    if (LANES == 1 && !any(amount != 0.f)) return;
    store(path.transparency + at, load(path.transparency + at) + amount);
  }

  // `weight()` is asked only of an environment that is not one colour.
  template <class Weight> INLINE void see_background(Weight weight) {
    Mask missed = active & !hit;
    if (!any(missed)) return;
    if (frame.transparent_film) {
      const Mask behind_film = missed & (ray.film_share > 0.f);
      add_transparency(only(behind_film, mean(ray.throughput) * ray.film_share));
      missed = missed & !behind_film;
    }
    missed = missed & ((ray.kind & frame.sky.seen_by) != 0);
    if (!any(missed)) return;
    Vec3 radiance = ray.throughput * sky_radiance(frame, ray.direction, ray.kind, ray.depth);
    if (frame.fast_gi.bounces)
      radiance =
          where(is_occlusion_ray(frame, ray.depth), radiance * frame.fast_gi.factor, radiance);
    see(missed, has_map(frame.sky) ? radiance * weight() : radiance);
  }

  // Holdouts cut the film for camera rays, and through Transparent Glass.
  INLINE Mask is_held_out(const SurfacePoint& point) const {
    return point.holdout & (ray.film_share > 0.f);
  }

  INLINE void see_holdout(const Bsdf& bsdf, Mask lanes) {
    const Vec3 share =
        where(is_held_out(bsdf.point), grey(1.f) - bsdf.transparency, grey(bsdf.holdout));
    add_transparency(only(lanes & (ray.film_share > 0.f), mean(ray.throughput * share)));
  }

  INLINE Mask sees_emission(const SurfacePoint& point) const {
    const Int link =
        has_links(frame) ? of_slots(frame, &SlotRecord::link, point.slot) & ray.unlit_by : Int(0);
    return !is_held_out(point) & (link == 0);
  }

  // Adds what a surface emits, and cuts holdouts out of the film.
  INLINE void see_surface(const Bsdf& bsdf, Mask lanes, Float mis_weight = 1.f) {
    see_holdout(bsdf, lanes);
    see(lanes & sees_emission(bsdf.point), ray.throughput * bsdf.emission * mis_weight);
  }

  // `radiance` counts if the way to the light is free. `seen_by` is the light's.
  INLINE void cast_shadow(int index, Mask lanes, Int seen_by, const SurfacePoint& point,
                          Vec3 normal, Vec3 direction, Float distance, Vec3 radiance) {
    radiance = clamped(radiance, ray.depth.bounces + 1);
    lanes = lanes & (abs(radiance.x) + abs(radiance.y) + abs(radiance.z) > 0.f);
    if (!any(lanes)) return;
    const Float lift =
        has_terminator_offsets(frame.materials)
            ? point.lift_toward(
                  direction, normal,
                  of_slots(frame.materials, &SlotRecord::terminator_cutoff, point, lanes))
            : point.lift_toward(direction, normal, DEFAULT_TERMINATOR_CUTOFF);
    const Vec3 origin = point.shadow_origin(direction, normal, lift);
    const Int kind = seen_by & ANY_SHADOW;  // a light without shadows gets a ray of no length
    const Float tmax =
        only(kind != 0, max(distance * 0.9999f - dot(origin - point.position, direction), 0.f));
    Int inside[INSIDE_WORDS];
    if (has_volumes(frame)) {
      for (int i = 0; i < INSIDE_WORDS; i++) inside[i] = ray.inside[i];
      cross_bounds(frame, point,
                   lanes & (dot(direction, point.geometric) < 0.f) & (dot(direction, normal) < 0.f),
                   inside);
    }
    const Float rise = max(point.rise * lift, 0.f);
    ShadowBlock& shadow = shadows.blocks[index];
    auto for_words = [&](auto put) INLINED {
      auto three = [&](float (&arrays)[3][BLOCK], const Vec3& a)
                       INLINED { put(arrays[0], a.x), put(arrays[1], a.y), put(arrays[2], a.z); };
      three(shadow.ray.origin, origin), three(shadow.ray.direction, direction);
      three(shadow.radiance, radiance);
      put(shadow.ray.tmax, tmax), put(shadow.ray.self_rise, rise);
      put(shadow.ray.self_instance, instance), put(shadow.ray.self_primitive, primitive);
      if (frame.materials.some_emit_or_pass)
        put(shadow.transparent_bounces, ray.depth.transparent_bounces);
      if (may_have(FEATURE_PROGRAMS) && frame.materials.shadows_read_depth)
        put(shadow.depth, ray.depth.packed());
      if (has_volumes(frame))
        for (int i = 0; i < INSIDE_WORDS; i++) put(shadow.inside[i], inside[i]);
      if (may_have(FEATURE_EFFECTS) && frame.lights.have_groups)
        put(shadow.light_group, seen_by >> LIGHT_GROUP_SHIFT);
      put(shadow.ray.kind, max(kind, RAY_SHADOW));
    };
    if (shadows.offsets) {
      for_lanes(bits_of(lanes), [&](int i) {
        const int to = lane(*shadows.offsets, i);
        for_words([&](auto* array, const auto& value) INLINED { array[to] = lane(value, i); });
      });
    } else {
      for_words([&](auto* array, const auto& value)
                    INLINED { update(array + shadows.at, lanes, value); });
    }
  }

  // Rounding leaves a trace of transparency where an image is opaque.
  INLINE Mask may_pass_through(const Bsdf& bsdf) const {
    return (ray.depth.transparent_bounces < frame.limits.transparent) &
           (greatest(bsdf.transparency) > 1e-6f);
  }

  // As in Cycles, a ray past a bounce limit enters no portal.
  INLINE Mask may_enter_portals(const SurfacePoint& point) const {
    return (ray.depth.transparent_bounces < frame.limits.transparent) & !is_held_out(point) &
           (may_scatter() | (ray.kind == RAY_CAMERA));
  }
};
