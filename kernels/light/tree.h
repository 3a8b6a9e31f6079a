// Many lights are picked from, and run into, through a binary tree of spheres around them
// (after Conty and Kulla 2018), so that they cost their logarithm.
#pragma once
#include "light/lamps.h"

// In depth-first order: a node's first child follows it, and its second follows all of the first's.
struct LightNode {
  Float3 centre;
  float radius;
  float power;
  int light;  // NOTHING unless it is a leaf
  int after;  // the first node that is not below this one
};
SHARED(LightNode, 28);

struct Lights {
  const Light* all;
  const LightNode* tree;  // over the lights from `listed` on; null if there are none
  int count;
  int listed;
};
SHARED(Lights, 24);

INLINE Float node_importance(const LightNode* tree, Int node, Vec3 from, Vec3 normal) {
  constexpr int WORDS = sizeof(LightNode) / 4;
  auto member = [&](const float& first) { return gather(&first, node * WORDS); };
  const Vec3 offset =
      Vec3{member(tree->centre.x), member(tree->centre.y), member(tree->centre.z)} - from;
  const Float radius = member(tree->radius), squared = max(dot(offset, offset), 1e-12f);
  const Float facing = clamp((dot(offset, normal) + radius) / sqrt(squared), 0.05f, 1.f);
  return member(tree->power) * facing / max(squared, 0.5f * square(radius));
}

// Goes down to a light, and multiplies `probability` by that of getting there.
INLINE Int descend_lights(const LightNode* tree, Vec3 from, Vec3 normal, Float number,
                          Float& probability) {
  constexpr int WORDS = sizeof(LightNode) / 4;
  for (Int node = 0;;) {
    const Int light = gather(&tree->light, node * WORDS);
    const Mask inner = light == NOTHING;
    if (!any(inner)) return light;
    const Int left = select(inner, node + 1, node);
    const Int right = select(inner, gather(&tree->after, left * WORDS), node);
    const Float a = node_importance(tree, left, from, normal),
                b = node_importance(tree, right, from, normal);
    const Float share = clamp(a / (a + b), 1e-4f, 1.f - 1e-4f);
    const Mask goes_left = number < share;
    const Float taken = select(inner, select(goes_left, share, 1.f - share), 1.f);
    number = min(select(goes_left, number, number - share) / taken, 0.99999994f);
    probability *= taken, node = select(goes_left, left, right);
  }
}

struct LightPick {
  Int light;
  Float probability;
};

// Leaves `number` uniform. The way down the tree uses it up, and then `spare()` takes its place.
template <class Spare>
INLINE LightPick pick_light(const Lights& lights, Vec3 from, Vec3 normal, Float& number,
                            Spare spare) {
  if (lights.count == 1) return {0, 1.f};
  // The tree is the last of the options.
  const int options = lights.listed + (lights.tree != nullptr);
  auto importance = [&](int i) {
    return i < lights.listed ? light_importance(lights.all[i], from, normal)
                             : node_importance(lights.tree, 0, from, normal);
  };
  Float total = 0.f;
  for (int i = 0; i < options; i++) total += importance(i);
  DiscreteChoice choice(number, total);
  LightPick pick = {0, 0.f};
  for (int i = 0; i < options; i++) {
    const Float one = importance(i);
    const Mask here = choice.lands_on(one, number);
    pick = {select(here, Int(i), pick.light), select(here, one / total, pick.probability)};
  }
  if (const Mask in_tree = pick.light == lights.listed; any(in_tree)) {
    Float below = pick.probability;
    const Int leaf = descend_lights(lights.tree, from, normal, number, below);
    pick = {select(in_tree, leaf, pick.light), select(in_tree, below, pick.probability)};
    number = select(in_tree, spare(), number);
  }
  return pick;
}

// Calls `visit(light)` for each light that some of the rays may pass through.
template <class Visit>
INLINE void for_lights_along(const Lights& lights, Mask lanes, Vec3 from, Vec3 direction,
                             Visit visit) {
  for (int next = 0, node = 0;;) {
    int light = next;
    if (next < lights.listed) {
      next++;
    } else {
      if (!lights.tree || node == lights.tree->after) return;
      const LightNode& at = lights.tree[node];
      const Vec3 offset = spread(at.centre) - from, aside = cross(offset, direction);
      const bool near = any(lanes & (dot(aside, aside) < square(at.radius)) &
                            (dot(offset, direction) > -at.radius));
      node = near ? node + 1 : at.after, light = near ? at.light : NOTHING;
    }
    if (light != NOTHING) visit(lights.all[light]);
  }
}
