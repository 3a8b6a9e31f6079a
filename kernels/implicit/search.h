// The first point at which a ray enters or leaves a model, which its bounds cut off flat.
#pragma once
#include "implicit/exact.h"
#include "implicit/march.h"

// Of the box's face that a point is on.
INLINE Vec3 face_normal(const Geometry& geometry, Vec3 point) {
  const Vec3 below = spread(geometry.low) - point, above = point - spread(geometry.high);
  const Vec3 out = {max(below.x, above.x), max(below.y, above.y), max(below.z, above.z)};
  auto part = [&](Float own, Float low, Float high) {
    return only(own == greatest(out), select(low > high, Float(-1.f), 1.f));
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

template <bool ANY_HIT>
OUTLINE ProceduralHit search_model(const Geometry& geometry, const ProceduralRays& given) {
  const Model& model = *(const Model*)geometry.procedural;
  const ModelRays rays = {model.formula, given.origin, given.direction,
                          model_size(geometry) * 2.5e-7f / length(given.direction)};
  ProceduralHit found;
  // A ray that leaves the surface gets clear of the noise in the model's values first.
  const Float from = min(given.enter + only(given.leave_own, 64.f * rays.grain), given.leave);
  const Mask solid = is_solid_at(geometry, rays, rays.point(from), given.lanes);

  const Mask front_cap = given.lanes & solid & given.from_outside, open = given.lanes & !front_cap;
  Bracket bracket;
  if (model.keys) {
    ModelMarch(geometry, rays, from, given.leave, given.tmax, open, solid).run(bracket, found);
  } else {
    bracket_exactly(model, rays, spread((geometry.low + geometry.high) * 0.5f), from, given.leave,
                    open, solid, bracket, found.tests);
  }
  const Mask is_sure = (Int(ANY_HIT) != 0) & (bracket.far < given.tmax * 0.999f);
  const Mask jumps = bracket.refine(rays, bracket.lanes & !is_sure, found.tests);
  const Mask caps = front_cap | (open & solid & !bracket.lanes);
  const Float t = select(caps, select(front_cap, given.enter, given.leave), bracket.guess);
  if (!ANY_HIT) {
    Vec3 normal = any(bracket.lanes) ? bracket.normal(rays, bracket.lanes, jumps) : grey(0.f);
    if (any(caps)) normal = where(caps, face_normal(geometry, rays.point(t)), normal);
    found.normal = FoldedNormal::of(normal);
  }
  found.set(caps | bracket.lanes, t, 0, 0.f, 0.f);
  return found;
}
