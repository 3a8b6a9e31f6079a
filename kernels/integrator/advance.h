// How a path goes on from a vertex. All bounces are counted here, and all their limits applied.
#pragma once
#include "integrator/vertex.h"

struct PathEvent {
  enum Type { BOUNCE, TRANSPARENCY, VOLUME_BOUNDS } type;  // the last counts as nothing
  Vec3 direction, weight;
  // The rest describe a bounce.
  Int kind = 0;  // a RAY_ bit
  Mask is_rough = Int(0) != 0;
  Float pdf = FAR;
  Float alpha = 0.f;             // of the closure
  Float total_importance = 0.f;  // of the light pick at this vertex
};

INLINE PathState advance(const PathVertex& in, const SurfacePoint& point, const PathEvent& event) {
  const Frame& frame = in.frame;
  const bool is_bounce = event.type == PathEvent::BOUNCE;
  const Mask transmits = event.kind == RAY_TRANSMISSION;
  PathState next = in.ray;
  Depth& depth = next.depth;
  if (has_volumes(frame))
    cross_bounds(frame, point, is_bounce ? transmits : Int(0) == 0, next.inside);
  next.origin = point.origin_toward(event.direction), next.direction = event.direction;
  next.self_instance = in.instance, next.self_primitive = in.primitive;
  next.throughput = in.ray.throughput * event.weight, next.choice_width = 1.f;
  if (!is_bounce) {
    next.travelled = in.ray.travelled + in.t, next.tmax = in.ray.tmax - in.t;
    if (event.type == PathEvent::TRANSPARENCY) depth.transparent_bounces += 1;
    return next;
  }

  next.kind = event.kind, next.travelled = 0.f, next.tmax = FAR;
  next.mis_pdf = event.pdf, next.least_pdf = min(next.least_pdf, event.pdf);
  next.total_importance = event.total_importance;
  next.film_share =
      only(transmits & (event.alpha <= frame.transparent_glass_alpha), next.film_share);
  next.guide_share = only(!event.is_rough, next.guide_share);
  if (has_links(frame)) next.unlit_by = of_slots(frame, &SlotRecord::unlit_by, point.slot);

  Mask is_last = Int(0) != 0;
  auto count = [&](Int& counter, Mask counts, int limit) INLINED {
    counter += select(counts, Int(1), 0);
    is_last = is_last | (counter > limit);
  };
  const BounceLimits& limits = frame.limits;
  // The way below a surface and out again is one bounce, which its exit counts.
  count(depth.bounces, event.kind != RAY_SUBSURFACE, limits.total);
  count(depth.diffuse_bounces, event.kind == RAY_DIFFUSE, limits.diffuse);
  count(depth.glossy_bounces, event.kind == RAY_GLOSSY, limits.glossy);
  count(depth.transmission_bounces, transmits, limits.transmission);
  if (has_volumes(frame)) count(depth.volume_bounces, event.kind == RAY_VOLUME, limits.volume);
  depth.rough_bounces += select(event.is_rough, Int(1), 0);
  if (frame.fast_gi.bounces) {
    const Mask is_short = is_occlusion_ray(frame, depth);
    next.tmax = select(is_short, occlusion_distance(frame, point, in.active), next.tmax),
    is_last = is_last | is_short;
  }
  next.is_last = select(is_last, Int(1), 0);
  return next;
}

// Shadow rays do not follow portals, so behind one a ray takes all the light that it meets.
INLINE void count_portal(PathState& next, Mask lanes) {
  next.mis_pdf = select(lanes, Float(FAR), next.mis_pdf);
  next.depth.portal_bounces += select(lanes, Int(1), 0);
}

// The same ray, behind a transparent surface. In Cycles, one that is partly a portal counts as one.
INLINE PathState passed_through(const PathVertex& in, const Bsdf& bsdf, Vec3 weight) {
  PathState next = advance(in, bsdf.point, {PathEvent::TRANSPARENCY, in.ray.direction, weight});
  if (bsdf.has_portals()) count_portal(next, bsdf.portal_share() > 0.f);
  return next;
}

// The same kind of ray, where a portal lets it out.
INLINE PathState through_portal(const PathVertex& in, const SurfacePoint& point,
                                const RayPortalTerms& portal, Vec3 weight) {
  PathState next = advance(in, point, {PathEvent::TRANSPARENCY, portal.direction, weight});
  const Mask moves = dot(portal.offset, portal.offset) > 1e-9f;  // and may hit this face again
  next.origin = where(moves, point.position + portal.offset, next.origin);
  next.self_instance = select(moves, Int(NOTHING), next.self_instance);
  next.self_primitive = select(moves, Int(NOTHING), next.self_primitive);
  next.travelled = 0.f, next.tmax = FAR;
  count_portal(next, Int(0) == 0);
  return next;
}
