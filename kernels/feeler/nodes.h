// The Ambient Occlusion and Bevel nodes. Before a hit is shaded, each gets its answer from rays of
// its own, and the material's program reads that as an INPUT_FEELER. 0 means that they met nothing.
#pragma once
#include "feeler/rays.h"

struct NodeFeelers {
  // What a ray passes through before it gives up. Bounced rays take one sample, whatever is asked.
  static constexpr int MOST_CROSSINGS = 8;
  enum Row {
    POSITION = 0,
    NORMAL = 3,
    GEOMETRIC = 6,
    SUM = 9,
    AXIS = 12,
    REACH = 15,
    OFFSET,
    SAMPLES,
    IS_BEVEL,
    IS_LOCAL,
    TMAX,
    ASIDE
  };

  const Frame& frame;
  const Feelers& own;
  int number;  // among the material's

  // Returns the most samples that a lane wants.
  INLINE int begin() const {
    const PathState ray = load_state(own.path, own.at);
    const Mask lanes = (ray.kind != 0) & (load(own.path.hit.instance + own.at) >= 0);
    own.end(Int(0) == 0), own.keep(SAMPLES, Int(0) == 0, Float(0.f));
    if (!number)
      for (auto& answer : own.path.answers) store(answer, own.at, grey(0.f));
    const Mask asking = lanes & has_flag(frame.accel, load(own.path.hit.instance + own.at), lanes,
                                         INSTANCE_FEELERS);
    if (!any(asking)) return 0;
    const SurfacePoint point =
        point_on(frame, own.path.ray, own.path.hit, own.at, asking, ray.kind);
    const Int exits = select(ray.kind == RAY_SUBSURFACE, Int(AS_EXIT), 0);
    const Int records = point.material - exits + ONLY_FEELERS;
    for_forms(frame.materials, records, asking, [&](Mask same) {
      const MaterialValues values(
          frame.materials, records,
          {frame.accel, point, same, ray.kind, ray.depth, load(own.path.ray.tmax + own.at),
           own.path.answers[0][0] + own.at});
      if (number >= values.count) return;
      const Parameters given = values[number];
      const Float reach = given.one(PARAMETER_WEIGHT);
      const Float samples = select(ray.depth.is_singular(), given.one(PARAMETER_STRETCH), 1.f);
      own.keep(SAMPLES, same & (reach > 0.f), samples), own.keep(REACH, same, reach);
      own.keep(NORMAL, same, normalize(given.three(PARAMETER_NORMAL)));
      own.keep(IS_BEVEL, same, Float(given.record.kind == CLOSURE_BEVEL ? 1.f : 0.f));
      own.keep(IS_LOCAL, same, given.one(PARAMETER_FRINGE));
    });
    own.keep(POSITION, asking, point.position), own.keep(SUM, asking, grey(0.f));
    own.keep(GEOMETRIC, asking, point.geometric);
    own.keep(OFFSET, asking, select(point.backfacing, -point.ray_offset, point.ray_offset));
    int most = 0;
    for (int i = 0; i < LANES; i++) most = max(most, (int)lane(own.one(SAMPLES), i));
    return most;
  }

  // The share of a bevel's radius within which this share of its weight, (1 - r)^3, lies.
  INLINE static Float bevel_quantile(Float share) {
    Float r = 0.5f;
    for (float step = 0.25f; step > 1e-4f; step *= 0.5f) {
      const Float within = r * r * (10.f + r * (-20.f + r * (15.f - 4.f * r)));
      r += select(within < share, Float(step), -step);
    }
    return r;
  }

  // Occlusion looks around the normal. A bevel looks along chords of a sphere, which are parallel
  // to one of three axes (King et al. 2013).
  INLINE void send(int sample) const {
    const Float samples = own.one(SAMPLES);
    const Mask lanes = samples > (float)sample;
    if (!any(lanes)) return;
    Sampler sampler = own.sampler(0x510e527fu + (uint)number * 4099u);
    sampler.sample = sampler.sample * unsigned_of(to_int(samples)) + (uint)sample;
    Point2 random = sampler.point(0);
    const Vec3 position = own.three(POSITION), geometric = own.three(GEOMETRIC);
    const Float reach = own.one(REACH), offset = abs(own.one(OFFSET));
    Vec3 direction = Basis(own.three(NORMAL)).outward(on_cosine_hemisphere(random));
    Vec3 origin = position + geometric * select(dot(direction, geometric) < 0.f, -offset, offset);
    Float tmax = reach;
    const Mask is_bevel = lanes & (own.one(IS_BEVEL) > 0.f);
    if (any(is_bevel)) {
      const Basis axes(geometric);
      const Vec3 axis = where(random.u < 0.5f, axes.z, where(random.u < 0.75f, axes.x, axes.y));
      const Float turns = random.u * select(random.u < 0.5f, Float(2.f), 4.f);
      const Float aside = bevel_quantile(random.v), half = sqrt(1.f - square(aside));
      const Vec3 start = {aside * cos_turns(turns), aside * sin_turns(turns), half};
      origin = where(is_bevel, position + Basis(axis).outward(start) * reach, origin);
      direction = where(is_bevel, -axis, direction);
      tmax = select(is_bevel, 2.f * half * reach, tmax);
      own.keep(AXIS, is_bevel, axis), own.keep(ASIDE, is_bevel, aside);
    }
    own.keep(TMAX, lanes, tmax);
    const Int kind =
        select(own.one(IS_LOCAL) > 0.f, Int(INSTANCE_FEELERS), RAY_SHADOW | RAY_FILTERED_SHADOW);
    own.send(lanes, kind, origin, direction, tmax,
             select(is_bevel, Int(NOTHING), load(own.path.hit.instance + own.at)),
             load(own.path.hit.primitive + own.at));
  }

  INLINE Vec3 bevel_normal(const Hit& hit, Mask lanes) const {
    const SurfacePoint met = point_of_hit(frame.accel, frame.materials.programs.slots, hit, lanes);
    const Basis axes(own.three(GEOMETRIC));
    const Vec3 pdfs = magnitudes(axes.inward(met.geometric)) * Vec3{0.25f, 0.25f, 0.5f};
    const Vec3 axis = magnitudes(axes.inward(own.three(AXIS)));
    const Float apart = length(met.position - own.three(POSITION)) / own.one(REACH);
    const Float ratio = saturate(1.f - apart) / (1.f - own.one(ASIDE));
    return met.normal * (dot(pdfs, axis) / dot(pdfs, pdfs) * ratio * square(ratio));
  }

  INLINE void answer(int round) const {
    const Mask lanes = own.active();
    const Hit hit = own.hit();
    const Mask met = lanes & (hit.instance != NOTHING), is_bevel = own.one(IS_BEVEL) > 0.f;
    const Mask counts =
        met & ((own.one(IS_LOCAL) == 0.f) | (hit.instance == load(own.path.hit.instance + own.at)));
    Vec3 found = grey(1.f);
    if (any(counts & is_bevel))
      found = where(is_bevel, bevel_normal(hit, counts & is_bevel), found);
    own.keep(SUM, counts, own.three(SUM) + found);
    const Mask goes_on = met & (is_bevel | !counts) & (Int(round) < MOST_CROSSINGS);
    own.pass(goes_on, hit, own.one(TMAX)), own.end(lanes & !goes_on);
    own.keep(TMAX, goes_on, load(own.block.ray.tmax + own.at));
  }

  // The share of the sky that is hidden, or what a bevel adds to the normal.
  INLINE void finish() const {
    const Mask lanes = own.one(SAMPLES) > 0.f;
    if (!any(lanes)) return;
    const Vec3 sum = own.three(SUM);
    const Vec3 rounded = normalize(where(own.one(OFFSET) < 0.f, -sum, sum));
    update(own.path.answers[number], own.at, lanes,
           where(own.one(IS_BEVEL) > 0.f, only(dot(sum, sum) > 0.f, rounded - own.three(NORMAL)),
                 sum / own.one(SAMPLES)));
  }
};

INLINE void answer_nodes(const FeelerArgs& args, int begin, int end) {
  const Frame& frame = args.frame;
  for (int number = 0; number < frame.most_feelers; number++) {
    auto for_all = [&](auto visit) {
      for_feelers(args.wave, begin, end,
                  [&](const Feelers& own) { visit(NodeFeelers{frame, own, number}); });
    };
    int samples = 0;
    for_all([&](const NodeFeelers& own) { samples = max(samples, own.begin()); });
    for (int sample = 0; sample < samples; sample++) {
      for_all([&](const NodeFeelers& own) { own.send(sample); });
      follow_feelers(args, begin, end, [&](const Feelers& own, int round) {
        NodeFeelers{frame, own, number}.answer(round);
      });
    }
    for_all([](const NodeFeelers& own) { own.finish(); });
  }
}
