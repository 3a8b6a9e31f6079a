// A material at a point: its lobes, ready to scatter.
#pragma once
#include "shade/lobes.h"
#include "shade/material.h"

SHARED_INT MOST_LOBES = 10;  // that scatter

// A smooth normal can mirror the view into the surface. This is the nearest one that does not.
INLINE Vec3 safe_mirror_normal(const SurfacePoint& point, Vec3 normal) {
  const Vec3 mirrored = reflect(point.view, normal);
  const Float height = dot(mirrored, point.geometric);
  const Float least = min(0.9f * dot(point.view, point.geometric), 0.01f);
  const Mask buried = height < least;
  if (!any(buried)) return normal;
  const Vec3 lifted = normalize(mirrored - point.geometric * height) * sqrt(1.f - square(least)) +
                      point.geometric * least;
  return where(buried, normalize(lifted + point.view), normal);
}

struct Surface {
  const SurfacePoint& point;
  Lobe lobes[MOST_LOBES];
  int count = 0;
  Vec3 emission = grey(0.f), transparency = grey(0.f);
  Float holdout = 0.f;

  INLINE Surface(const Materials& materials, int material, const Situation& at) : point(at.point) {
    const Parameters parameters(materials, material, at);
    // The share of light that the coatings above a lobe let through; there are at most two.
    Float uncovered[2] = {1.f, 1.f};
    int covered_until[2] = {0, 0};
    for (int i = 0; i < parameters.count; i++) {
      const LobeRecord& given = parameters.lobes[i];
      Vec3 weight = parameters.three(given, PARAMETER_WEIGHT);
      if (i < covered_until[0]) weight = weight * uncovered[0];
      if (i < covered_until[1]) weight = weight * uncovered[1];
      if (given.kind == LOBE_EMISSION) {
        emission += weight;
      } else if (given.kind == LOBE_TRANSPARENT) {
        transparency += weight;
      } else if (given.kind == LOBE_HOLDOUT) {
        holdout += mean(weight);
      } else {
        const Vec3 returned = prepare(lobes[count++], parameters, given, weight, materials.albedo);
        if (!given.covers) continue;
        const int layer = i < covered_until[0];
        uncovered[layer] =
            saturate(1.f - greatest(returned) * parameters.one(given, PARAMETER_COVERAGE));
        covered_until[layer] = i + 1 + given.covers;
      }
    }
  }

  // Returns the lobe's albedo without its weight.
  INLINE Vec3 prepare(Lobe& lobe, const Parameters& parameters, const LobeRecord& given,
                      Vec3 weight, const AlbedoTables& tables) const {
    lobe.kind = given.kind;
    lobe.albedo = lobe.weight = weight;
    Vec3 normal = point.normal;
    if (given.has_normal) {
      const Vec3 bent = parameters.three(given, PARAMETER_NORMAL);
      normal = where(dot(bent, bent) > 0.f, normalize(bent), normal);
    }
    lobe.is_bent = given.has_normal;
    if (lobe.is_diffuse()) {
      lobe.normal = given.kind == LOBE_TRANSLUCENT ? -normal : normal;
      lobe.alpha = 1.f;
      return grey(1.f);
    }
    const Float roughness = parameters.one(given, PARAMETER_ROUGHNESS);
    lobe.normal = safe_mirror_normal(point, normal);
    lobe.head_on = parameters.three(given, PARAMETER_HEAD_ON);
    lobe.tint = parameters.three(given, PARAMETER_TINT);
    lobe.alpha = square(roughness);
    lobe.ior = parameters.one(given, PARAMETER_IOR);
    if (lobe.can_refract()) lobe.ior = select(point.backfacing, 1.f / lobe.ior, lobe.ior);

    const Float cosine = dot(lobe.normal, point.view);
    const bool is_rough = any(!lobe.is_sharp());
    const AlbedoLookup lookup(cosine, roughness);
    const Between layer = AlbedoLookup::layer(lobe.ior);
    auto by_ior = [&](const float* table) {
      return layer.blend(0, [&](Int base) { return lookup.at_angle(table, base); });
    };
    Vec3 returned;
    if (given.kind == LOBE_COATING && any(roughness > 0.f)) {
      const Float rise =
          select(roughness > 0.f, by_ior(tables.rise), fresnel_rise(cosine, lobe.ior));
      returned = mix(lobe.head_on, grey(1.f), rise);
    } else {
      const Split parts = lobe.split(cosine);
      returned = parts.reflected + parts.refracted;
    }
    if (is_rough && given.kind != LOBE_REFRACTION) {
      Float once, average;
      if (given.kind == LOBE_GLASS) {
        once = by_ior(tables.glass);
        average = layer.blend(0, [&](Int base) { return lookup.averaged(tables.glass, base); });
      } else {
        once = lookup.at_angle(tables.mirror, 0), average = lookup.averaged(tables.mirror, 0);
      }
      once = select(lobe.is_sharp(), Float(1.f), once);
      const Vec3 again = parameters.three(given, PARAMETER_RESCATTER);
      const Vec3 later = again * average / (grey(1.f) - again * (1.f - average));
      const Vec3 boost = later * ((1.f - once) / once) + 1.f;
      lobe.weight = weight * boost;
      returned = returned * boost * once;
    }
    lobe.albedo = weight * returned;
    return returned;
  }

  // Lobes are chosen in proportion to this.
  INLINE static Float importance(Vec3 albedo) { return max(mean(albedo), 0.f); }
  INLINE Float total_importance() const {
    Float total = importance(transparency);
    for (int i = 0; i < count; i++) total += importance(lobes[i].albedo);
    return total;
  }

  // A bent normal must not let light in from below the smooth surface, and on a matte one it fades
  // toward that horizon (Conty et al. 2019, "A Microfacet-Based Shadowing Function").
  INLINE Float unshadowed_by_bumps(const Lobe& lobe, Vec3 direction) const {
    const Float rise = dot(point.normal, direction), tilt = dot(point.normal, lobe.normal);
    const Mask agree = rise * tilt * dot(lobe.normal, direction) >= 0.f;
    const Float alpha = sqrt(saturate(0.125f * (1.f / square(tilt) - 1.f)));
    return only(agree, lobe.is_diffuse() ? 1.f / (1.f + ggx_hidden(rise, alpha)) : Float(1.f));
  }

  // All the lobes that are not sharp, and the density with which a bounce would go that way.
  // A light reaches only the lobes whose kind of ray is in `seen_by`.
  INLINE Scattering scatter(Vec3 direction, Float blur = 0.f, int seen_by = -1) const {
    Scattering sum = {grey(0.f), 0.f};
    for (int i = 0; i < count; i++) {
      Scattering one = lobes[i].scatter(point.view, direction, blur);
      if (lobes[i].is_bent) one.value = one.value * unshadowed_by_bumps(lobes[i], direction);
      const Int reflected = lobes[i].is_diffuse() ? RAY_DIFFUSE : RAY_GLOSSY;
      const Int kind = select(dot(direction, point.normal) < 0.f, Int(RAY_TRANSMISSION), reflected);
      sum.value += only((kind & seen_by) != 0, one.value);
      sum.density += one.density * importance(lobes[i].albedo);
    }
    sum.density = sum.density / max(total_importance(), 1e-20f);
    return sum;
  }
};
