// What a grid lists. Each kind of primitive has its test in a file of its own in this folder.
#pragma once
#include "geometry/swept_sphere.h"
#include "geometry/triangle.h"

SHARED_ENUM(PRIMITIVE){PRIMITIVE_BOX,  // from vertex 2i to vertex 2i + 1
                       PRIMITIVE_TRIANGLE, PRIMITIVE_SWEPT_SPHERE, PRIMITIVE_MERGED_TRIANGLE};

// A triangle of one of the instances that share a grid, in world space. It is as large as three
// vertices, and its corners lie where theirs would.
struct alignas(16) MergedTriangle {
  Float3 a;
  int owner;
  Float3 b;
  int primitive;  // its index in the instance's mesh
  Float3 c;
  int face;
};
SHARED(MergedTriangle, 48);

// Instances are numbered anew in each frame, so merged triangles name them through these.
struct Owner {
  int instance;
  int flags;  // the flags of the instance's Placement
  int first;  // the index of its first merged triangle
};
SHARED(Owner, 12);

struct Primitives {
  const Triple* vertices;  // or the merged triangles
  const void* indices;     // a Triangle or a SweptSphere for each
  const Owner* owners;     // of merged triangles
  int kind;
};
SHARED(Primitives, 32);

INLINE const Triangle* triangles_of(const Primitives& all) { return (const Triangle*)all.indices; }
INLINE const SweptSphere* swept_spheres_of(const Primitives& all) {
  return (const SweptSphere*)all.indices;
}
INLINE const MergedTriangle* merged_triangles_of(const Primitives& all) {
  return (const MergedTriangle*)all.vertices;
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

// The vertices that a ray is tested against. Only a swept sphere's fourth components may be used.
struct Vertices {
  const Triple *a, *b, *c;
};

INLINE Vertices vertices_of(const Primitives& all, int index) {
  if (!may_have(FEATURE_INSTANCES) || all.kind == PRIMITIVE_MERGED_TRIANGLE) {
    const Triple* first = all.vertices + 3ll * index;
    return {first, first + 1, first + 2};
  }
  const Support of = support_of(all, index);
  return {all.vertices + of.a, all.vertices + of.b, all.vertices + of.c};
}

// Prefetches what `vertices_of` or its caller reads first.
INLINE void prefetch_primitive(const Primitives& all, int index) {
  if (all.kind == PRIMITIVE_MERGED_TRIANGLE)
    prefetch(all.vertices + 3ll * index), prefetch(all.vertices + 3ll * index + 2);
  else if (all.kind == PRIMITIVE_TRIANGLE) prefetch(triangles_of(all) + index);
  else prefetch(swept_spheres_of(all) + index);
}

// The instance and primitive that a hit reports, and the kinds of ray that see it.
struct HitName {
  int instance, primitive, flags;
};

// Names a hit on a primitive. `instance` is the one being searched, which the ray is known to see.
INLINE HitName identify(const Primitives& all, int index, int instance) {
  if (may_have(FEATURE_INSTANCES) && all.kind != PRIMITIVE_MERGED_TRIANGLE)
    return {instance, index, -1};
  const MergedTriangle& triangle = merged_triangles_of(all)[index];
  const Owner& owner = all.owners[triangle.owner];
  return {owner.instance, triangle.primitive, owner.flags};
}

// A primitive as the build sees it: a triangle, which may have no area, grown by a box.
struct Primitive {
  Triple a, b, c;
  Triple margin;
  bool exists;
  INLINE Triple low() const { return min(min(a, b), c) - margin; }
  INLINE Triple high() const { return max(max(a, b), c) + margin; }

  // The sum of its projected areas along the three axes, or a little more.
  INLINE float projected_area() const {
    const Triple size = high() - low();
    const float grown = 2.f * dot(margin, rotate(size) + rotate(rotate(size)));
    return min(0.5f * dot(abs(cross(b - a, c - a)), triple(1.f)) + grown, dot(size, rotate(size)));
  }
};

INLINE Primitive primitive_at(const Primitives& all, int index) {
  if (all.kind == PRIMITIVE_BOX) {
    const Triple low = all.vertices[2ll * index], high = all.vertices[2ll * index + 1];
    return {low, high, high, triple(0.f), low.x <= high.x};
  }
  if (all.kind == PRIMITIVE_MERGED_TRIANGLE) {
    const MergedTriangle& one = merged_triangles_of(all)[index];
    return {triple(one.a), triple(one.b), triple(one.c), triple(0.f), one.face != NO_FACE};
  }
  const Support of = support_of(all, index);
  const Triple a = all.vertices[of.a], b = all.vertices[of.b];
  const float radius = all.kind == PRIMITIVE_SWEPT_SPHERE ? max(a.w, b.w) : 0.f;
  return {a, b, all.vertices[of.c], triple(radius), of.face != NO_FACE};
}
