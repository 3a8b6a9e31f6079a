// Samples the direction in which a path leaves a surface.
#pragma once
#include "shade/bsdf.h"

struct Bounce {
  Vec3 direction;
  Int kind = 0;               // a RAY_ bit
  Mask picked = Int(0) != 0;  // the choice fell on a closure
  Mask valid = picked;        // and that gave a direction
  // The rest describe that closure.
  Mask is_glossy = picked;
  Mask is_singular = picked;  // no other closure could have given the direction
  Float alpha = 0.f, odds = 1.f;
  Vec3 singular_weight = grey(0.f);
  // A mirror needs no number, and glass only one for its coin. This is left of it, uniform again.
  Float number_left = 0.f, coin_probability = 1.f;
};

// `choice` picks closure i by `odds_of(i)`, and `random` is what is left of its number.
template <class Odds>
INLINE Bounce sample_bounce(const Bsdf& bsdf, Mask lanes, DiscreteChoice choice, Odds odds_of,
                            Point2 random, Float coin) {
  const SurfacePoint& point = bsdf.point;
  Bounce made = {point.normal};
  for (int i = 0; i < bsdf.count; i++) {
    const Closure& closure = bsdf.closures[i];
    const Float odds = odds_of(i);
    const Mask here = lanes & choice.lands_on(odds, random.u);
    if (!any(here)) continue;
    const BsdfSample sample = sample_closure(closure, point.view, point.geometric, random,
                                             select(closure.is_singular(), random.u, coin));
    const Float reflects = sample.reflect_probability;
    const Float probability = select(sample.transmits, 1.f - reflects, reflects);
    made.number_left = select(
        here, clamp((random.u - only(sample.transmits, reflects)) / probability, 0.f, 0.99999994f),
        made.number_left);
    made.coin_probability = select(here, probability, made.coin_probability);
    made.picked = made.picked | here, made.valid = made.valid | (here & sample.valid);
    if (!closure.is_diffuse) made.is_glossy = made.is_glossy | here;
    made.is_singular = made.is_singular | (here & (closure.is_singular() | walks_in(closure)));
    made.direction = where(here, sample.direction, made.direction);
    made.singular_weight =
        where(here, bsdf.with_shading_offset(closure, sample.direction, sample.singular_weight),
              made.singular_weight);
    made.alpha = select(here, closure.alpha, made.alpha), made.odds = select(here, odds, made.odds);
    const Int reflected = closure.is_diffuse ? RAY_DIFFUSE : RAY_GLOSSY;
    made.kind = select(here, select(sample.transmits, Int(RAY_TRANSMISSION), reflected), made.kind);
    made.kind = select(here & walks_in(closure), Int(RAY_SUBSURFACE), made.kind);
  }
  made.direction = normalize(made.direction);
  return made;
}
