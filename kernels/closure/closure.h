// A material is a sum of closures. This is what they have in common.
#pragma once
#include "core/random.h"

SHARED_ENUM(CLOSURE){
    CLOSURE_DIFFUSE,
    CLOSURE_TRANSLUCENT,
    CLOSURE_METAL,    // Schlick's curve with a dip near 82 degrees (Kutz et al. 2021)
    CLOSURE_COATING,  // a dielectric's reflection; what it covers gets the rest
    CLOSURE_GLASS,
    CLOSURE_REFRACTION,
    CLOSURE_TRANSPARENT,
    CLOSURE_EMISSION,
    CLOSURE_HOLDOUT,
    CLOSURE_OREN_NAYAR,
    CLOSURE_SHEEN,
    CLOSURE_DIFFUSE_TOON,
    CLOSURE_GLOSSY_TOON,
    CLOSURE_SUBSURFACE,
    CLOSURE_HAIR,
    CLOSURE_HAIR_REFLECTION,
    CLOSURE_HAIR_TRANSMISSION,
    CLOSURE_ABSORPTION,
    CLOSURE_SCATTERING,  // of a volume, which may also have emission
    CLOSURE_OCCLUSION,
    CLOSURE_BEVEL};  // see feeler/nodes.h

SHARED_ENUM(DISTRIBUTION){DISTRIBUTION_GGX, DISTRIBUTION_BECKMANN};

// Where each parameter starts; `scene/shading/material.py` says what they mean.
SHARED_INT PARAMETER_WEIGHT = 0;
SHARED_INT PARAMETER_F0 = 3;
SHARED_INT PARAMETER_F82_DIP = 6;
SHARED_INT PARAMETER_TRANSMITTANCE = 9;
SHARED_INT PARAMETER_RESCATTER = 12;
SHARED_INT PARAMETER_NORMAL = 15;
SHARED_INT PARAMETER_ROUGHNESS = 18;
SHARED_INT PARAMETER_IOR = 19;
SHARED_INT PARAMETER_COVERAGE = 20;
SHARED_INT PARAMETER_TANGENT = 21;
SHARED_INT PARAMETER_STRETCH = 24;
SHARED_INT PARAMETER_FRINGE = 25;
SHARED_INT PARAMETER_FILM_THICKNESS = 26;
SHARED_INT PARAMETER_FILM_IOR = 27;
SHARED_INT PARAMETERS = 28;

// Displacement as bump bends the normal of the surface itself, which then casts no shadow on it.
SHARED_ENUM(NORMAL){NORMAL_OF_SURFACE, NORMAL_BENT, NORMAL_DISPLACED};

// A closure in memory. Its parameters are constants or the results of a program.
struct ClosureRecord {
  int kind;
  int covers;
  int normal;  // NORMAL_
  int has_tangent;
  int distribution;
  int has_film;
  float constants[PARAMETERS];
  int registers[PARAMETERS];  // 0 for a constant
};
SHARED(ClosureRecord, 248);

// Its parameters at a point.
struct Parameters {
  const ClosureRecord& record;
  const Float* registers;
  const Int* apart;  // words from `record` to each lane's own; null if they all share it

  INLINE Float one(int which) const {
    if (may_have(FEATURE_PROGRAMS) && record.registers[which])
      return registers[record.registers[which]];
    return apart ? gather(record.constants + which, *apart) : Float(record.constants[which]);
  }
  INLINE Vec3 three(int first) const {
    if (LANES > 1 && apart) return three_apart(first);
    auto part = [&](int i) {
      const int number = may_have(FEATURE_PROGRAMS) ? record.registers[i] : 0;
      return number ? registers[number] : Float(record.constants[i]);
    };
    return {part(first), part(first + 1), part(first + 2)};
  }
  OUTLINE Vec3 three_apart(int first) const {
    const Vec3 own = gather_triples(
        [&](int i) { return load_triple(record.constants + first + lane(*apart, i)); });
    auto part = [&](int i, Float constant) {
      return record.registers[i] ? registers[record.registers[i]] : constant;
    };
    return {part(first, own.x), part(first + 1, own.y), part(first + 2, own.z)};
  }
};

// Below this alpha a closure is a perfect mirror.
constexpr float SINGULAR_ALPHA = 4e-4f;

struct OrenNayarTerms {
  Float a, b;  // the factors of its constant part, and of that which looks back to the light
  Vec3 multiscatter;
};
struct SheenTerms {
  Float scale, shear;  // of the linear map from its lobe to a cosine's
};
struct ToonTerms {
  Float size, fringe;  // angles
};

struct SubsurfaceTerms {
  Float alpha, diffuse_share;  // of the way in
  Int walks;
};
struct HairTerms {
  Float variance, coat_variance;  // along the hair
  Float scale;                    // of the logistic distribution around it
  Float tilt;
  Float outer_angle, inner_angle;  // between the ray and the radius, in the cross-section
  Float fresnel;
};

// A closure that scatters light, set up at a point.
struct Closure {
  int kind;
  bool is_bent;  // its normal is not the surface's
  bool is_diffuse, can_refract;
  Vec3 weight, normal;
  Vec3 albedo;  // an estimate of all that it scatters, the weight included
  Vec3 f0, f82_dip, transmittance;
  Float alpha, ior;
  int distribution;
  bool is_anisotropic, has_film;
  Float film_thickness, film_ior;
  Vec3 tangent;  // at a right angle to the normal; only for anisotropy, sheen and hair
  union {
    Float stretch;  // alpha is so many times larger along the tangent, and smaller across it
    OrenNayarTerms oren_nayar;
    SheenTerms sheen;
    ToonTerms toon;
    SubsurfaceTerms subsurface;
    HairTerms hair;
  };

  INLINE Basis basis() const { return {tangent, cross(normal, tangent), normal}; }
  // From any vector. One along the normal leaves the choice open.
  INLINE void set_tangent(Vec3 toward) {
    const Vec3 across = cross(normal, toward);
    tangent =
        where(dot(across, across) > 1e-12f, normalize(cross(across, normal)), Basis(normal).x);
  }
  INLINE bool is_hair() const { return may_have(FEATURE_RARE_CLOSURES) && kind >= CLOSURE_HAIR; }
  INLINE Mask is_singular() const { return alpha < SINGULAR_ALPHA; }
};

// The BSDF times the cosine, and the pdf of sampling that direction. Singular lanes have neither.
struct BsdfEval {
  Vec3 value;
  Float pdf;
};

struct BsdfSample {
  Vec3 direction;
  Vec3 singular_weight;  // value over pdf, if the closure is singular
  Mask transmits, valid;
};
