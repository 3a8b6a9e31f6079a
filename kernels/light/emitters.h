// Samples of emissive meshes.
#pragma once
#include "light/frame.h"

// The pdf, per solid angle, with which an emissive mesh's sample falls on a point `distance`
// away.
INLINE Float triangle_pdf(const SurfacePoint& point, Float probability, Float distance) {
  return probability * square(distance) /
         max(point.area * abs(dot(point.geometric, point.view)), 1e-30f);
}

// The same for rays that ran into one; 0 where it is not sampled.
INLINE Float mesh_light_pdf(const Frame& frame, const SurfacePoint& point, Mask lanes,
                            Float distance) {
  if (!may_have(FEATURE_RICH_LIGHTS)) return 0.f;
  Float probability = 0.f;
  for_lanes(bits_of(lanes), [&](int i) {
    const float* shares = frame.materials.programs.slots[lane(point.slot, i)].emission_shares;
    if (shares) set_lane(probability, i, shares[lane(point.primitive, i)]);
  });
  return triangle_pdf(point, probability, distance);
}

// A point on a triangle of each lane's light.
struct EmitterPoint {
  Int primitive = 0;
  Float u, v, probability = 0.f;
  Float weight;  // how bright it looks from afar; a closed mesh hides its back faces

  INLINE EmitterPoint(const Accel& accel, const Light* lights, Int numbers, Vec3 from,
                      Point2 random) {
    Vertices corners[LANES];
    const Instance* instances[LANES];
    Float below = 0.f;
    for (int i = 0; i < LANES; i++) {
      const MeshShape& light = lights[lane(numbers, i)].shape.mesh;
      const float* cdf = light.cdf;
      for (int count = light.triangle_count; count > 1; count -= count / 2)
        cdf = cdf[count / 2] <= lane(random.u, i) ? cdf + count / 2 : cdf;
      const int triangle = light.triangles[cdf - light.cdf];
      set_lane(primitive, i, triangle), set_lane(below, i, cdf[0]),
          set_lane(probability, i, cdf[1] - cdf[0]);
      instances[i] = accel.instances + light.instance;
      corners[i] =
          vertices_of(accel.geometries[instances[i]->placement.geometry].primitives, triangle);
    }
    const Float along = clamp((random.u - below) / probability, 0.f, 0.99999994f),
                root = sqrt(random.v);
    u = root * along, v = root * (1.f - along);

    auto corner = [&](const Triple* Vertices::* which) {
      return gather_triples([&](int i) { return *(corners[i].*which); });
    };
    auto column = [&](int c) {
      return gather_triples([&](int i) { return instances[i]->to_world[c]; });
    };
    const Matrix to_world = {column(0), column(1), column(2)};
    const Vec3 a = corner(&Vertices::a), ab = to_world.times(corner(&Vertices::b) - a),
               ac = to_world.times(corner(&Vertices::c) - a);
    const Vec3 toward = from - gather_triples([&](int i) { return instances[i]->position; }) -
                        (to_world.times(a) + ab * u + ac * v);
    const Float squared = max(dot(toward, toward), 1e-20f);
    const Float cosine = dot(normalize(cross(ab, ac)), toward) / sqrt(squared);
    const Float facing =
        select(dot(to_world.x, cross(to_world.y, to_world.z)) < 0.f, -cosine, cosine);
    weight = max(max(facing, -0.1f * facing) / squared, 1e-30f);
  }
};

// Every lane of `numbers` names a mesh light. Of two candidates, the one that looks brighter is
// likelier to be kept (Talbot et al. 2005).
OUTLINE_ON_CPU LightSample sample_mesh_lights(const Frame& frame, Int numbers, Mask lanes,
                                              Vec3 from, Point2 random, Float coin,
                                              const Depth& depth) {
  const Light* lights = frame.lights.all;
  Hit spot = {};
  spot.instance = gather(&lights->shape.mesh.instance, numbers * (int)(sizeof(Light) / 4));
  Float probability = 0.f, kept = 0.f, total = 0.f;
  for (int i = 0; i < 2; i++) {
    const Float number = random.u + 0.5f * (float)i;
    const EmitterPoint candidate(frame.accel, lights, numbers, from,
                                 {number - floor(number), random.v});
    total += candidate.weight;
    const Mask takes = coin * total <= candidate.weight;
    spot.primitive = select(takes | (Int(i) == 0), candidate.primitive, spot.primitive);
    spot.u = select(takes, candidate.u, spot.u), spot.v = select(takes, candidate.v, spot.v);
    probability = select(takes, candidate.probability, probability),
    kept = select(takes, candidate.weight, kept);
  }
  SurfacePoint point = point_on_mesh(frame.accel, frame.materials.programs.slots, spot, lanes);
  const Vec3 offset = point.position - from;
  const Float distance = max(length(offset), 1e-10f);
  point.turn_toward(offset * (-1.f / distance));

  Vec3 colour = grey(0.f);
  const Int records = point.material + ONLY_EMISSION;
  for_signatures(frame.materials, records, lanes, [&](Mask same) {
    const ShadingContext at = {frame.accel,          point,   same, RAY_DIFFUSE,
                               depth.toward_light(), distance};
    colour = where(same, total_weight(frame.materials, records, at), colour);
  });
  const Float pdf = triangle_pdf(point, probability, distance);
  const Float short_of = 2.f * point.ray_offset / max(dot(point.geometric, point.view), 1e-3f);
  return {-point.view, distance - short_of, colour, only(pdf > 0.f, total / (2.f * kept) / pdf),
          pdf};
}
