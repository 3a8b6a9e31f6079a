// One sample of all the lights together.
#pragma once
#include "light/emitters.h"

struct PickedSample {
  LightSample sample;  // its weight includes the probability of picking the light
  Int seen_by;
  Mask lanes;  // that have one
  Float total_importance, mis_pdf = FAR;

  INLINE Mask uses_mis() const {
    return (seen_by & (RAY_SHADOW | LIGHT_WITHOUT_MIS)) == RAY_SHADOW;
  }
};

// `spare()` gives two more uniform numbers.
template <class Spare>
INLINE PickedSample sample_picked(const Frame& frame, const LightPick& pick, Mask lanes,
                                  const SurfacePoint& point, Point2 random, const Depth& depth,
                                  Spare spare) {
  const Light* all = frame.lights.all;
  const Vec3 from = point.position;
  PickedSample made = {{point.normal, 0.f, grey(0.f), 0.f, FAR},
                       all->seen_by,
                       Mask(lanes & (pick.probability > 0.f)),
                       pick.total_importance};
  if (has_links(frame)) {
    const Int words = select(made.lanes, pick.light, 0) * (int)(sizeof(Light) / 4);
    made.lanes = made.lanes & receives(frame, point, gather(&all->link, words));
  }
  Int types = 0;
  if (frame.lights.count > 1)
    for_lanes(bits_of(made.lanes), [&](int i) {
      const Light& light = all[lane(pick.light, i)];
      set_lane(types, i, LampType::of(light).key()), set_lane(made.seen_by, i, light.seen_by);
    });
  for_distinct(types, made.lanes, [&](int, Mask same) {
    const int lead = lane(pick.light, lowest_bit(bits_of(same)));
    const Int numbers = select(same, pick.light, lead);
    LightSample one;
    if (may_have(FEATURE_RICH_LIGHTS) && all[lead].kind == LIGHT_MESH) {
      one = sample_mesh_lights(frame, numbers, same, from, random, spare().v, depth);
    } else if (may_have(FEATURE_RICH_LIGHTS) && all[lead].kind == LIGHT_ENVIRONMENT) {
      one.direction = sample_environment(frame.sky, random, one.pdf), one.distance = FAR;
      one.colour = sky_radiance(frame, one.direction, select(same, Int(RAY_DIFFUSE), 0),
                                depth.toward_light());
      one.weight = only(one.pdf > 0.f, 1.f / one.pdf);
    } else if (LANES > 1 && any(numbers != lead)) {
      one = sample_lamp(lamps_of(all, numbers, LampType::of(all[lead])), from, random);
    } else {
      one = sample_lamp(lamp_of(all[lead]), from, random);
    }
    const Vec3 radiance =
        one.colour * (all[lead].kind == LIGHT_MESH ? Float(1.f) : one.weight * one.pdf);
    const Float total = all[lead].kind == LIGHT_ENVIRONMENT ? Float(0.f) : pick.total_importance;
    made.mis_pdf = select(same, mis_pdf_of(one.pdf, radiance, total), made.mis_pdf);
    LightSample& sum = made.sample;
    sum = {where(same, one.direction, sum.direction), select(same, one.distance, sum.distance),
           where(same, one.colour, sum.colour),
           select(same, one.weight / pick.probability, sum.weight), select(same, one.pdf, sum.pdf)};
  });
  if (has_lamp_nodes(frame))
    for_distinct(pick.light, made.lanes, [&](int number, Mask same) {
      if (!all[number].material) return;
      LightSample& own = made.sample;
      const Vec3 tint =
          lamp_nodes(frame, all[number], same, from, own.direction, own.distance, depth);
      own.colour = where(same, own.colour * tint, own.colour);
    });
  return made;
}

template <class Spare>
INLINE PickedSample sample_lights(const Frame& frame, Mask lanes, const SurfacePoint& point,
                                  Vec3 lit_side, Point2 random, const Depth& depth, Spare spare) {
  const LightPick pick =
      pick_light(frame.lights, point.position, lit_side, random.u, [&] { return spare().u; });
  return sample_picked(frame, pick, lanes, point, random, depth, spare);
}
