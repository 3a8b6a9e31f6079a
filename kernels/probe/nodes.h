// The Ambient Occlusion, Bevel and Raycast nodes. Before a hit is shaded, each gets its answer from
// probe rays, and the material's program reads that as an INPUT_PROBE. 0 means that they met
// nothing.
#pragma once
#include "probe/rays.h"

struct NodeProbes {
  // What a ray passes through before it gives up. Bounced rays take one sample, whatever is asked.
  static constexpr int MOST_CROSSINGS = 8;
  enum Row {
    POSITION = 0,
    NORMAL = 3,
    GEOMETRIC = 6,
    SUM = 9,
    AXIS = 12,
    RADIUS = 15,
    OFFSET,
    IS_BACKFACING,
    SAMPLES,
    KIND,
    IS_LOCAL,
    TMAX,
    ASIDE
  };

  const Frame& frame;
  const ProbeRays& rays;
  int number;  // among the material's

  INLINE Mask is(int kind) const { return rays.one(KIND) == (float)kind; }

  // Returns the most samples that a lane wants.
  INLINE int begin() const {
    const PathState ray = load_state(rays.path, rays.at);
    const Mask lanes = (ray.kind != 0) & (load(rays.path.hit.instance + rays.at) >= 0);
    rays.end(Int(0) == 0), rays.keep(SAMPLES, Int(0) == 0, Float(0.f));
    if (!number)
      for (auto& answer : rays.path.answers) store(answer, rays.at, grey(0.f));
    const Mask asking = lanes & has_flag(frame.accel, load(rays.path.hit.instance + rays.at), lanes,
                                         INSTANCE_PROBES);
    if (!any(asking)) return 0;
    const SurfacePoint point =
        point_on(frame, rays.path.ray, rays.path.hit, rays.at, asking, ray.kind);
    const Int exits = select(ray.kind == RAY_SUBSURFACE, Int(AS_EXIT), 0);
    const Int records = point.material - exits + ONLY_PROBES;
    for_signatures(frame.materials, records, asking, [&](Mask same) {
      const ValuesOf<ProbeRecord> values(
          frame.materials.probes, frame.materials, records,
          {frame.accel, point, same, ray.kind, ray.depth, load(rays.path.ray.tmax + rays.at),
           rays.path.answers[0][0] + rays.at});
      if (number >= values.count) return;
      const auto given = values[number];
      const Float radius = given[&ProbeParameters::radius];
      const Float samples =
          select(ray.depth.is_singular(), Float((float)given.record.samples), 1.f);
      rays.keep(SAMPLES, same & (radius > 0.f), samples), rays.keep(RADIUS, same, radius);
      rays.keep(NORMAL, same, normalize(given[&ProbeParameters::normal]));
      rays.keep(KIND, same, Float((float)given.record.kind));
      rays.keep(AXIS, same, given[&ProbeParameters::offset]);
      rays.keep(IS_LOCAL, same, Float((float)given.record.is_local));
    });
    rays.keep(POSITION, asking, point.position), rays.keep(SUM, asking, grey(0.f));
    rays.keep(GEOMETRIC, asking, point.geometric);
    rays.keep(OFFSET, asking, point.ray_offset);
    rays.keep(IS_BACKFACING, asking, only(point.backfacing, Float(1.f)));
    int most = 0;
    for (int i = 0; i < LANES; i++) most = max(most, (int)lane(rays.one(SAMPLES), i));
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
    const Float samples = rays.one(SAMPLES);
    const Mask lanes = samples > (float)sample;
    if (!any(lanes)) return;
    Sampler sampler = rays.sampler(0x510e527fu + (uint)number * 4099u);
    sampler.sample = sampler.sample * unsigned_of(to_int(samples)) + (uint)sample;
    Point2 random = sampler.point(0);
    const Vec3 position = rays.three(POSITION), geometric = rays.three(GEOMETRIC);
    const Float radius = rays.one(RADIUS), offset = rays.one(OFFSET);
    Vec3 direction = Basis(rays.three(NORMAL)).outward(on_cosine_hemisphere(random));
    Vec3 origin = position + geometric * select(dot(direction, geometric) < 0.f, -offset, offset);
    Float tmax = radius;
    const Mask is_bevel = lanes & is(PROBE_BEVEL);
    Mask starts_elsewhere = is_bevel;
    if (const Mask is_cast = lanes & (is(PROBE_RAY) | is(PROBE_RAY_NORMAL)); any(is_cast)) {
      const Vec3 start = rays.three(AXIS), along = rays.three(NORMAL);
      const Mask moves = is_cast & (dot(start, start) > square(offset));
      const Vec3 lift = geometric * select(dot(along, geometric) < 0.f, -offset, offset);
      origin = where(is_cast, position + where(moves, start, lift), origin);
      direction = where(is_cast, along, direction), starts_elsewhere = starts_elsewhere | moves;
    }
    if (any(is_bevel)) {
      const Basis axes(geometric);
      const Vec3 axis = where(random.u < 0.5f, axes.z, where(random.u < 0.75f, axes.x, axes.y));
      const Float turns = random.u * select(random.u < 0.5f, Float(2.f), 4.f);
      const Float aside = bevel_quantile(random.v), half = sqrt(1.f - square(aside));
      const Vec3 start = {aside * cos_turns(turns), aside * sin_turns(turns), half};
      origin = where(is_bevel, position + Basis(axis).outward(start) * radius, origin);
      direction = where(is_bevel, -axis, direction);
      tmax = select(is_bevel, 2.f * half * radius, tmax);
      rays.keep(AXIS, is_bevel, axis), rays.keep(ASIDE, is_bevel, aside);
    }
    rays.keep(TMAX, lanes, tmax);
    const Int kind =
        select(rays.one(IS_LOCAL) > 0.f, Int(INSTANCE_PROBES), RAY_SHADOW | RAY_FILTERED_SHADOW);
    rays.send(lanes, kind, origin, direction, tmax,
              select(starts_elsewhere, Int(NOTHING), load(rays.path.hit.instance + rays.at)),
              load(rays.path.hit.primitive + rays.at));
  }

  INLINE Vec3 bevel_normal(const Hit& hit, Mask lanes) const {
    const SurfacePoint met = point_of_hit(frame.accel, frame.materials.programs.slots, hit, lanes);
    const Basis axes(rays.three(GEOMETRIC));
    const Vec3 pdfs = magnitudes(axes.inward(met.geometric)) * Vec3{0.25f, 0.25f, 0.5f};
    const Vec3 axis = magnitudes(axes.inward(rays.three(AXIS)));
    const Float apart = length(met.position - rays.three(POSITION)) / rays.one(RADIUS);
    const Float ratio = saturate(1.f - apart) / (1.f - rays.one(ASIDE));
    return met.normal * (dot(pdfs, axis) / dot(pdfs, pdfs) * ratio * square(ratio));
  }

  INLINE void answer(int round) const {
    const Mask lanes = rays.active();
    const Hit hit = rays.hit();
    const Mask met = lanes & (hit.instance != NOTHING), is_bevel = is(PROBE_BEVEL);
    const Mask is_self = hit.instance == load(rays.path.hit.instance + rays.at);
    const Mask counts = met & ((rays.one(IS_LOCAL) == 0.f) | is_self);
    // Its three numbers are 1, the whole distance, and whether it met the same instance.
    Vec3 found = {1.f, rays.one(RADIUS) - rays.one(TMAX) + hit.t, only(is_self, Float(1.f))};
    if (const Mask wanted = counts & is(PROBE_RAY_NORMAL); any(wanted)) {
      SurfacePoint there = point_of_hit(frame.accel, frame.materials.programs.slots, hit, wanted);
      there.turn_toward(-hit.direction);
      found = where(wanted, there.normal, found);
    }
    if (any(counts & is_bevel))
      found = where(is_bevel, bevel_normal(hit, counts & is_bevel), found);
    rays.keep(SUM, counts, rays.three(SUM) + found);
    const Mask goes_on = met & (is_bevel | !counts) & (Int(round) < MOST_CROSSINGS);
    rays.pass(goes_on, hit, rays.one(TMAX)), rays.end(lanes & !goes_on);
    rays.keep(TMAX, goes_on, load(rays.block.ray.tmax + rays.at));
  }

  // The share of the sky that is hidden, what a bevel adds to the normal, or what a ray has found.
  INLINE void finish() const {
    const Mask lanes = rays.one(SAMPLES) > 0.f;
    if (!any(lanes)) return;
    const Vec3 sum = rays.three(SUM);
    const Vec3 rounded = normalize(where(rays.one(IS_BACKFACING) > 0.f, -sum, sum));
    update(rays.path.answers[number], rays.at, lanes,
           where(is(PROBE_BEVEL), only(dot(sum, sum) > 0.f, rounded - rays.three(NORMAL)),
                 sum / rays.one(SAMPLES)));
  }
};

INLINE void answer_nodes(const ProbeRayArgs& args, int begin, int end) {
  const Frame& frame = args.frame;
  for (int number = 0; number < frame.most_probes; number++) {
    auto for_all = [&](auto visit) {
      for_probe_rays(args.wave, begin, end,
                     [&](const ProbeRays& rays) { visit(NodeProbes{frame, rays, number}); });
    };
    int samples = 0;
    for_all([&](const NodeProbes& node) { samples = max(samples, node.begin()); });
    for (int sample = 0; sample < samples; sample++) {
      for_all([&](const NodeProbes& node) { node.send(sample); });
      follow_probe_rays(args, begin, end, [&](const ProbeRays& rays, int round) {
        NodeProbes{frame, rays, number}.answer(round);
      });
    }
    for_all([](const NodeProbes& node) { node.finish(); });
  }
}
