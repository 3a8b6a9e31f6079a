// One sample of all the lights together.
#pragma once
#include "light/emitters.h"

// The weight of a sample drawn with `pdf` that another strategy draws with `other_pdf` (Veach
// 1997).
INLINE Float power_heuristic(Float pdf, Float other_pdf) {
  return 1.f / (1.f + square(min(other_pdf / pdf, 1e15f)));
}

struct PickedSample {
  LightSample sample;  // its weight includes the probability of picking the light
  Int seen_by;
  Mask lanes;  // that have one
  Float total_importance, mis_pdf = FAR;
  Mask uses_mis = Int(0) != 0;  // a bounced ray could find this light too
};

// `spare()` gives two more uniform numbers.
template <class Spare>
INLINE PickedSample sample_picked(const Frame& frame, const LightPick& pick, Mask lanes,
                                  const SurfacePoint& point, Point2 random, const Depth& depth,
                                  Spare spare) {
  const Light* all = frame.lights.all;
  const Vec3 from = point.position;
  PickedSample made = {{point.normal, 0.f, grey(0.f), 0.f, FAR},
                       0,
                       Mask(lanes & (pick.probability > 0.f)),
                       pick.total_importance};
  const Int words = select(made.lanes, pick.light, 0) * (int)(sizeof(Light) / 4);
  auto of_picked = [&](int Light::* member) INLINED {
    return frame.lights.count > 1 ? gather(&(all->*member), words) : Int(all->*member);
  };
  if (has_links(frame)) made.lanes = made.lanes & receives(frame, point, of_picked(&Light::link));
  if (frame.lights.some_limit_bounces)
    made.lanes = made.lanes & (depth.bounces <= of_picked(&Light::most_bounces));
  made.seen_by = of_picked(&Light::seen_by);
  made.uses_mis = ((made.seen_by & RAY_SHADOW) != 0) & (of_picked(&Light::uses_mis) != 0);
  for_distinct(of_picked(&Light::signature), made.lanes, [&](int, Mask same) {
    const int lead = lane(pick.light, lowest_bit(bits_of(same)));
    const Int numbers = select(same, pick.light, lead);
    LightSample one;
    Vec3 radiance;
    Float total = pick.total_importance;
    if (may_have(FEATURE_RICH_LIGHTS) && all[lead].kind == LIGHT_MESH) {
      one = sample_mesh_lights(frame, numbers, same, from, random, spare().v, depth);
      radiance = one.colour;
    } else if (may_have(FEATURE_RICH_LIGHTS) && all[lead].kind == LIGHT_ENVIRONMENT) {
      one.direction = sample_environment(frame.sky, random, one.pdf), one.distance = FAR;
      radiance = one.colour = sky_radiance(frame, one.direction, select(same, Int(RAY_DIFFUSE), 0),
                                           depth.toward_light());
      one.weight = only(one.pdf > 0.f, 1.f / one.pdf), total = 0.f;
    } else {
      one = LANES > 1 && any(numbers != lead)
                ? sample_lamp(LightInEachLane{all[lead], all, numbers}, from, random)
                : sample_lamp(OneLight{all[lead]}, from, random);
      radiance = one.colour * (one.weight * one.pdf);
    }
    made.mis_pdf = select(same, mis_pdf_of(one.pdf, radiance, total), made.mis_pdf);
    LightSample& sum = made.sample;
    sum = {where(same, one.direction, sum.direction), select(same, one.distance, sum.distance),
           where(same, one.colour, sum.colour),
           select(same, one.weight / pick.probability, sum.weight), select(same, one.pdf, sum.pdf)};
  });
  if (has_lamp_nodes(frame))
    for_distinct(pick.light, made.lanes, [&](int number, Mask same) {
      if (!all[number].material) return;
      LightSample& sample = made.sample;
      const Vec3 tint =
          lamp_nodes(frame, all[number], same, from, sample.direction, sample.distance, depth);
      sample.colour = where(same, sample.colour * tint, sample.colour);
    });
  return made;
}
