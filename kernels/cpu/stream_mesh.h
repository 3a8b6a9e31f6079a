// A stream of rays in grids of triangles and swept spheres.
#pragma once
#include "cpu/stream.h"

template <bool ANY_HIT> struct MeshStream {
  static constexpr bool WANTS_ENTRY = false;
  const Accel& accel;
  Stream<MeshStream, 768> stream;

  INLINE explicit MeshStream(const Accel& all) : accel(all) {}

  INLINE void add(RayRef ref, const Grid* grid, int instance, Triple origin, Triple direction,
                  float skipped) {
    if (stream.is_full()) drain();
    stream.add(ref, grid, instance, origin, direction, skipped);
  }

  OUTLINE void drain() { stream.drain(*this); }

  // Tests LANES candidates at a time, with a different ray and primitive in each lane.
  OUTLINE void test(Candidates& candidates) {
    const int count = candidates.count;
    auto ray_of = [&](int i) -> StreamRay& { return stream.rays[candidates.rays[i]]; };
    Vertices vertices[Candidates::ROOM];
    uint kinds = 0;
    for (int i = 0; i < count; i++) {
      StreamRay& ray = ray_of(i);
      const Primitives& all = ray.grid->primitives;
      const int primitive = candidates.primitives[i];
      prefetch_primitive(all, primitive);
      if (all.kind == PRIMITIVE_MERGED_TRIANGLE) vertices[i] = vertices_of(all, primitive);
      kinds |= 1u << all.kind, ray.tests++;
    }
    if (kinds != 1u << PRIMITIVE_MERGED_TRIANGLE)
      for (int i = 0; i < count; i++) {
        vertices[i] = vertices_of(ray_of(i).grid->primitives, candidates.primitives[i]);
        prefetch(vertices[i].a), prefetch(vertices[i].c);
      }
    for (int i = count; i < count + LANES - 1; i++)
      candidates.rays[i] = candidates.rays[0], vertices[i] = vertices[0];

    constexpr uint SWEPT = 1u << PRIMITIVE_SWEPT_SPHERE;
    int pierced[Candidates::ROOM], pierced_count = 0;
    float found[3][Candidates::ROOM];
    for (int first = 0; first < count; first += LANES) {
      const Vec3 along = gather_triples([&](int i) { return ray_of(first + i).direction; });
      const Int axis = major_axis<Int>(along);
      const ShearedRay<Float> ray(
          turn(gather_triples([&](int i) { return ray_of(first + i).origin; }), axis),
          turn(along, axis));
      auto corner = [&](const Triple* Vertices::* which) {
        return turn(gather_triples([&](int i) { return *(vertices[first + i].*which); }), axis);
      };
      const Vec3 a = corner(&Vertices::a), b = corner(&Vertices::b);
      Float u = 0.f, v = 0.f, distance = 0.f;
      if (kinds != SWEPT) {
        const TriangleTest<Float> test(ray, a, b, corner(&Vertices::c));
        distance = only(test.is_pierced(), test.distance(ray, u, v));
      }
      if (kinds & SWEPT) {
        Float radii[2], skipped, along_axis;
        Mask is_swept = -1;
        for (int i = 0; i < LANES; i++)
          radii[0][i] = vertices[first + i].a->w, radii[1][i] = vertices[first + i].b->w;
        for (int i = 0; i < LANES; i++) skipped[i] = ray_of(first + i).skipped;
        if (kinds != SWEPT)
          for (int i = 0; i < LANES; i++)
            is_swept[i] = -(ray_of(first + i).grid->primitives.kind == PRIMITIVE_SWEPT_SPHERE);
        const Float swept_distance = intersect_swept_sphere(
            ray, skipped, a, b, only(is_swept, radii[0]), only(is_swept, radii[1]), along_axis);
        distance = select(is_swept, swept_distance, distance);
        u = select(is_swept, along_axis, u), v = only(!is_swept, v);
      }
      store(found[0] + first, distance), store(found[1] + first, u), store(found[2] + first, v);
      const Mask hit = (distance > 0.f) & (lane_numbers() < count - first);
      pierced_count += append_positions(pierced + pierced_count, bits_of(hit), first);
    }
    for (int p = 0; p < pierced_count; p++) {
      const int i = pierced[p];
      const StreamRay& ray = ray_of(i);
      const HitName name = identify(ray.grid->primitives, candidates.primitives[i], ray.instance);
      ray.ref.template offer<ANY_HIT>(accel, found[0][i] + ray.skipped, name, found[1][i],
                                      found[2][i]);
    }
  }
};
