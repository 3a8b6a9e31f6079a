// Sun, point, spot and area lights. Three questions are asked of a light: what it gives a point as
// a whole, what one sample of it gives, and what a ray that runs into it sees.
#pragma once
#include "core/random.h"
#include "trace/rays.h"

SHARED_INT LIGHT_SUN = 0;
SHARED_INT LIGHT_DISC = 1;  // a point or spot light that turns to face whoever looks
SHARED_INT LIGHT_SPHERE = 2;
// light/emitters.h samples these two. Their `strength` only says how often to pick them.
SHARED_INT LIGHT_MESH = 3;
SHARED_INT LIGHT_ENVIRONMENT = 4;
SHARED_INT LIGHT_RECTANGLE = 5;
SHARED_INT LIGHT_ELLIPSE = 6;

// Among a light's RAY_ bits: it is found by sampling it alone, and bounced rays pass it by.
SHARED_INT LIGHT_WITHOUT_MIS = 256;

struct Light {
  int kind;
  int seen_by;  // RAY_ bits; one of ANY_SHADOW if it casts shadows
  Float3 position;
  // Unit vectors; the light shines along z. A spot's are divided by the object's scale.
  Float3 x;
  Float3 y;
  Float3 z;
  Float3 strength;  // a sun's irradiance, or else the intensity head on
  float radius;     // a sun's is 1 - cos(half its angle)
  float half_width;
  float half_height;
  // A spot fades in from the cosine `edge`; an area light of narrow spread from the tangent `edge`.
  float edge;
  float fade;     // the slope of that; 0 for a light without it
  int instance;   // an emissive mesh's
  int is_hidden;  // rays see the mesh or the world that it stands for instead
  // A cluster of that mesh's triangles, and their shares of its power, rising from 0 to 1.
  int triangle_count;
  int link;      // see SlotRecord
  int material;  // the first record of a lamp's nodes, if they vary; or 0
  const int* triangles;
  const float* cdf;
};
SHARED(Light, 128);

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

// What decides which formulas apply to a lamp.
struct LampType {
  int kind;
  bool has_size, fades;

  INLINE static LampType of(const Light& light) {
    const bool is_area = LampType{light.kind, false, false}.is_area();
    const float size = is_area ? light.half_width * light.half_height : light.radius;
    return {light.kind, size > 0.f, light.fade != 0.f};
  }
  INLINE bool is_area() const { return kind == LIGHT_RECTANGLE || kind == LIGHT_ELLIPSE; }
  INLINE int key() const { return kind * 4 + has_size * 2 + fades; }
};

// One lamp for all lanes, with floats for F, or lamps of one type, one in each lane.
template <class F> struct Lamp : LampType {
  V3<F> position, x, y, z, strength;
  F radius, half_width, half_height, edge, fade;

  INLINE F area() const { return half_width * half_height * (kind == LIGHT_ELLIPSE ? PI : 4.f); }
};

INLINE Lamp<float> lamp_of(const Light& light) {
  return {LampType::of(light), light.position, light.x,          light.y,           light.z,
          light.strength,      light.radius,   light.half_width, light.half_height, light.edge,
          light.fade};
}

INLINE Lamp<Float> lamps_of(const Light* all, Int numbers, LampType type) {
  auto three = [&](auto first) {
    return gather_triples([&](int i) { return load_triple(first(all[lane(numbers, i)])); });
  };
  const Vec3 sizes = three([](const Light& one) { return &one.radius; });
  Lamp<Float> made = {type,      three([](const Light& one) { return &one.position.x; }),
                      grey(0.f), grey(0.f),
                      grey(0.f), three([](const Light& one) { return &one.strength.x; }),
                      sizes.x,   sizes.y,
                      sizes.z,   0.f,
                      0.f};
  if (!type.fades && (type.kind == LIGHT_DISC || type.kind == LIGHT_SPHERE)) return made;
  made.x = three([](const Light& one) { return &one.x.x; });
  made.y = three([](const Light& one) { return &one.y.x; });
  made.z = three([](const Light& one) { return &one.z.x; });
  const Vec3 profile = three([](const Light& one) { return &one.half_height; });
  made.edge = profile.y, made.fade = profile.z;
  return made;
}

// The share of the intensity head on that goes to a point which sees the light in `direction`.
template <class F> INLINE Float light_profile(const Lamp<F>& light, Vec3 direction) {
  const Float ahead = -dot(direction, spread(light.z));
  if (light.is_area()) {
    if (!light.fades) return max(ahead, 0.f);
    return max(light.edge * ahead - safe_sqrt(1.f - square(ahead)), 0.f) * light.fade;
  }
  if (!light.fades) return 1.f;
  const Vec3 local = {dot(direction, spread(light.x)), dot(direction, spread(light.y)), ahead};
  return smoothstep((ahead / length(local) - light.edge) * light.fade);
}

template <class F> INLINE WholeLight whole_light(const Lamp<F>& light, Vec3 from) {
  if (light.kind == LIGHT_SUN) return {-spread(light.z), FAR, 1.f, sqrt(2.f * light.radius)};
  const Vec3 offset = spread(light.position) - from;
  const Float squared = max(dot(offset, offset), 1e-20f), distance = sqrt(squared);
  const Float inverse = 1.f / distance;
  const Vec3 direction = offset * inverse;
  // A disc of the same area gives this irradiance on its axis, however near.
  const F size = light.is_area() ? light.area() * (1.f / PI) : square(light.radius);
  const Float falloff = light.kind == LIGHT_SPHERE ? max(squared, size) : squared + size;
  return {direction, distance, light_profile(light, direction) / falloff,
          min(sqrt(size) * inverse, 1.f)};
}

// 1 - cos(half the angle that a sphere fills); all around from inside.
template <class F> INLINE Float sphere_versine(const Lamp<F>& light, Float squared_distance) {
  const Float sine = square(light.radius) / squared_distance;
  return select(sine < 1.f, sine / (1.f + safe_sqrt(1.f - sine)), 2.f);
}

template <class F> INLINE Float sphere_distance(const Lamp<F>& light, Vec3 offset, Vec3 direction) {
  const Float nearest = dot(offset, direction);
  const Vec3 aside = offset - direction * nearest;
  const Float inside = safe_sqrt(square(light.radius) - dot(aside, aside));
  return select(nearest > inside, nearest - inside, nearest + inside);
}

// What a ray along `direction` sees of a light with size, if it meets it at `distance`.
template <class F>
INLINE LightEval eval_lamp(const Lamp<F>& light, Vec3 from, Vec3 direction, Float distance) {
  if (light.kind == LIGHT_SUN) {
    const F radiance = 1.f / (PI * light.radius * (2.f - light.radius));
    return {radiance, 1.f / (2 * PI * light.radius)};
  }
  const Vec3 offset = spread(light.position) - from;
  const F area = light.is_area() ? light.area() : PI * square(light.radius);
  const Float radiance = light_profile(light, direction) / area;
  if (light.kind == LIGHT_SPHERE)
    return {radiance, 1.f / (2 * PI * sphere_versine(light, dot(offset, offset)))};
  const Float facing =
      light.is_area() ? -dot(direction, spread(light.z)) : dot(direction, normalize(offset));
  const Float cosine = max(facing, 1e-12f);
  return {light.is_area() ? radiance / cosine : radiance, square(distance) / (area * cosine)};
}

template <class F>
OUTLINE_ON_GPU LightSample sample_lamp(const Lamp<F>& light, Vec3 from, Point2 point) {
  if (!light.has_size) {
    const WholeLight whole = whole_light(light, from);
    return {whole.direction, whole.distance, spread(light.strength), whole.irradiance, FAR};
  }
  Vec3 offset = spread(light.position) - from, direction;
  Float distance = FAR;
  if (light.kind == LIGHT_SUN) {
    direction = Basis(-spread(light.z)).outward(in_cone(point, light.radius));
  } else if (light.kind == LIGHT_SPHERE) {
    const Float versine = sphere_versine(light, dot(offset, offset));
    direction = Basis(normalize(offset)).outward(in_cone(point, versine));
    distance = sphere_distance(light, offset, direction);
  } else {
    const Point2 spot = light.kind == LIGHT_RECTANGLE
                            ? Point2{2.f * point.u - 1.f, 2.f * point.v - 1.f}
                            : on_disc(point);
    if (light.is_area()) {
      offset += spread(light.x) * (spot.u * light.half_width) +
                spread(light.y) * (spot.v * light.half_height);
    } else {
      offset += Basis(normalize(offset)).outward({spot.u, spot.v, 0.f}) * light.radius;
    }
    distance = max(length(offset), 1e-10f);
    direction = offset * (1.f / distance);
  }
  const LightEval seen = eval_lamp(light, from, direction, distance);
  return {direction, distance, spread(light.strength), seen.radiance / seen.pdf, seen.pdf};
}

// Where a ray meets a light with size: FAR for a sun, and 0 or less if it does not.
template <class F> INLINE Float distance_to_light(const Lamp<F>& light, Vec3 from, Vec3 direction) {
  if (light.kind == LIGHT_SUN) {
    const Vec3 chord = direction + spread(light.z);
    return only(dot(chord, chord) < 2.f * light.radius, Float(FAR));
  }
  const Vec3 offset = spread(light.position) - from;
  if (light.kind == LIGHT_SPHERE) {
    const Vec3 aside = cross(offset, direction);
    return only(dot(aside, aside) < square(light.radius),
                sphere_distance(light, offset, direction));
  }
  const Vec3 away = light.is_area() ? -spread(light.z) : offset;
  const Float facing = dot(direction, away), distance = dot(offset, away) / facing;
  const Vec3 spot = direction * distance - offset;
  Mask inside = dot(spot, spot) < square(light.radius);
  if (light.is_area()) {
    const Float u = dot(spot, spread(light.x)) / light.half_width;
    const Float v = dot(spot, spread(light.y)) / light.half_height;
    inside = light.kind == LIGHT_ELLIPSE ? u * u + v * v < 1.f : max(abs(u), abs(v)) < 1.f;
  }
  return only(inside & (facing > 0.f), distance);
}

// A guess at what a light gives a point, which is 0 only where it gives nothing.
OUTLINE_ON_GPU Float light_importance(const Lamp<float>& light, Vec3 from, Vec3 normal) {
  if (light.kind == LIGHT_ENVIRONMENT) return 3.f * light.strength.x;
  const WholeLight whole = whole_light(light, from);
  const Float facing = clamp(dot(whole.direction, normal) + whole.angular_radius, 0.05f, 1.f);
  const float size = square(light.radius) + square(light.half_width) + square(light.half_height);
  const Float least =
      light.kind == LIGHT_SUN || size == 0.f ? Float(0.f) : 0.05f / (square(whole.distance) + size);
  return max(whole.irradiance, least) * facing *
         (abs(light.strength.x) + abs(light.strength.y) + abs(light.strength.z));
}
