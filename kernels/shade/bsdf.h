// A material at a point: its closures, set up and summed.
#pragma once
#include "closure/kinds.h"
#include "closure/ray_portal.h"
#include "shade/material.h"
#include "shade/terminator.h"

SHARED_INT MOST_CLOSURES = 10;  // that scatter, and ray portals

// A Bsdf's closures are kept apart from it, or a GPU would keep all of it in memory.
struct ClosureRoom {
  Closure closures[MOST_CLOSURES];
};

struct Bsdf {
  const SurfacePoint& point;
  Closure* closures;  // those that scatter from the front, ray portals from the back
  int count = 0, portal_count = 0;
  Vec3 normal = point.normal;  // of the surface, after any displacement as bump
  Vec3 emission = grey(0.f), transparency = grey(0.f);
  Float holdout = 0.f;
  Mask dispersive = Int(0) != 0;
  bool has_shading_offset = false;
  Float terminator_frequency;  // only with that

  INLINE Bsdf(ClosureRoom& room, const Materials& materials, Int material, const ShadingContext& at)
      : point(at.point), closures(room.closures) {
    const MaterialValues values(materials, material, at);
    if (has_terminator_offsets(materials)) {
      terminator_frequency =
          of_slots(materials, &SlotRecord::terminator_frequency, point, at.lanes);
      has_shading_offset = any(at.lanes & (terminator_frequency > 1.f));
    }
    // The share of light that the layers above a closure let through: sheen, coat and specular.
    Float uncovered[3];
    int covered_until[3], layers = 0;
    for (int i = 0; i < values.count; i++) {
      const Parameters given = values[i];
      Vec3 weight = given[&ClosureParameters::weight];
      const int caustics = materials.without_caustics ? caustics_of(given.record.kind) : 0;
      if (caustics && !(caustics & ~materials.without_caustics))
        weight = only(at.kind != RAY_DIFFUSE, weight);
      const Mask weighs = (weight.x != 0.f) | (weight.y != 0.f) | (weight.z != 0.f);
      if (!any(at.lanes & weighs)) continue;  // its other parameters may have been skipped
      while (layers && i >= covered_until[layers - 1]) layers--;
      for (int layer = 0; layer < layers; layer++) weight = weight * uncovered[layer];
      if (given.record.kind == CLOSURE_EMISSION) {
        emission += weight;
      } else if (given.record.kind == CLOSURE_TRANSPARENT) {
        transparency += weight;
      } else if (given.record.kind == CLOSURE_HOLDOUT) {
        holdout += mean(weight);
      } else if (may_have(FEATURE_EFFECTS) && given.record.kind == CLOSURE_RAY_PORTAL) {
        set_up_ray_portal(closures[MOST_CLOSURES - ++portal_count], given, weight, point);
      } else {
        const Vec3 albedo = add(given, weight, materials.albedo);
        if (caustics && given.record.kind == CLOSURE_GLASS)
          Microfacet::drop(closures[count - 1], at.kind == RAY_DIFFUSE, materials.without_caustics);
        if (may_have(FEATURE_EFFECTS) && materials.has_dispersion &&
            given.record.kind == CLOSURE_GLASS)
          dispersive = dispersive | (weighs & (given[&MicrofacetParameters::dispersion] != 0.f));
        if (given.record.kind == CLOSURE_SUBSURFACE && has_walks(materials)) {
          const Mask walks = has_flag(at.accel, point.instance, at.lanes, RAY_SUBSURFACE) &
                             (at.depth.diffuse_bounces == 0);
          closures[count - 1].subsurface.walks = select(walks, Int(1), 0);
        }
        if (!given.record.covers) continue;
        uncovered[layers] =
            saturate(1.f - only(weighs, greatest(albedo) * given[&ClosureParameters::coverage]));
        covered_until[layers++] = i + 1 + given.record.covers;
      }
    }
  }

  // Returns the closure's albedo without its weight.
  INLINE Vec3 add(const Parameters& given, Vec3 weight, const AlbedoTables& tables) {
    Closure& closure = closures[count++];
    closure.kind = given.record.kind, closure.is_bent = given.record.normal == NORMAL_BENT;
    closure.weight = weight, closure.normal = point.normal;
    if (given.record.normal != NORMAL_OF_SURFACE) {
      const Vec3 bent = given[&ClosureParameters::normal];
      closure.normal = where(dot(bent, bent) > 0.f, normalize(bent), point.normal);
      if (!closure.is_bent) normal = closure.normal;
    }
    const Vec3 albedo = with_closure_kind(closure.kind, [&](auto kind) INLINED {
      return kind.set_up(closure, given, point, tables);
    });
    closure.albedo = weight * albedo;
    return albedo;
  }

  INLINE bool disperses() const { return may_have(FEATURE_EFFECTS) && any(dispersive); }
  INLINE bool has_portals() const { return may_have(FEATURE_EFFECTS) && portal_count; }
  INLINE const Closure& portal(int i) const { return closures[MOST_CLOSURES - 1 - i]; }
  // The sum of the portals' sample weights.
  INLINE Float portal_share() const {
    Float total = 0.f;
    for (int i = 0; i < portal_count; i++) total += sample_weight(portal(i).weight);
    return total;
  }
  // The share of a ray that goes on without being scattered.
  INLINE Float clear_share() const {
    return has_portals() ? mean(transparency) + portal_share() : mean(transparency);
  }

  INLINE void blur(Float least_alpha) {
    for (int i = 0; i < count; i++) closures[i].alpha = max(closures[i].alpha, least_alpha);
  }

  // Closures are sampled in proportion to this.
  INLINE static Float sample_weight(Vec3 albedo) { return max(mean(albedo), 0.f); }
  INLINE Float total_sample_weight() const {
    Float total = sample_weight(transparency);
    for (int i = 0; i < count; i++) total += sample_weight(closures[i].albedo);
    return has_portals() ? total + portal_share() : total;
  }

  // A bent normal must not let light in from below the smooth surface, and on a matte one it fades
  // toward that horizon (Conty et al. 2019, "A Microfacet-Based Shadowing Function").
  INLINE Float bump_shadowing(const Closure& closure, Vec3 direction) const {
    const Float rise = dot(point.normal, direction), tilt = dot(point.normal, closure.normal);
    const Mask agree = rise * tilt * dot(closure.normal, direction) >= 0.f;
    const Float alpha = sqrt(saturate(0.125f * (1.f / square(tilt) - 1.f)));
    return only(agree,
                closure.is_lit_as_diffuse() ? 1.f / (1.f + smith_lambda(rise, alpha)) : Float(1.f));
  }

  INLINE bool is_offset(const Closure& closure) const {
    return may_have(FEATURE_EFFECTS) && has_shading_offset && closure.kind != CLOSURE_TRANSLUCENT;
  }
  // What the object's Shading Offset leaves of a closure's `value` for one direction.
  INLINE Vec3 with_shading_offset(const Closure& closure, Vec3 direction, Vec3 value) const {
    if (!is_offset(closure)) return value;
    return value * terminator_falloff(dot(closure.normal, direction), terminator_frequency);
  }
  // What it leaves of a matte closure's albedo.
  INLINE Vec3 albedo_with_shading_offset(const Closure& closure) const {
    if (!is_offset(closure)) return closure.albedo;
    return closure.albedo * mean_terminator_falloff(terminator_frequency);
  }

  INLINE Mask is_hair() const {
    Mask some = Int(0) != 0;
    for (int i = 0; i < count; i++)
      if (closures[i].is_hair()) some = some | (greatest(closures[i].weight) > 0.f);
    return some;
  }
  // Lights on this side are picked more often. Hair is lit from behind as much as from the front.
  INLINE Vec3 lit_side() const { return only(!is_hair(), normal); }

  // The lanes in which a sample of a light can be scattered at all.
  INLINE Mask has_rough_closure() const {
    Mask some = Int(0) != 0;
    for (int i = 0; i < count; i++)
      some = some | (!closures[i].is_singular() & !walks_in(closures[i]) &
                     (greatest(magnitudes(closures[i].weight)) > 0.f));
    return some;
  }

  INLINE Mask may_scatter_toward(Vec3 direction) const {
    Mask some = Int(0) != 0;
    for (int i = 0; i < count; i++)
      some = some | (dot(closures[i].normal, direction) > (closures[i].can_refract ? -2.f : 0.f));
    return some;
  }

  // A light reaches only the closures whose kind of ray is in `seen_by`.
  INLINE BsdfEval eval_one(const Closure& closure, Vec3 direction, Float blur = 0.f,
                           Int seen_by = -1) const {
    BsdfEval one = eval_closure(closure, point.view, direction, blur);
    if (closure.is_bent) one.value = one.value * bump_shadowing(closure, direction);
    one.value = with_shading_offset(closure, direction, one.value);
    const Int reflected = closure.is_lit_as_diffuse() ? RAY_DIFFUSE : RAY_GLOSSY;
    const Int kind = select(dot(direction, normal) < 0.f, Int(RAY_TRANSMISSION), reflected);
    return {only((kind & seen_by) != 0, one.value), one.pdf};
  }

  INLINE BsdfEval eval(Vec3 direction, Float blur = 0.f, Int seen_by = -1) const {
    BsdfEval sum = {grey(0.f), 0.f};
    for (int i = 0; i < count; i++) {
      const BsdfEval one = eval_one(closures[i], direction, blur, seen_by);
      sum.value += one.value;
      sum.pdf += one.pdf * sample_weight(closures[i].albedo);
    }
    sum.pdf = sum.pdf / max(total_sample_weight(), 1e-20f);
    return sum;
  }
};
