// A material is a sum of closures. This is what they have in common.
#pragma once
#include "core/random.h"
#include "shade/parameters.h"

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
    CLOSURE_VELVET,
    CLOSURE_ASHIKHMIN_SHIRLEY,
    CLOSURE_DIFFUSE_TOON,
    CLOSURE_GLOSSY_TOON,
    CLOSURE_SUBSURFACE,
    CLOSURE_RAY_PORTAL,
    CLOSURE_THIN_WALL,
    CLOSURE_HAIR,
    CLOSURE_HAIR_REFLECTION,
    CLOSURE_HAIR_TRANSMISSION,
    CLOSURE_AOV,  // it scatters nothing, and its weight goes to a pass
    CLOSURE_ABSORPTION,
    CLOSURE_SCATTERING};  // these two fill a volume, which may also have emission

SHARED_ENUM(DISTRIBUTION){DISTRIBUTION_GGX, DISTRIBUTION_BECKMANN};

// How a thin film's colours are balanced so that an even spectrum is white: in XYZ as in Blender 4,
// or in RGB as in Blender 5.
SHARED_ENUM(FILM){FILM_NONE, FILM_XYZ, FILM_RGB};

// Every kind's parameters start with these. `scene/shading/closures.py` says what they all mean.
struct ClosureParameters {
  Float3 weight;
  Float3 normal;
  float coverage;
};
SHARED(ClosureParameters, 28);

struct AovParameters {
  ClosureParameters closure;
  float number;
};
SHARED(AovParameters, 32);

// Displacement as bump bends the normal of the surface itself, which then casts no shadow on it.
SHARED_ENUM(NORMAL){NORMAL_OF_SURFACE, NORMAL_BENT, NORMAL_DISPLACED};

// A closure in memory. Its parameters are constants or the results of a program.
struct ClosureRecord {
  int kind;
  int covers;
  int normal;  // NORMAL_
  int has_tangent;
  int distribution;
  int film;  // FILM_
  float constants[MOST_PARAMETERS];
  int registers[MOST_PARAMETERS];  // 0 for a constant
};
SHARED(ClosureRecord, 248);
typedef ParametersOf<ClosureRecord> Parameters;

// Below this alpha a closure is a perfect mirror.
constexpr float SINGULAR_ALPHA = 4e-4f;

// What each kind keeps once it is set up.
struct MicrofacetTerms {
  Vec3 f0, f82_dip, transmittance;
  Float ior;
  Float reflection_share;  // of glass: 1, or 0 where it is to make no reflective caustics
  Float aspect;            // alpha is so many times larger along the tangent, and smaller across it
  Float film_thickness, film_ior;
  int distribution, film_white;
  bool is_anisotropic, has_film;
};
struct OrenNayarTerms {
  Float a, b;  // the factors of its constant part, and of that which looks back to the light
  Vec3 multiscatter;
};
struct SheenTerms {
  Float scale, shear;  // of the linear map from its lobe to a cosine's
};
struct VelvetTerms {
  Float precision;  // 1 / sigma^2
};
struct AshikhminShirleyTerms {
  Float aspect;
};
struct RayPortalTerms {
  Vec3 offset, direction;
};
struct ToonTerms {
  Float size, smooth;  // angles
};
struct SubsurfaceTerms {
  Float alpha, ior, diffuse_share;  // of the way in
  Int walks;
};
struct HairTerms {
  Float variance, coat_variance;  // along the hair
  Float scale;                    // of the logistic distribution around it
  Float tilt;
  Float outer_angle, inner_angle;  // between the ray and the radius, in the cross-section
  Float fresnel;
  Vec3 transmittance;  // of one way through
};
struct HairLobeTerms {
  Float roughness_along, roughness_around, tilt;
};

// A closure that scatters light, set up at a point.
struct Closure {
  int kind;
  bool is_bent;  // its normal is not the surface's
  bool is_diffuse, can_refract;
  Vec3 weight, normal;
  Vec3 albedo;   // an estimate of all that it scatters, the weight included
  Float alpha;   // the square of its roughness; 1 for all but microfacets
  Vec3 tangent;  // at a right angle to the normal; only for anisotropy, sheen and hair
  union {
    MicrofacetTerms microfacet;
    OrenNayarTerms oren_nayar;
    SheenTerms sheen;
    VelvetTerms velvet;
    AshikhminShirleyTerms ashikhmin_shirley;
    RayPortalTerms ray_portal;
    ToonTerms toon;
    SubsurfaceTerms subsurface;
    HairTerms hair;
    HairLobeTerms hair_lobe;
  };

  INLINE Basis basis() const { return {tangent, cross(normal, tangent), normal}; }
  // From any vector. One along the normal leaves the choice open.
  INLINE void set_tangent(Vec3 toward) {
    const Vec3 across = cross(normal, toward);
    tangent =
        where(dot(across, across) > 1e-12f, normalize(cross(across, normal)), Basis(normal).x);
  }
  INLINE bool is_hair() const { return may_have(FEATURE_RARE_CLOSURES) && kind >= CLOSURE_HAIR; }
  INLINE bool only_transmits() const {
    return may_have(FEATURE_RARE_CLOSURES) &&
           (kind == CLOSURE_THIN_WALL || kind == CLOSURE_HAIR_TRANSMISSION);
  }
  // Velvet sends diffuse rays, but as in Cycles it is glossy to lights, bump and the passes.
  INLINE bool is_lit_as_diffuse() const {
    return is_diffuse && !(may_have(FEATURE_RARE_CLOSURES) && kind == CLOSURE_VELVET);
  }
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
  Float reflect_probability = 1.f;  // a microfacet closure transmits if its coin is at least this
};
