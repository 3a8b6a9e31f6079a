// What a grid lists. Each kind of primitive has its test in a file of its own in this folder.
#pragma once
#include "geometry/swept_sphere.h"
#include "geometry/triangle.h"

SHARED_ENUM(PRIMITIVE){PRIMITIVE_BOX,  // from vertex 2i to vertex 2i + 1
                       PRIMITIVE_TRIANGLE, PRIMITIVE_SWEPT_SPHERE};

struct Primitives {
  const Triple* vertices;
  const void* indices;  // a Triangle or a SweptSphere for each
  int kind;
};
SHARED(Primitives, 24);

INLINE const Triangle* triangles_of(const Primitives& all) { return (const Triangle*)all.indices; }
INLINE const SweptSphere* swept_spheres_of(const Primitives& all) {
  return (const SweptSphere*)all.indices;
}

// The vertices that a hit's weights 1 - u - v, u and v belong to, and its face.
struct Support {
  int a, b, c, face;
};

INLINE Support support_of(const Primitives& all, int index) {
  if (all.kind == PRIMITIVE_SWEPT_SPHERE) {
    const SweptSphere one = swept_spheres_of(all)[index];
    return {one.a, one.b, one.b, one.face};
  }
  const Triangle one = triangles_of(all)[index];
  return {one.a, one.b, one.c, one.face};
}

// Three points whose box holds a primitive. A triangle's are its corners.
struct Primitive {
  Triple a, b, c;
  bool exists;
  INLINE Triple low() const { return min(min(a, b), c); }
  INLINE Triple high() const { return max(max(a, b), c); }
};

INLINE Primitive primitive_at(const Primitives& all, int index) {
  if (all.kind == PRIMITIVE_BOX) {
    const Triple low = all.vertices[2ll * index], high = all.vertices[2ll * index + 1];
    return {low, high, high, low.x <= high.x};
  }
  const Support of = support_of(all, index);
  const Triple a = all.vertices[of.a], b = all.vertices[of.b];
  if (all.kind == PRIMITIVE_TRIANGLE) return {a, b, all.vertices[of.c], of.face != NO_FACE};
  const Triple high = max(a + a.w, b + b.w);
  return {min(a - a.w, b - b.w), high, high, of.face != NO_FACE};
}
