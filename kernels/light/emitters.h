// Samples of the lights that have a material: emissive meshes and the environment.
#pragma once
#include "light/frame.h"

// The pdf, per solid angle, with which an emissive mesh's sample falls on a point `distance`
// away.
INLINE Float triangle_pdf(const SurfacePoint& point, Float probability, Float distance) {
  return probability * square(distance) /
         max(point.area * abs(dot(point.geometric, point.view)), 1e-30f);
}

// The same for rays that ran into one; 0 where it is not sampled.
INLINE Float mesh_light_pdf(const Frame& frame, const SurfacePoint& point, Mask lanes,
                            Float distance) {
  Float probability = 0.f;
  for_lanes(bits_of(lanes), [&](int i) {
    const float* cdf = frame.materials.programs.slots[lane(point.slot, i)].emission_cdf;
    if (cdf)
      set_lane(probability, i, cdf[lane(point.primitive, i) + 1] - cdf[lane(point.primitive, i)]);
  });
  return triangle_pdf(point, probability, distance);
}

OUTLINE LightSample sample_mesh_light(const Frame& frame, const Light& light, Mask lanes, Vec3 from,
                                      Point2 random, Float coin, const Depth& depth) {
  const Placement placement = frame.accel.instances[light.instance].placement;
  const SlotRecord* slots = frame.materials.programs.slots;
  const SlotRecord& first = slots[placement.first_slot];
  // Of two candidates, the one that looks brighter from here is likelier to be kept (Talbot et al.
  // 2005). The far side of a closed mesh is hidden, so back faces count for little.
  Hit spot = {};
  spot.instance = light.instance;
  Float probability = 0.f, kept = 0.f, total = 0.f;
  for (int i = 0; i < 2; i++) {
    Float number = random.u + 0.5f * (float)i, own_probability;
    number -= floor(number);
    const Int primitive =
        sample_cdf(first.emission_cdf, 0, first.triangle_count, number, own_probability);
    const Float root = sqrt(random.v);
    Hit own = spot;
    own.primitive = primitive, own.u = root * number, own.v = root * (1.f - number);
    const SurfacePoint seen = point_of_hit(frame.accel, slots, own, lanes);
    const Vec3 toward = from - seen.position;
    const Float facing = dot(seen.geometric, normalize(toward));
    const Float weight =
        max(max(facing, -0.1f * facing) / max(dot(toward, toward), 1e-20f), 1e-30f);
    total += weight;
    const Mask takes = coin * total <= weight;
    spot.primitive = select(takes, primitive, spot.primitive);
    spot.u = select(takes, own.u, spot.u), spot.v = select(takes, own.v, spot.v);
    probability = select(takes, own_probability, probability), kept = select(takes, weight, kept);
  }
  SurfacePoint point = point_of_hit(frame.accel, slots, spot, lanes);
  const Vec3 offset = point.position - from;
  const Float distance = max(length(offset), 1e-10f);
  point.turn_toward(offset / -distance);

  Vec3 colour = grey(0.f);
  for_distinct(point.material, lanes, [&](int material, Mask same) {
    const ShadingContext at = {frame.accel,          point,   same, RAY_DIFFUSE,
                               depth.toward_light(), distance};
    colour = where(same, total_weight(frame.materials, material + ONLY_EMISSION, at), colour);
  });
  const Float pdf = triangle_pdf(point, probability, distance);
  const Float short_of = 2.f * point.ray_offset / max(dot(point.geometric, point.view), 1e-3f);
  return {-point.view, distance - short_of, colour, only(pdf > 0.f, total / (2.f * kept) / pdf),
          pdf};
}

// `coin()` gives one more uniform number.
template <class Coin>
INLINE LightSample sample_light(const Frame& frame, const Light& light, Mask lanes, Vec3 from,
                                Point2 random, const Depth& depth, Coin coin) {
  if (light.kind == LIGHT_MESH)
    return sample_mesh_light(frame, light, lanes, from, random, coin(), depth);
  if (light.kind != LIGHT_ENVIRONMENT) return sample_lamp(light, from, random);
  Float pdf;
  const Vec3 direction = sample_environment(frame.sky, random, pdf);
  return {direction, FAR, sky_radiance(frame, direction, RAY_DIFFUSE, depth.toward_light()),
          only(pdf > 0.f, 1.f / pdf), pdf};
}
