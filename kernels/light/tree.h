// Many lights are picked from, and run into, through a binary tree of spheres around them
// (after Conty and Kulla 2018), so that they cost their logarithm.
#pragma once
#include "light/kinds.h"

// In depth-first order: a node's first child follows it, and its second follows all of the first's.
struct LightNode {
  Float3 centre;
  int light;  // NOTHING unless it is a leaf
  float radius;
  float power;
  int after;   // the first node that is not below this one
  int met_by;  // the kinds of ray that can run into one of its lights
};
SHARED(LightNode, 32);

// With more lights than this, besides suns and the world, those go into the tree.
SHARED_INT MOST_LISTED = 8;

struct Lights {
  const Light* all;
  const LightNode* tree;  // over the lights from `listed` on; null if there are none
  int count;
  int listed;
  int some_limit_bounces;
  int have_groups;
};
SHARED(Lights, 32);

INLINE bool has_tree(const Lights& lights) { return may_have(FEATURE_RICH_LIGHTS) && lights.tree; }

// A node in each lane.
struct NodeLanes {
  Vec3 centre;
  Float radius, power;
  Int after;

  INLINE explicit NodeLanes(const LightNode& node)
      : centre(spread(node.centre)), radius(node.radius), power(node.power), after(node.after) {}
  INLINE NodeLanes(const LightNode* tree, Int node)
      : centre(gather_triples([&](int i) { return load_triple(&tree[lane(node, i)].centre.x); })) {
    const Vec3 rest =
        gather_triples([&](int i) { return load_triple(&tree[lane(node, i)].radius); });
    radius = rest.x, power = rest.y, after = bits_of_float(rest.z);
  }

  INLINE Float importance(Vec3 from, Vec3 normal) const {
    const Vec3 offset = centre - from;
    const Float squared = max(dot(offset, offset), 1e-12f);
    const Float facing = clamp((dot(offset, normal) + radius) / sqrt(squared), 0.05f, 1.f);
    return power * facing / max(squared, 0.5f * square(radius));
  }
};

// Goes down from `node` to a light, and multiplies `probability` by that of getting there.
INLINE Int descend_lights(const LightNode* tree, Int node, Vec3 from, Vec3 normal, Float number,
                          Float& probability) {
  for (Int after = gather(&tree->after, node * (int)(sizeof(LightNode) / 4));;) {
    const Mask inner = after != node + 1;
    if (!any(inner)) return gather(&tree->light, node * (int)(sizeof(LightNode) / 4));
    const Int first = select(inner, node + 1, node);
    const NodeLanes left(tree, first);
    const Int second = select(inner, left.after, node);
    const Float a = left.importance(from, normal),
                b = NodeLanes(tree, second).importance(from, normal);
    const Float share = clamp(a / (a + b), 1e-4f, 1.f - 1e-4f);
    const Mask goes_left = number < share;
    const Float taken = select(inner, select(goes_left, share, 1.f - share), 1.f);
    number = min(select(goes_left, number, number - share) / taken, 0.99999994f);
    probability *= taken;
    node = select(goes_left, first, second), after = select(goes_left, left.after, after);
  }
}

struct LightPick {
  Int light;
  Float probability;
  Float total_importance = 0.f;  // of the lights that it was picked from; 0 if there was no choice
};

// The pdf of a light's direction that multiple importance sampling goes by. The true one has the
// probability of picking the light, which would cost a ray that runs into it a walk through all of
// them. But lights are picked by what they give, so it is about the radiance over the total. Any
// guess leaves the weights' sum at one.
INLINE Float mis_pdf_of(Float pdf, Vec3 radiance, Float total_importance) {
  const Float level = abs(radiance.x) + abs(radiance.y) + abs(radiance.z);
  return select((total_importance > 0.f) & (pdf < FAR), min(pdf, level / total_importance), pdf);
}

// Leaves `number` uniform. The way down the tree uses it up, and then `spare()` takes its place.
template <class Importance, class Spare>
INLINE LightPick pick_light(const Lights& lights, Importance of_listed, Vec3 from, Vec3 normal,
                            Float& number, Spare spare) {
  if (lights.count == 1) return {0, 1.f};
  // The tree is the last of the options.
  const int options = lights.listed + has_tree(lights);
  auto importance = [&](int i) {
    return !has_tree(lights) || i < lights.listed
               ? of_listed(lights.all[i])
               : NodeLanes(*lights.tree).importance(from, normal);
  };
  Float importances[MOST_LISTED + 1], total = 0.f;
  for (int i = 0; i < options; i++) {
    const Float one = importance(i);
    total += importances[min(i, MOST_LISTED)] = one;
  }
  DiscreteChoice choice(number, total);
  LightPick pick = {0, 0.f};
  for (int i = 0; i < options; i++) {
    const Float one = i < MOST_LISTED ? importances[i] : importance(i);
    const Mask here = choice.lands_on(one, number);
    pick = {select(here, Int(i), pick.light), select(here, one, pick.probability)};
  }
  pick.probability = only(pick.probability > 0.f, pick.probability / total);
  if (const Mask in_tree = pick.light == lights.listed; has_tree(lights) && any(in_tree)) {
    Float below = pick.probability;
    const Int leaf = descend_lights(lights.tree, 0, from, normal, number, below);
    pick = {select(in_tree, leaf, pick.light), select(in_tree, below, pick.probability)};
    number = select(in_tree, spare(), number);
  }
  pick.total_importance = total;
  return pick;
}

template <class Spare>
INLINE LightPick pick_light(const Lights& lights, Vec3 from, Vec3 normal, Float& number,
                            Spare spare) {
  auto importance = [&](const Light& one) INLINED { return light_importance(one, from, normal); };
  return pick_light(lights, importance, from, normal, number, spare);
}

// For the volume along a ray.
template <class Spare>
INLINE LightPick pick_light_along(const Lights& lights, Vec3 from, Vec3 direction, Float length,
                                  Float& number, Spare spare) {
  auto nearest = [&](Float3 position) {
    return from + direction * clamp(dot(spread(position) - from, direction), 0.f, length);
  };
  auto importance = [&](const Light& one) {
    const Float power = power_of(one);
    const LightBounds bounds = bounds_of(one);
    if (bounds.is_distant) return power;
    const Vec3 offset = spread(one.position) - nearest(one.position);
    const Float apart = sqrt(dot(offset, offset) + square(bounds.half_width) + 1e-6f);
    return power / (apart * clamp(length, apart, 8.f * apart));
  };
  const Vec3 middle = has_tree(lights) ? nearest(lights.tree->centre) : from;
  const LightPick pick = pick_light(lights, importance, middle, grey(0.f), number, spare);
  return {pick.light, pick.probability};  // these importances are in other units
}

// Calls `visit(light)` for each light that some of the rays, of these kinds, may pass through.
template <class Visit>
INLINE void for_lights_along(const Lights& lights, Int kinds, Vec3 from, Vec3 direction,
                             Visit visit) {
  for (int next = 0, node = 0;;) {
    int light = next;
    if (next < lights.listed) {
      next++;
    } else {
      if (!has_tree(lights) || node == lights.tree->after) return;
      const LightNode& at = lights.tree[node];
      const Vec3 offset = spread(at.centre) - from;
      const Float ahead = dot(offset, direction);
      const Vec3 aside = offset - direction * ahead;
      const bool near = any(((kinds & at.met_by) != 0) & (dot(aside, aside) < square(at.radius)) &
                            (ahead > -at.radius));
      node = near ? node + 1 : at.after, light = near ? at.light : NOTHING;
    }
    if (light != NOTHING) visit(lights.all[light]);
  }
}
