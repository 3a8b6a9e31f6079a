// Samples of the lights that have a material: glowing meshes and the environment.
#pragma once
#include "shade/frame.h"

// A sample of any light, with its colour.
struct LightSample {
  Beamlet beamlet;
  Vec3 colour;
};

// The density, per solid angle, with which a glowing mesh's sample falls on a point `distance`
// away.
INLINE Float mesh_light_density(const SurfacePoint& point, Float chance, Float distance) {
  return chance * square(distance) /
         max(point.area * abs(dot(point.geometric, point.view)), 1e-30f);
}

// The same for rays that ran into one; 0 where it is not sampled.
INLINE Float density_of_hit(const Frame& frame, const SurfacePoint& point, Mask lanes,
                            Float distance) {
  Float chance = 0.f;
  for_lanes(bits_of(lanes), [&](int i) {
    const float* sums = frame.materials.programs.slots[lane(point.slot, i)].glow_sums;
    if (sums)
      set_lane(chance, i, sums[lane(point.primitive, i) + 1] - sums[lane(point.primitive, i)]);
  });
  return mesh_light_density(point, chance, distance);
}

OUTLINE LightSample sample_mesh_light(const Frame& frame, const Light& light, Mask lanes, Vec3 from,
                                      Point2 random, Float coin, Int depth) {
  const Placement placement = frame.world.instances[light.instance].placement;
  const SlotRecord* slots = frame.materials.programs.slots;
  const SlotRecord& first = slots[placement.first_slot];
  // Of two candidates, the one that looks brighter from here is likelier to be kept (Talbot et al.
  // 2005). The far side of a closed mesh is hidden, so back faces count for little.
  Hits spot = {light.instance, 0, 0.f, 0.f};
  Float chance = 0.f, kept = 0.f, total = 0.f;
  for (int i = 0; i < 2; i++) {
    Float number = random.u + 0.5f * (float)i, own_chance;
    number -= floor(number);
    const Int primitive =
        pick_by_sums(first.glow_sums, 0, first.triangle_count, number, own_chance);
    const Float root = sqrt(random.v);
    const Hits own = {light.instance, primitive, root * number, root * (1.f - number)};
    const SurfacePoint seen =
        point_of_hit(frame.world, slots, own, lanes, grey(0.f), grey(0.f), 0.f);
    const Vec3 toward = from - seen.position;
    const Float facing = dot(seen.geometric, normalize(toward));
    const Float weight =
        max(max(facing, -0.1f * facing) / max(dot(toward, toward), 1e-20f), 1e-30f);
    total += weight;
    const Mask takes = coin * total <= weight;
    spot = {light.instance, select(takes, primitive, spot.primitive), select(takes, own.u, spot.u),
            select(takes, own.v, spot.v)};
    chance = select(takes, own_chance, chance), kept = select(takes, weight, kept);
  }
  SurfacePoint point = point_of_hit(frame.world, slots, spot, lanes, grey(0.f), grey(0.f), 0.f);
  const Vec3 offset = point.position - from;
  const Float distance = max(length(offset), 1e-10f);
  point.turn_toward(offset / -distance);

  Vec3 colour = grey(0.f);
  for_distinct(point.material, lanes, [&](int material, Mask same) {
    const Situation at = {frame.world, point, same, RAY_DIFFUSE, (depth | WAS_ROUGH) + ONE_BOUNCE,
                          distance};
    colour = where(same, total_weight(frame.materials, material + ONLY_EMISSION, at), colour);
  });
  const Float density = mesh_light_density(point, chance, distance);
  const Float short_of = 2.f * point.clearance / max(dot(point.geometric, point.view), 1e-3f);
  return {{-point.view, distance - short_of, only(density > 0.f, total / (2.f * kept) / density),
           density},
          colour};
}

INLINE LightSample sample_any_light(const Frame& frame, const Light& light, Mask lanes, Vec3 from,
                                    Point2 random, const PathBlock& path, int at, Int depth) {
  if (light.kind == LIGHT_MESH) {
    const Float coin = random_point(path, at, depth, SPARE_POINT).v;
    return sample_mesh_light(frame, light, lanes, from, random, coin, depth);
  }
  if (light.kind != LIGHT_ENVIRONMENT)
    return {sample_light(light, from, random), spread(light.strength)};
  Float density;
  const Vec3 direction = sample_environment(frame.sky, random, density);
  return {{direction, FAR, only(density > 0.f, 1.f / density), density},
          sky_light(frame, direction, RAY_DIFFUSE, (depth | WAS_ROUGH) + ONE_BOUNCE)};
}
