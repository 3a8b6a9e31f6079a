// The rays that a surface lets through, where paths branch into a tree of rays.
#pragma once
#include "integrator/advance.h"
#include "integrator/branches.h"

OUTLINE void follow_portals(const PathVertex& in, const BranchStacks& stacks, const Bsdf& bsdf,
                            Mask lanes) {
  lanes = lanes & in.may_enter_portals(bsdf.point);
  for (int i = 0; i < bsdf.portal_count; i++) {
    const Closure& portal = bsdf.portal(i);
    const Mask strong = lanes & (greatest(in.ray.throughput * portal.weight) >= LEAST_WEIGHT);
    if (any(strong))
      stacks.send_or_push(strong, through_portal(in, bsdf.point, portal.ray_portal, portal.weight));
  }
}

// Sends or stacks a ray for the transparency, and one for each ray portal.
INLINE void follow_clear(const PathVertex& in, const BranchStacks& stacks, const Bsdf& bsdf,
                         Mask lanes) {
  const Mask passes = lanes & in.may_pass_through(bsdf);
  if (any(passes)) stacks.send_or_push(passes, passed_through(in, bsdf, bsdf.transparency));
  if (bsdf.has_portals()) follow_portals(in, stacks, bsdf, lanes);
}
