// The first point at which a ray enters or leaves a model, which its bounds cut off flat.
#pragma once
#include "implicit/exact.h"
#include "implicit/stragglers.h"

// The outward normal of the face of the bounds that a point lies on.
INLINE Vec3 face_normal(const Geometry& geometry, Vec3 point) {
  const Vec3 below = spread(geometry.low) - point, above = point - spread(geometry.high);
  const Vec3 out = {max(below.x, above.x), max(below.y, above.y), max(below.z, above.z)};
  auto part = [&](Float outside, Float low, Float high) {
    return only(outside == greatest(out), select(low > high, Float(-1.f), 1.f));
  };
  return {part(out.x, below.x, above.x), part(out.y, below.y, above.y),
          part(out.z, below.z, above.z)};
}

INLINE Int key_at(const Geometry& geometry, Vec3 point) {
  const Model& model = *(const Model*)geometry.procedural;
  if (!model.keys) return WHOLE_MODEL;
  const Vec3 unit = (point - spread(geometry.low)) / spread(geometry.high - geometry.low);
  auto cell_at = [](Float a) {
    return to_int(clamp(a * (float)MODEL_CELLS, 0.f, MODEL_CELLS - 1.f));
  };
  return gather(model.keys, model_cell(cell_at(unit.x), cell_at(unit.y), cell_at(unit.z)));
}

INLINE Mask is_solid_at(const Geometry& geometry, const ModelRays& rays, Vec3 point, Mask lanes) {
  const Int key = key_at(geometry, point);
  const Mask solid = lanes & (key < 0) & ((~key & 1) != 0), asks = lanes & (key >= 0);
  return any(asks) ? solid | (asks & (rays.value(key, asks, point) >= 0.f)) : solid;
}

// The state of a vector of rays where they enter the bounds.
struct ModelEntry {
  Float grain, from;
  Mask solid, front_cap, open;

  INLINE ModelEntry() {}
  INLINE ModelEntry(const Geometry& geometry, const ProceduralRays& given)
      : grain(model_size(geometry) * 2.5e-7f / length(given.direction)) {
    const ModelRays model_rays = rays(geometry, given);
    // A ray that leaves the surface gets clear of the noise in the model's values first.
    from = min(given.enter + only(given.starts_on_surface, 64.f * grain), given.leave);
    solid = is_solid_at(geometry, model_rays, model_rays.point(from), given.lanes);
    front_cap = given.lanes & solid & given.from_outside, open = given.lanes & !front_cap;
  }
  INLINE ModelRays rays(const Geometry& geometry, const ProceduralRays& given) const {
    return {((const Model*)geometry.procedural)->formula, given.origin, given.direction, grain};
  }
};

template <bool ANY_HIT>
INLINE ProceduralHit hit_within(const Geometry& geometry, const ProceduralRays& given,
                                const ModelEntry& entry, MarchResult& marched) {
  const ModelRays rays = entry.rays(geometry, given);
  Bracket& bracket = marched.bracket;
  ProceduralHit found;
  found.steps = marched.steps, found.tests = marched.stretches;
  const Mask is_sure = (Int(ANY_HIT) != 0) & (bracket.far < given.tmax * 0.999f);
  const Mask jumps = bracket.refine(rays, bracket.lanes & !is_sure, found.tests);
  const Mask caps = entry.front_cap | (entry.open & entry.solid & !bracket.lanes);
  const Float t = select(caps, select(entry.front_cap, given.enter, given.leave), bracket.guess);
  if (!ANY_HIT) {
    Vec3 normal = any(bracket.lanes) ? bracket.normal(rays, bracket.lanes, jumps) : grey(0.f);
    if (any(caps)) normal = where(caps, face_normal(geometry, rays.point(t)), normal);
    found.normal = FoldedNormal::of(normal);
  }
  found.set(caps | bracket.lanes, t, 0, 0.f, 0.f);
  return found;
}

template <bool ANY_HIT, int MOST_VECTORS>
OUTLINE void search_model(const Geometry& geometry, const ProceduralRays* given, int count,
                          ProceduralHit* hits) {
  if (MOST_VECTORS == 1) count = 1;
  const Model& model = *(const Model*)geometry.procedural;
  ModelEntry entries[MOST_VECTORS];
  ModelMarch marches[MOST_VECTORS];
  for (int i = 0; i < count; i++) {
    const ModelEntry entry = entries[i] = ModelEntry(geometry, given[i]);
    const ModelRays rays = entry.rays(geometry, given[i]);
    if (model.keys) {
      marches[i] = ModelMarch(geometry, rays, entry.from, given[i].leave, given[i].tmax, entry.open,
                              entry.solid);
    } else {
      bracket_exactly(model, rays, spread((geometry.low + geometry.high) * 0.5f), entry.from,
                      given[i].leave, entry.open, entry.solid, marches[i].result.bracket,
                      marches[i].result.stretches);
    }
  }
  if (model.keys) march_together<MOST_VECTORS>(model, marches, count);
  for (int i = 0; i < count; i++)
    hits[i] = hit_within<ANY_HIT>(geometry, given[i], entries[i], marches[i].result);
}
