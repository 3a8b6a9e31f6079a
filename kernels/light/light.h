// A light in memory, and the answers that its kind's class gives. light/kinds.h lists the classes.
#pragma once
#include "core/random.h"
#include "trace/rays.h"

SHARED_ENUM(LIGHT){LIGHT_SUN, LIGHT_POINT, LIGHT_AREA, LIGHT_MESH, LIGHT_ENVIRONMENT};

struct SunShape {
  Float3 direction;  // in which it shines
  float versine;     // 1 - cos(half its angle)
};
SHARED(SunShape, 16);

// A point light, or with a `blend_slope` a spot.
struct PointShape {
  float radius;
  float cone_cosine;  // from which a spot fades in
  float blend_slope;
  // A spot shines along z. These unit vectors are divided by the object's scale.
  Float3 x;
  Float3 y;
  Float3 z;
  int is_sphere;  // or else a disc that turns to face whoever looks
};
SHARED(PointShape, 52);

struct AreaShape {
  // Unit vectors; it shines along z.
  Float3 x;
  Float3 y;
  Float3 z;
  float half_width;
  float half_height;
  float spread_tangent;  // of half the angle into which it shines
  float spread_scale;    // keeps the power of a narrowed light; 0 if it is not narrowed
  int is_ellipse;
};
SHARED(AreaShape, 56);

// A cluster of an emissive instance's triangles.
struct MeshShape {
  const int* triangles;
  const float* cdf;  // of their shares of its power, rising from 0 to 1
  int triangle_count;
  int instance;
};
SHARED(MeshShape, 24);

union LightShape {
  SunShape sun;
  PointShape point;
  AreaShape area;
  MeshShape mesh;
};
SHARED(LightShape, 56);

// Above its RAY_ bits, a light's `seen_by` has the number of its light group; 0 for none.
SHARED_INT LIGHT_GROUP_SHIFT = 24;

struct Light {
  int kind;
  int signature;     // lights of one signature take the same branches, so a vector samples them at
                     // once
  int seen_by;       // RAY_ bits; one of ANY_SHADOW if it casts shadows
  int uses_mis;      // or else it is found by sampling it alone, and bounced rays pass it by
  int is_met;        // rays can run into it: it has a size, and stands for no mesh or world
  int most_bounces;  // it is not sampled from a path that has made more
  int link;          // see SlotRecord
  int material;      // the first record of a lamp's nodes, if they vary; or 0
  Float3 position;
  // A sun's irradiance, or the intensity head on. For a mesh and the world it is an estimate.
  Float3 strength;
  float bounding_radius;
  LightShape shape;
};
SHARED(Light, 120);

// A lamp's class is made from one of these two. `lead` decides which branches it takes.
struct OneLight {
  typedef float Number;
  const Light& lead;

  // Three floats in a row, of which `first(light)` gives the address.
  template <class First> INLINE Float3 three(First first) const {
    const float* x = first(lead);
    return {x[0], x[1], x[2]};
  }
};
struct LightInEachLane {
  typedef Float Number;
  const Light& lead;
  const Light* all;
  Int numbers;

  template <class First> INLINE Vec3 three(First first) const {
    return gather_triples([&](int i) { return load_triple(first(all[lane(numbers, i)])); });
  }
};
#define THREE_FROM(lights, member) lights.three([](const Light& one) { return &one.member; })

// A light as if all of it came from its centre.
struct WholeLight {
  Vec3 direction;
  Float distance;
  Float irradiance;  // in units of the light's `strength`
  Float angular_radius;
};

// What a ray sees of a light.
struct LightEval {
  Float radiance;  // in units of the light's `strength`
  Float pdf;       // of sampling its direction, per solid angle
};

struct LightSample {
  Vec3 direction;
  Float distance;
  Vec3 colour;
  Float weight;  // times `colour`: the radiance over the pdf
  Float pdf;     // FAR for a light without size
};

// How large a light is and where it shines, roughly.
struct LightBounds {
  bool is_distant = false;
  bool is_flat = false;  // its surface faces along the axis
  float half_width = 0.f, half_height = 0.f;
  Float3 axis = {0.f, 0.f, 0.f};
  float cone_cosine = -2.f;  // it gives nothing farther from the axis than this
};

INLINE float power_of(const Light& light) {
  return abs(light.strength.x) + abs(light.strength.y) + abs(light.strength.z);
}

// A light of radius sqrt(`size`) at `offset`, of which `profile(direction)` goes each way. A disc
// of that radius gives this irradiance on its axis, however near.
template <class F, class Profile>
INLINE WholeLight whole_nearby(Vec3 offset, F size, bool is_sphere, Profile profile) {
  const Float squared = max(dot(offset, offset), 1e-20f), distance = sqrt(squared);
  const Float inverse = 1.f / distance;
  const Vec3 direction = offset * inverse;
  const Float falloff = is_sphere ? max(squared, size) : squared + size;
  return {direction, distance, profile(direction) / falloff, min(sqrt(size) * inverse, 1.f)};
}

// A guess at what a light gives a point, which is 0 only where it gives nothing. `size` is the
// square of its extent.
INLINE Float importance_of(const Light& light, const WholeLight& whole, float size, Vec3 normal) {
  const Float facing = clamp(dot(whole.direction, normal) + whole.angular_radius, 0.05f, 1.f);
  const Float least = size == 0.f ? Float(0.f) : 0.05f / (square(whole.distance) + size);
  return max(whole.irradiance, least) * facing * power_of(light);
}

// A point on a lamp, as seen from where it is to shine.
struct LampPoint {
  Vec3 direction;
  Float distance;

  INLINE static LampPoint at(Vec3 offset) {
    const Float distance = max(length(offset), 1e-10f);
    return {offset * (1.f / distance), distance};
  }
};
