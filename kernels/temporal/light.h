// What a traced frame keeps for its neighbours in time.
#pragma once
#include "filter/planes.h"
#include "temporal/anchor.h"

// Each part is four planes: three values and their difference. The first five are shared each by
// a weight of its own. The last goes with the albedo: what mirrors add to that, and then alpha.
constexpr int PART_DIRECT = 0, PART_INDIRECT = 1, PART_MIRRORED = 2, PART_ALBEDO = 3,
              PART_NORMAL = 4, PART_REST = 5;
SHARED_INT WEIGHED_PARTS = 5;
constexpr int PARTS = 6;
constexpr int LIGHT_SAMPLES = 24, LIGHT_DEPTH = 25;
SHARED_INT LIGHT_PLANES = 26;

struct LightPart {
  Vec3 values = grey(0.f);
  Float fourth = 0.f;

  INLINE void add(const LightPart& other, Float weight) {
    values += other.values * weight, fourth += other.fourth * weight;
  }
};

INLINE LightPart part_of(const Span& span, const float* first, int part) {
  return {span.three(first, 4 * part), span.one(first, 4 * part + 3)};
}
INLINE void put_part(const Span& span, float* first, int part, const LightPart& made) {
  span.put(first, 4 * part, made.values), span.put(first, 4 * part + 3, made.fourth);
}
INLINE LightPart where(Mask mask, const LightPart& yes, const LightPart& no) {
  return {where(mask, yes.values, no.values), select(mask, yes.fourth, no.fourth)};
}

// Light is shared with the first surface's colour divided out, so that textures stay sharp.
INLINE Vec3 first_colour(const LightPart* parts) {
  return magnitudes(parts[PART_ALBEDO].values - parts[PART_REST].values) + 0.03f;
}

struct PackLightArgs {
  PlaneShape shape;
  const float* film;  // of LAYERED_COMPONENTS
  const Triple* colours;
  const Anchor* anchors;
  const int* samples;  // of each tile
  float* light;
};
SHARED(PackLightArgs, 56);

INLINE void pack_light(const PackLightArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    const FilmSpan film(span, args.film, LAYERED_COMPONENTS);
    float* light = span.in(args.light, LIGHT_PLANES);
    Float alpha = 0.f, depth = 0.f, samples = 0.f;
    const int* tiles = args.samples + span.y / TILE * ((args.shape.width + TILE - 1) / TILE);
    for_lanes(bits_of(span.inside()), [&](int i) {
      set_lane(alpha, i, ((const float*)(args.colours + span.pixel(i)))[3]);
      set_lane(depth, i, args.anchors[span.pixel(i)].depth);
      set_lane(samples, i, (float)tiles[(span.x + i) / TILE]);
    });
    auto put = [&](int part, int component, Float fourth, Float scale = 1.f) INLINED {
      auto bounded = [](Float a) { return clamp(a, -1e12f, 1e12f); };  // so that squares are finite
      const Vec3 values = film.three(component) * scale;
      put_part(span, light, part,
               {{bounded(values.x), bounded(values.y), bounded(values.z)}, bounded(fourth)});
    };
    put(PART_DIRECT, COMPONENT_DIRECT, film.one(COMPONENT_DIRECT + SIGNAL_DIFFERENCE));
    put(PART_INDIRECT, COMPONENT_INDIRECT, film.one(COMPONENT_INDIRECT + SIGNAL_DIFFERENCE));
    put(PART_MIRRORED, COMPONENT_MIRRORED, film.one(COMPONENT_MIRRORED + SIGNAL_DIFFERENCE));
    put(PART_ALBEDO, COMPONENT_ALBEDO, film.one(COMPONENT_ALBEDO_DIFFERENCE));
    put(PART_NORMAL, COMPONENT_NORMAL, film.one(COMPONENT_NORMAL_DIFFERENCE),
        1.f / max(film.one(COMPONENT_COVER), 1.f));
    put(PART_REST, COMPONENT_MIRRORED_ALBEDO, alpha);
    span.put(light, LIGHT_SAMPLES, samples), span.put(light, LIGHT_DEPTH, depth);
  });
}

// Calls `visit(span, lanes)` for each of the 3 x 3 pixels around a span's, where the picture has
// it.
template <class Visit> INLINE void for_around(const Span& span, Visit visit) {
  for (int tap = 0; tap < 9; tap++) {
    const Span there = {span.shape, span.x + tap % 3 - 1, span.y + tap / 3 - 1};
    if (there.meets_picture()) visit(there, there.inside());
  }
}

// What the pixels around one say of it. First come the weighed parts' sharpnesses: the share of
// their contrast that is not noise.
constexpr int DETAIL_BRIGHTNESS = 5, DETAIL_MIRRORED_SHARE = 6;  // the last is of the albedo
SHARED_INT DETAIL_PLANES = 7;

struct DetailArgs {
  PlaneShape shape;
  const float* light;
  float* details;
};
SHARED(DetailArgs, 32);

INLINE void measure_detail(const DetailArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    float* details = span.in(args.details, DETAIL_PLANES);
    Float levels[PARTS];
    for (int part = 0; part < PARTS; part++) {
      Vec3 sum = grey(0.f);
      Float squares = 0.f, noise = 0.f, count = 1e-10f;
      for_around(span, [&](const Span& there, Mask lanes) {
        const LightPart its =
            where(lanes, part_of(there, there.in(args.light, LIGHT_PLANES), part), LightPart());
        sum += its.values, squares += mean(its.values * its.values), noise += square(its.fourth);
        count += only(lanes, Float(1.f));
      });
      levels[part] = mean(sum) / count;
      const Float contrast = max(squares - mean(sum * sum) / count, 1e-30f);
      if (part < WEIGHED_PARTS) span.put(details, part, saturate(1.f - 3.f * noise / contrast));
    }
    span.put(details, DETAIL_BRIGHTNESS,
             abs(levels[PART_DIRECT] + levels[PART_INDIRECT] + levels[PART_MIRRORED]) + 1e-3f);
    span.put(details, DETAIL_MIRRORED_SHARE, levels[PART_REST] / max(levels[PART_ALBEDO], 1e-20f));
  });
}
