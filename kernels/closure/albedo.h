// Tables of how much light a rough surface returns in one scattering. They restore the energy of
// further scatterings (Kulla and Conty 2017) and say how much a coating leaves to what lies below.
#pragma once
#include "closure/ggx.h"

// The axes are the root of the view cosine (fastest), the roughness, and the index of refraction.
// Each row ends with one more entry, the row's mean over the hemisphere, which the host fills in.
SHARED_INT ALBEDO_ANGLES = 24;
SHARED_INT ALBEDO_ROUGHNESSES = 24;
SHARED_INT ALBEDO_IORS = 25;
constexpr int ALBEDO_ROW = ALBEDO_ANGLES + 1, ALBEDO_LAYER = ALBEDO_ROW * ALBEDO_ROUGHNESSES;

struct AlbedoTables {
  float* mirror;  // of a surface that reflects everything; the same for each index
  float* rise;    // the mean of fresnel_rise over that reflected light
  float* glass;   // reflected and refracted together
};
SHARED(AlbedoTables, 24);

struct TabulateAlbedoArgs {
  AlbedoTables tables;
};
SHARED(TabulateAlbedoArgs, 24);

// The tables of so many indices of refraction share their samples.
SHARED_INT IORS_TOGETHER = 5;

// An item is a bundle of angles, of one roughness and IORS_TOGETHER indices.
INLINE void tabulate_albedo(const TabulateAlbedoArgs& args, int begin, int end) {
  constexpr int SAMPLES = 233, STRIDE = 144;  // a Fibonacci lattice
  constexpr int ITEMS_IN_ROW = (ALBEDO_ANGLES + BUNDLE - 1) / BUNDLE;
  for (int item = begin; item < end; item++) {
    const int first = item % ITEMS_IN_ROW * BUNDLE, row = item / ITEMS_IN_ROW % ALBEDO_ROUGHNESSES;
    const int first_layer = item / ITEMS_IN_ROW / ALBEDO_ROUGHNESSES * IORS_TOGETHER;
    const Float alpha = max(square(row / (ALBEDO_ROUGHNESSES - 1.f)), 1e-4f);
    Float iors[IORS_TOGETHER];
    for (int k = 0; k < IORS_TOGETHER; k++) {
      const float z = clamp((first_layer + k) * 2.f / (ALBEDO_IORS - 1) - 1.f, -0.99f, 0.99f);
      iors[k] = (1.f + z * abs(z)) / (1.f - z * abs(z)) + 1e-5f;
    }
    for (int angle = first; angle < min(first + BUNDLE, ALBEDO_ANGLES); angle += LANES) {
      const Float cosine =
          clamp(square(to_float(lane_numbers() + angle) / (ALBEDO_ANGLES - 1.f)), 1e-4f, 1.f);
      const Vec3 view = {safe_sqrt(1.f - square(cosine)), 0.f, cosine};
      const Float seen = 1.f + smith_lambda(cosine, alpha);
      Float mirror = 0.f, rise[IORS_TOGETHER] = {}, glass[IORS_TOGETHER] = {};
      for (int i = 0; i < SAMPLES; i++) {
        const Point2 point = {(i + 0.5f) / SAMPLES, (i * STRIDE % SAMPLES + 0.5f) / SAMPLES};
        const Vec3 facet = sample_ggx_vndf(view, alpha, alpha, point);
        const Float up = reflect(view, facet).z;
        const Float reflected = only(up > 0.f, seen / (seen + smith_lambda(up, alpha)));
        mirror += reflected;
#pragma unroll
        for (int k = 0; k < IORS_TOGETHER; k++) {
          const Float down = refract(view, facet, iors[k]).z;
          const Float refracted = only(down < 0.f, seen / (seen + smith_lambda(down, alpha)));
          rise[k] += reflected * fresnel_rise(dot(view, facet), iors[k]);
          glass[k] += mix(refracted, reflected, fresnel_dielectric(dot(view, facet), iors[k]));
        }
      }
      for (int k = 0; k < IORS_TOGETHER; k++)
        for (int i = 0; i < min(LANES, ALBEDO_ANGLES - angle); i++) {
          const int entry = (first_layer + k) * ALBEDO_LAYER + row * ALBEDO_ROW + angle + i;
          args.tables.mirror[entry] = lane(mirror, i) / SAMPLES;
          args.tables.rise[entry] = lane(rise[k], i) / lane(mirror, i);
          args.tables.glass[entry] = lane(glass[k], i) / SAMPLES;
        }
    }
  }
}

// A position between two entries of one axis.
struct Between {
  Int offset;
  Float share;
  int stride;
  INLINE Between(Float unit, int entries, int step) : stride(step) {
    const Float position = saturate(unit) * (entries - 1.001f);
    offset = to_int(position) * step, share = position - to_float(to_int(position));
  }
  template <class Read> INLINE auto blend(Int base, Read read) const {
    return mix(read(base + offset), read(base + offset + stride), share);
  }
};

struct AlbedoLookup {
  Between angle, roughness;
  INLINE AlbedoLookup(Float cosine, Float rough)
      : angle(safe_sqrt(cosine), ALBEDO_ANGLES, 1),
        roughness(rough, ALBEDO_ROUGHNESSES, ALBEDO_ROW) {}

  INLINE static Between layer(Float ior) {
    const Float z = sqrt(abs((ior - 1.f) / (ior + 1.f)));
    return {select(ior < 1.f, -z, z) * 0.5f + 0.5f, ALBEDO_IORS, ALBEDO_LAYER};
  }
  INLINE Float at_angle(const float* table, Int base) const {
    return roughness.blend(base, [&](Int row) {
      Float first, second;
      gather_pairs(table, row + angle.offset, first, second);
      return mix(first, second, angle.share);
    });
  }
  INLINE Float averaged(const float* table, Int base) const {
    return roughness.blend(base + ALBEDO_ANGLES, [&](Int entry) { return gather(table, entry); });
  }
};
