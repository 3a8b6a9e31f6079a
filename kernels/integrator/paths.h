// What a path carries from one pass to the next. A path is one sample of one pixel and has at most
// one ray in flight, so its radiance is summed in a fixed order, without atomics.
#pragma once
#include "core/depth.h"
#include "core/random.h"
#include "integrator/wave.h"
#include "light/frame.h"
#include "trace/cut_outs.h"
#include "volume/inside.h"

struct PathBlock {
  RayBlock ray;
  HitBlock hit;
  HoleBlock holes;
  CostBlock cost;
  // These belong to the ray in flight; PathState says what they mean.
  float throughput[3][BLOCK];
  float mis_pdf[BLOCK];
  float total_importance[BLOCK];
  float least_pdf[BLOCK];
  float light_share[BLOCK];
  float travelled[BLOCK];
  float film_share[BLOCK];
  float guide_share[BLOCK];
  float choice_number[BLOCK];
  float choice_width[BLOCK];
  float untraced_tmax[BLOCK];
  int bounces[BLOCK];
  int diffuse_bounces[BLOCK];
  int glossy_bounces[BLOCK];
  int transmission_bounces[BLOCK];
  int transparent_bounces[BLOCK];
  int rough_bounces[BLOCK];
  int is_last[BLOCK];
  int inside[INSIDE_WORDS][BLOCK];
  int volume_bounces[BLOCK];
  int unlit_by[BLOCK];
  int portal_bounces[BLOCK];
  float wavelength[BLOCK];
  float answers[MOST_PROBES][3][BLOCK];  // at its hit; see probe/nodes.h
  // These belong to the path.
  float radiance[3][BLOCK];
  float transparency[BLOCK];  // 1 - alpha
  int pixel_hash[BLOCK];
  int sample[BLOCK];
  int branches[BLOCK];  // rays waiting on the path's stack
  int has_surroundings;
  TerrainStart terrain_start;  // of its camera rays, on CUDA
  int padding[13];
};
SHARED(PathBlock, 22080);

// Shadow rays, with the radiance that each brings if it gets through.
struct ShadowBlock {
  RayBlock ray;
  float radiance[3][BLOCK];
  float untraced_tmax[BLOCK];      // while it goes through transparent surfaces
  int transparent_bounces[BLOCK];  // of the path that cast it, which count toward its own limit
  int depth[BLOCK];                // of that path, packed; only if `Materials::shadows_read_depth`
  int light_group[BLOCK];          // only if `Lights::have_groups`
  int inside[INSIDE_WORDS][BLOCK];
  int padding[16];  // or one member of all lights' blocks would fall into one set of the cache
};
SHARED(ShadowBlock, 6208);

// A path at the start of a ray. A new member needs an array in PathBlock and a line in
// `for_members`, and is then stored, loaded and stacked with the others.
struct PathState {
  Vec3 origin, direction;
  Float tmax;
  Int kind, self_instance, self_primitive;
  Vec3 throughput;
  Float mis_pdf;           // with which the direction was sampled; FAR if there was no choice
  Float total_importance;  // of the light pick at that bounce
  Float least_pdf;         // of all its bounces so far
  Float light_share;       // the share of the ray that sees lights; the rest got highlights
  Float travelled;         // from the last bounce to the origin, through transparent surfaces
  Float film_share;        // a transparent film counts so much for it; at 0 it finds the world
  Float guide_share;       // what it meets counts so much for a denoiser's albedo and normal
  // What discrete choices have left of a random number, and the product of their probabilities.
  // That is 1 if the next vertex draws a new number. See `PhysicalShader::bounce_numbers`.
  Float choice_number, choice_width;
  Depth depth;
  Int is_last;  // a bounce limit is reached: the ray sees what it meets, but does not scatter
  // The surroundings, which only a scene with volumes, light linking, ray portals or
  // dispersion keeps.
  Int inside[INSIDE_WORDS];  // see volume/inside.h
  Int unlit_by;              // the links that the last surface it bounced off is not lit by
  Float wavelength = 0.f;    // in micrometres; 0 while it carries all colours
};

// Calls `visit(member, array)` for each word of a state.
template <class State, class Block, class Visit>
INLINE void for_members(State& state, Block& path, bool has_surroundings, Visit visit) {
  auto three = [&](auto& vector, auto& arrays) INLINED {
    visit(vector.x, arrays[0]), visit(vector.y, arrays[1]), visit(vector.z, arrays[2]);
  };
  three(state.origin, path.ray.origin);
  three(state.direction, path.ray.direction);
  visit(state.tmax, path.untraced_tmax);
  visit(state.kind, path.ray.kind);
  visit(state.self_instance, path.ray.self_instance);
  visit(state.self_primitive, path.ray.self_primitive);
  three(state.throughput, path.throughput);
  visit(state.mis_pdf, path.mis_pdf);
  visit(state.total_importance, path.total_importance);
  visit(state.least_pdf, path.least_pdf);
  visit(state.light_share, path.light_share);
  visit(state.travelled, path.travelled);
  visit(state.film_share, path.film_share);
  visit(state.guide_share, path.guide_share);
  visit(state.choice_number, path.choice_number);
  visit(state.choice_width, path.choice_width);
  visit(state.depth.bounces, path.bounces);
  visit(state.depth.diffuse_bounces, path.diffuse_bounces);
  visit(state.depth.glossy_bounces, path.glossy_bounces);
  visit(state.depth.transmission_bounces, path.transmission_bounces);
  visit(state.depth.transparent_bounces, path.transparent_bounces);
  visit(state.depth.rough_bounces, path.rough_bounces);
  visit(state.is_last, path.is_last);
  if (!may_have(FEATURE_EFFECTS) || !has_surroundings) return;
  for (int i = 0; i < INSIDE_WORDS; i++) visit(state.inside[i], path.inside[i]);
  visit(state.depth.volume_bounces, path.volume_bounces), visit(state.unlit_by, path.unlit_by);
  visit(state.depth.portal_bounces, path.portal_bounces), visit(state.wavelength, path.wavelength);
}

template <class State, class Block, class Visit>
INLINE void for_members(State& state, Block& path, Visit visit) {
  for_members(state, path, path.has_surroundings, visit);
}

INLINE PathState load_state(const PathBlock& path, int at) {
  PathState state;
  for_members(state, path, [&](auto& member, auto* array) INLINED { member = load(array + at); });
  return state;
}

// Some lanes get a new ray.
INLINE void send(PathBlock& path, int at, Mask lanes, const PathState& next) {
  for_members(next, path,
              [&](auto& member, auto* array) INLINED { update(array + at, lanes, member); });
  update(path.ray.tmax + at, lanes, next.tmax);
}

INLINE const float* answers_of(const Frame& frame, const PathBlock& path, int at) {
  return may_have(FEATURE_EFFECTS) && frame.most_probes ? path.answers[0][0] + at : nullptr;
}

INLINE void add_radiance(PathBlock& path, int at, Vec3 radiance) {
  if (LANES == 1 && !any((radiance.x != 0.f) | (radiance.y != 0.f) | (radiance.z != 0.f))) return;
  store(path.radiance, at, load(path.radiance, at) + radiance);
}

// The sampler's pairs of dimensions.
constexpr int RANDOM_PIXEL = 0, RANDOM_LENS = 1;
constexpr int RANDOM_LIGHT = 2, RANDOM_BOUNCE = 3, RANDOM_CHOICE = 4, RANDOM_SPARE = 5,
              RANDOM_POINTS_PER_HIT = 4;

// For paths that go on without counting a bounce, and would get the same numbers again.
INLINE Int with_new_numbers(Int pixel_hash) {
  return signed_of(hash(unsigned_of(pixel_hash) + 1u));
}
INLINE void draw_new_numbers(PathBlock& path, int at, Mask lanes) {
  update(path.pixel_hash + at, lanes, with_new_numbers(load(path.pixel_hash + at)));
}

INLINE Point2 random_point(const PathBlock& path, int at, const Depth& depth, int purpose) {
  const Sampler sampler = {unsigned_of(load(path.pixel_hash + at)),
                           unsigned_of(load(path.sample + at))};
  return sampler.point((depth.bounces + depth.transparent_bounces) * RANDOM_POINTS_PER_HIT +
                       purpose);
}
