// A path that branches into a tree of rays follows it depth first. The other rays wait on its
// stack.
#pragma once
#include "closure/microfacet.h"
#include "integrator/paths.h"

SHARED_INT MOST_BRANCHES = 12;

// A ray that weighs less is not traced.
constexpr float LEAST_WEIGHT = 1.f / 400;

// Of a microfacet closure's albedo; the rest is refracted.
INLINE Vec3 reflected_part(const Closure& closure, Vec3 view) {
  if (closure.only_transmits()) return grey(0.f);
  if (!closure.can_refract || closure.is_hair()) return closure.albedo;
  const Fresnel parts = Microfacet::fresnel(closure, dot(view, closure.normal));
  return closure.albedo * parts.reflected / (parts.reflected + parts.refracted + 1e-20f);
}

// The closures that share one onward ray, which follows the strongest of them.
struct Fork {
  Vec3 weight = grey(0.f), direction = grey(0.f);
  Float strongest = 0.f, singular = 0.f;

  INLINE void add(const Closure& closure, Vec3 amount, Vec3 toward) {
    weight += amount;
    singular += only(closure.is_singular(), mean(amount));
    direction = where(mean(amount) > strongest, toward, direction);
    strongest = max(strongest, mean(amount));
  }
};

// One lane of a PathState.
struct Branch {
  int words[39];
};
SHARED(Branch, 156);
static_assert(sizeof(PathState) == sizeof(Branch) * LANES, "a branch has a word for each member");

struct BranchStacks {
  PathBlock& path;
  int at;
  Branch* stacks;  // of the whole wave
  Int path_numbers;

  INLINE Branch* stack_of(int i) const {
    return stacks + (long long)lane(path_numbers, i) * MOST_BRANCHES;
  }

  // Sends a ray, or stacks it if its path already has one. Returns the lanes that had room.
  INLINE Mask send_or_push(Mask lanes, const PathState& next) const {
    const Mask busy = lanes & (load(path.ray.kind + at) != 0);
    send(path, at, lanes & !busy, next);
    if (!any(busy)) return lanes;
    const Mask stacked = busy & (load(path.branches + at) < MOST_BRANCHES);
    for_lanes(bits_of(stacked), [&](int i) {
      int* word = stack_of(i)[path.branches[at + i]++].words;
      for_members(next, path,
                  [&](auto& member, auto*) INLINED { *word++ = lane(as_word(member), i); });
    });
    return (lanes & !busy) | stacked;
  }

  // Paths whose ray has ended take the next one.
  INLINE void resume() const {
    const Mask idle = (load(path.ray.kind + at) == 0) & (load(path.branches + at) > 0);
    if (!any(idle)) return;
    PathState next = load_state(path, at);
    for_lanes(bits_of(idle), [&](int i) {
      const int* word = stack_of(i)[--path.branches[at + i]].words;
      for_members(next, path, [&](auto& member, auto*) INLINED { set_word(member, i, *word++); });
    });
    send(path, at, idle, next);
  }

  INLINE static Int as_word(Int a) { return a; }
  INLINE static Int as_word(Float a) { return bits_of_float(a); }
  INLINE static void set_word(Int& a, int i, int word) { set_lane(a, i, word); }
  INLINE static void set_word(Float& a, int i, int word) {
    set_lane(a, i, lane(float_from_bits(Int(word)), 0));
  }
};
