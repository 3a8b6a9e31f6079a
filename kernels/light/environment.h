// The world's light: a constant colour, or a program with a map of where it is bright.
#pragma once
#include "shade/material.h"

// Picks one of `count` items by a cdf of count + 1 values from 0 to 1, in each lane from its
// `first`. Returns the item and its probability, and leaves `number` uniform again.
INLINE Int sample_cdf(const float* cdf, Int first, int count, Float& number, Float& probability) {
  Int low = first;
  while (count > 1) {
    const int half = count / 2;
    low = select(gather(cdf, low + half) <= number, low + half, low);
    count -= half;
  }
  const Float below = gather(cdf, low);
  probability = gather(cdf, low + 1) - below;
  number = clamp((number - below) / probability, 0.f, 0.99999994f);
  return low - first;
}

// For WHITTED the world is kept blurred, for roughnesses in even steps up to 1, each as a square of
// FoldedNormals with entries on its edges.
SHARED_INT BLURRED_LEVELS = 4;
SHARED_INT BLURRED_SIDE = 25;

// The map's columns run around z and its rows from +z to -z, by equal angles.
struct Environment {
  const float* row_cdf;      // null for a constant colour
  const float* column_cdfs;  // per row
  const Triple* blurred;
  Float3 colour;
  int material;
  int width;
  int height;
  int seen_by;          // RAY_ bits
  Float3 harmonics[9];  // for WHITTED: the factors of 1, x, y, z, xy, yz, zx, xx - yy and 3zz - 1
};
SHARED(Environment, 160);

INLINE bool has_map(const Environment& sky) { return may_have(FEATURE_RICH_LIGHTS) && sky.row_cdf; }

INLINE Vec3 direction_on_map(Float u, Float v) {
  const Float sine = sin_turns(v * 0.5f);
  return {sine * cos_turns(u), sine * sin_turns(u), cos_turns(v * 0.5f)};
}

INLINE Float pdf_on_map(const Environment& sky, Float probability, Vec3 direction) {
  const Float sine = max(sqrt(square(direction.x) + square(direction.y)), 1e-6f);
  return probability * ((float)sky.width * (float)sky.height / (2 * PI * PI)) / sine;
}

INLINE Vec3 sample_environment(const Environment& sky, Point2 random, Float& pdf) {
  Float row_probability, column_probability;
  const Int row = sample_cdf(sky.row_cdf, 0, sky.height, random.v, row_probability);
  const Int column =
      sample_cdf(sky.column_cdfs, row * (sky.width + 1), sky.width, random.u, column_probability);
  const Vec3 direction = direction_on_map((to_float(column) + random.u) / (float)sky.width,
                                          (to_float(row) + random.v) / (float)sky.height);
  pdf = pdf_on_map(sky, row_probability * column_probability, direction);
  return direction;
}

INLINE Float environment_pdf(const Environment& sky, Vec3 direction) {
  const Float turns = atan2(direction.y, direction.x) * (0.5f / PI);
  auto texel = [](Float unit, int size) {
    return to_int(clamp(unit * (float)size, 0.f, (float)size - 1.f));
  };
  const Int row = texel(acos(direction.z) * (1.f / PI), sky.height);
  const Int entry =
      row * (sky.width + 1) + texel(select(turns < 0.f, turns + 1.f, turns), sky.width);
  const Float probability = (gather(sky.row_cdf, row + 1) - gather(sky.row_cdf, row)) *
                            (gather(sky.column_cdfs, entry + 1) - gather(sky.column_cdfs, entry));
  return pdf_on_map(sky, probability, direction);
}

INLINE Vec3 environment_radiance(const Environment& sky, const Accel& accel,
                                 const Materials& materials, Vec3 direction, Int kind,
                                 const Depth& depth) {
  if (!has_map(sky)) return spread(sky.colour);
  SurfacePoint point;
  point.view = -direction;
  return total_weight(materials, sky.material + ONLY_EMISSION,
                      {accel, point, kind != 0, kind, depth, FAR});
}

// The world as a rough mirror shows it around a direction.
OUTLINE Vec3 blurred_world(const Environment& sky, Vec3 direction, Float roughness) {
  if (!has_map(sky)) return spread(sky.colour);
  const FoldedNormal place = FoldedNormal::of(direction);
  const Between column(0.5f * place.x + 0.5f, BLURRED_SIDE, 1);
  const Between row(0.5f * place.y + 0.5f, BLURRED_SIDE, BLURRED_SIDE);
  const Between level((roughness * (float)BLURRED_LEVELS - 1.f) / (BLURRED_LEVELS - 1.f),
                      BLURRED_LEVELS, BLURRED_SIDE * BLURRED_SIDE);
  return level.blend(0, [&](Int square_start) {
    return row.blend(square_start, [&](Int row_start) {
      return column.blend(row_start, [&](Int entry) {
        return gather_triples([&](int i) { return sky.blurred[lane(entry, i)]; });
      });
    });
  });
}

// The world as a matte surface with this normal shows it (Ramamoorthi and Hanrahan 2001).
INLINE Vec3 ambient_light(const Environment& sky, Vec3 d) {
  if (!has_map(sky)) return spread(sky.colour);
  auto term = [&](int i, Float basis) { return spread(sky.harmonics[i]) * basis; };
  const Vec3 first = term(1, d.x) + term(2, d.y) + term(3, d.z);
  const Vec3 second = term(4, d.x * d.y) + term(5, d.y * d.z) + term(6, d.z * d.x) +
                      term(7, square(d.x) - square(d.y)) + term(8, 3.f * square(d.z) - 1.f);
  const Vec3 sum = term(0, 1.f) + first * (1.f - 1.f / 3) + second * 0.25f;
  return {max(sum.x, 0.f), max(sum.y, 0.f), max(sum.z, 0.f)};
}

struct MapEnvironmentArgs {
  Materials materials;
  float* colours;  // RGB
  int material;
  int width;
  int height;
  int samples;  // along each side of a texel
};
SHARED(MapEnvironmentArgs, 152);

// An item is a texel.
INLINE void map_environment(const MapEnvironmentArgs& args, int begin, int end) {
  const Accel nothing = {};
  for (int base = begin; base < end; base += LANES) {
    const Int texel = lane_numbers() + base, row = texel / args.width,
              column = texel - row * args.width;
    Vec3 sum = grey(0.f);
    const float step = 1.f / (float)args.samples;
    for (int s = 0; s < args.samples * args.samples; s++) {
      SurfacePoint point;
      point.view = -direction_on_map(
          (to_float(column) + ((float)(s % args.samples) + 0.5f) * step) / (float)args.width,
          (to_float(row) + ((float)(s / args.samples) + 0.5f) * step) / (float)args.height);
      sum += total_weight(args.materials, args.material + ONLY_EMISSION,
                          {nothing, point, texel < end, RAY_DIFFUSE, Depth().toward_light(), FAR});
    }
    for (int i = 0; i < min(LANES, end - base); i++)
      ((Float3*)args.colours)[base + i] = lane_of(sum, i) * square(step);
  }
}
