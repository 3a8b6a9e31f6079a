// A stream of rays in meshes' grids.
#pragma once
#include "cpu/stream.h"

struct MeshRay {
  Triple origin, direction;  // in the instance's space
  Slot slot;
  Primitives primitives;
  int instance;
  float skipped;

  INLINE WalkRay walk_ray() const { return {origin, direction}; }
  INLINE float tmax() const { return local_tmax(slot.tmax(), skipped); }
};

template <bool ANY_HIT> struct MeshStream {
  Stream<MeshRay, 12, 2, 256> stream;

  INLINE void add(Slot slot, const Geometry& mesh, int instance, Triple origin, Triple direction,
                  float skipped) {
    const int room = mesh.grid->children ? 96 : 192;  // the rest is for walkers in children
    if (stream.count >= room) drain(room / 2);
    stream.next_ray() = {origin, direction, slot, mesh.primitives, instance, skipped};
    stream.launch(mesh.grid, WalkRay(origin, direction));
  }

  OUTLINE void drain(int down_to = 0) {
    while (stream.count > down_to) stream.round(*this);
  }

  INLINE void end_round() {}
  INLINE static void expect(const MeshRay& ray, int primitive) {
    if (ray.primitives.kind == PRIMITIVE_TRIANGLE)
      prefetch(triangles_of(ray.primitives) + primitive);
  }

  OUTLINE void search(const MeshRay& ray, const Grid* grid) {
    Search state(ray.slot);
    search_mesh<ANY_HIT>(ray.primitives, grid, ray.instance, ray.origin, ray.direction, ray.skipped,
                         state);
  }

  // A vector of candidates at a time, each a ray and a triangle of its own.
  INLINE void test() {
    const int count = stream.candidate_count;
    const int* primitives = stream.candidates;
    auto ray_of = [&](int i) -> const MeshRay& {
      return stream.walkers[stream.candidate_walkers[i]].ray;
    };
    const Triple* corners[3][decltype(stream)::MOST_CANDIDATES + decltype(stream)::SLACK];
    bool some_are_round = false;
    for (int i = 0; i < count; i++) {
      const MeshRay& ray = ray_of(i);
      some_are_round |= ray.primitives.kind == PRIMITIVE_SWEPT_SPHERE;
      const Support triangle = support_of(ray.primitives, primitives[i]);
      const Triple* vertices = ray.primitives.vertices;
      prefetch(corners[0][i] = vertices + triangle.a);
      corners[1][i] = vertices + triangle.b;
      prefetch(corners[2][i] = vertices + triangle.c);
      ray.slot.costs->tests[ray.slot.at]++;
    }
    for (int i = count; i < count + LANES - 1; i++) {
      stream.candidate_walkers[i] = stream.candidate_walkers[0];
      corners[0][i] = corners[1][i] = corners[2][i] = corners[0][0];
    }

    int pierced[decltype(stream)::MOST_CANDIDATES + decltype(stream)::SLACK], pierced_count = 0;
    float found[3][decltype(stream)::MOST_CANDIDATES + decltype(stream)::SLACK];
    for (int first = 0; first < count; first += LANES) {
      const Vec3 along = gather_triples([&](int i) { return ray_of(first + i).direction; });
      const Int axis = major_axis<Int>(along);
      const ShearedRay<Float> ray(
          turn(gather_triples([&](int i) { return ray_of(first + i).origin; }), axis),
          turn(along, axis));
      auto corner = [&](int c) {
        return turn(gather_triples([&](int i) { return *corners[c][first + i]; }), axis);
      };
      const Vec3 a = corner(0), b = corner(1);
      const TriangleTest<Float> test(ray, a, b, corner(2));
      Float u, v;
      Float distance = only(test.is_pierced(), test.distance(ray, u, v));
      if (some_are_round) {
        Float radii[2], along_round;
        Mask is_round;
        for (int i = 0; i < LANES; i++) {
          radii[0][i] = corners[0][first + i]->w, radii[1][i] = corners[1][first + i]->w;
          is_round[i] = -(ray_of(first + i).primitives.kind == PRIMITIVE_SWEPT_SPHERE);
        }
        distance = select(
            is_round, intersect_swept_sphere(ray, a, b, radii[0], radii[1], along_round), distance);
        u = select(is_round, along_round, u), v = only(!is_round, v);
      }
      store(found[0] + first, distance), store(found[1] + first, u), store(found[2] + first, v);
      const Mask hit = (distance > 0.f) & (lane_numbers() < count - first);
      pierced_count += append_positions<LANES>(pierced + pierced_count, bits_of(hit), first);
    }
    for (int p = 0; p < pierced_count; p++) {
      const int i = pierced[p];
      const MeshRay& ray = ray_of(i);
      if (primitives[i] != ray.slot.self_primitive(ray.instance))
        ray.slot.template offer<ANY_HIT>(found[0][i] + ray.skipped, ray.instance, primitives[i],
                                         found[1][i], found[2][i]);
    }
  }
};
