// Adds up the light of the frames in a window, and makes a film of it for the denoisers.
#pragma once
#include "temporal/warp.h"

// The sums of the other frames' parts times their weights, and then of those, which count samples.
constexpr int SUM_WEIGHTS = 24;
SHARED_INT SUM_PLANES = 29;

INLINE int weight_plane(int part) { return SUM_WEIGHTS + (part == PART_REST ? PART_ALBEDO : part); }

struct AddLightArgs {
  PlaneShape shape;
  const float* warped;
  const float* doubts;
  float* sums;
};
SHARED(AddLightArgs, 40);

// A part's weight falls by so much for each unit of doubt. Light is doubted with its guides.
constexpr float LIGHT_WARINESS = 2.f, GUIDE_WARINESS = 8.f, DOUBT_FROM_GUIDES = 0.2f;

INLINE void add_light(const AddLightArgs& args, int begin, int end) {
  for_parts(args.shape, begin, end, [&](const Span& span, int part) {
    const float *warped = span.in(args.warped, WARPED_PLANES),
                *doubts = span.in(args.doubts, WEIGHED_PARTS);
    const bool is_light = part < PART_ALBEDO;
    const Float of_guides = max(span.one(doubts, PART_ALBEDO), span.one(doubts, PART_NORMAL));
    const Float doubt =
        max(span.one(doubts, part), of_guides * (is_light ? DOUBT_FROM_GUIDES : 0.f));
    const Float weight =
        span.one(warped, part == PART_MIRRORED ? WARPED_MIRRORED_SAMPLES : WARPED_SAMPLES) *
        (1.f - doubt / MOST_DOUBT) / (1.f + doubt * (is_light ? LIGHT_WARINESS : GUIDE_WARINESS));
    float* sums = span.in(args.sums, SUM_PLANES);
    auto add = [&](int which) INLINED {
      LightPart sum = part_of(span, sums, which);
      sum.add(part_of(span, warped, which), weight), put_part(span, sums, which, sum);
    };
    add(part), span.put(sums, weight_plane(part), span.one(sums, weight_plane(part)) + weight);
    if (part == PART_ALBEDO) add(PART_REST);
  });
}

struct ResolveLightArgs {
  PlaneShape shape;
  const float* light;
  const float* sums;
  const Anchor* anchors;
  float* film;  // of PLAIN_COMPONENTS
  Triple* colours;
};
SHARED(ResolveLightArgs, 56);

INLINE void resolve_light(const ResolveLightArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    const float *light = span.in(args.light, LIGHT_PLANES), *sums = span.in(args.sums, SUM_PLANES);
    LightPart here[PARTS], parts[PARTS];
    for (int part = 0; part < PARTS; part++) {
      parts[part] = here[part] = part_of(span, light, part);
      const Float weight = span.one(sums, weight_plane(part));
      LightPart change = part_of(span, sums, part);
      change.add(here[part], -weight);
      parts[part].add(change, 1.f / (weight + span.one(light, LIGHT_SAMPLES)));
    }
    const Vec3 ratio = first_colour(parts) / first_colour(here), normal = parts[PART_NORMAL].values;
    auto light_of = [&](int part)
                        INLINED { return floored(parts[part].values, here[part].values); };
    const Vec3 direct = light_of(PART_DIRECT) * ratio + light_of(PART_MIRRORED);
    const Vec3 indirect = light_of(PART_INDIRECT) * ratio;
    // An anchor's position is not that of what a mirror shows, so no plane is laid through it.
    const Vec3 unbent =
        only(2.f * mean(parts[PART_REST].values) <= mean(parts[PART_ALBEDO].values), normal);
    const FilmSpan film(span, args.film, PLAIN_COMPONENTS);
    for_lanes(bits_of(span.inside()), [&](int i) {
      float* pixel = (float*)film.row + lane(film.offsets, i);
      auto put = [&](int component, float value) INLINED { pixel[component * BLOCK] = value; };
      auto put_three = [&](int first, Float3 values) INLINED {
        put(first, values.x), put(first + 1, values.y), put(first + 2, values.z);
      };
      put_three(COMPONENT_DIRECT, lane_of(direct, i)),
          put_three(COMPONENT_INDIRECT, lane_of(indirect, i));
      put_three(COMPONENT_ALBEDO, lane_of(parts[PART_ALBEDO].values, i));
      put_three(COMPONENT_NORMAL, lane_of(normal, i)),
          put_three(COMPONENT_UNBENT_NORMAL, lane_of(unbent, i));
      put_three(COMPONENT_POSITION, args.anchors[span.pixel(i)].position);
      put(COMPONENT_COVER, lane(dot(normal, normal), i) > 0.f ? 1.f : 0.f);
      put(COMPONENT_DIRECT + SIGNAL_DIFFERENCE,
          lane(parts[PART_DIRECT].fourth + parts[PART_MIRRORED].fourth, i));
      put(COMPONENT_INDIRECT + SIGNAL_DIFFERENCE, lane(parts[PART_INDIRECT].fourth, i));
      put(COMPONENT_ALBEDO_DIFFERENCE, lane(parts[PART_ALBEDO].fourth, i));
      put(COMPONENT_NORMAL_DIFFERENCE, lane(parts[PART_NORMAL].fourth, i));
      float* colour = (float*)(args.colours + span.pixel(i));
      *(Float3*)colour = lane_of(direct + indirect, i),
      colour[3] = saturate(lane(parts[PART_REST].fourth, i));
    });
  });
}

// A tile's noise, weighed about as a display does, and the part of it that no other frame takes
// away.
struct TileLoss {
  float noise;
  float unshared;
};
SHARED(TileLoss, 8);

struct LossArgs {
  PlaneShape shape;
  const float* light;
  const float* details;
  const float* sums;  // of one other frame
  TileLoss* tiles;
};
SHARED(LossArgs, 48);

// An item is a tile.
INLINE void measure_loss(const LossArgs& args, int begin, int end) {
  const PlaneShape& shape = args.shape;
  const int across = (shape.width + TILE - 1) / TILE;
  for (int tile = begin; tile < end; tile++) {
    TileLoss sum = {};
    for (int i = 0; i < BLOCK; i++) {
      const Span pixel = {shape, min(tile % across * TILE + i % TILE, shape.width - 1),
                          min(tile / across * TILE + i / TILE, shape.height - 1)};
      const float* light = pixel.in(args.light, LIGHT_PLANES);
      const float brightness =
          pixel.in(args.details, DETAIL_PLANES)[DETAIL_BRIGHTNESS * shape.stride];
      for (int part = 0; part < PART_ALBEDO; part++) {
        const float noise = square(light[(4 * part + 3) * shape.stride]) /
                            (BLOCK * max(brightness, square(brightness)));
        const float shared = pixel.in(args.sums, SUM_PLANES)[weight_plane(part) * shape.stride];
        sum.noise += noise,
            sum.unshared += noise * saturate(1.f - shared / light[LIGHT_SAMPLES * shape.stride]);
      }
    }
    args.tiles[tile] = sum;
  }
}
