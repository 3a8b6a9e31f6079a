// From the film of components to the filter's planes, and from those to the picture.
#pragma once
#include "filter/planes.h"

struct SignalArgs {
  PlaneShape shape;
  int count;  // of the film's components
  const float* film;
  float* planes;
  const Triple* colours;  // the film's
  Triple* clean;          // the picture, which gets the signals
  int component;          // COMPONENT_DIRECT or COMPONENT_INDIRECT
};
SHARED(SignalArgs, 56);

// It also starts the picture, with its alpha.
INLINE void split_guides(const SignalArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    const FilmSpan film(span, args.film, args.count);
    float* guides = span.in(args.planes, GUIDE_PLANES);
    const Float cover = film.one(COMPONENT_COVER), share = only(cover > 1e-20f, 1.f / cover);
    const Vec3 normal = film.three(COMPONENT_NORMAL) * share;
    span.put(guides, GUIDE_NORMAL, normal);
    span.put(guides, GUIDE_UNBENT_NORMAL, film.three(COMPONENT_UNBENT_NORMAL) * share);
    const Vec3 position = film.three(COMPONENT_POSITION) * share;
    span.put(guides, GUIDE_POSITION, only(greatest(magnitudes(position)) < 1e18f, position));
    span.put(guides, GUIDE_SPREAD, select(share > 0.f, saturate(1.f - dot(normal, normal)), -1.f));
    for_lanes(bits_of(span.inside()), [&](int i) {
      Triple colour = args.colours[span.pixel(i)];
      colour.x = colour.y = colour.z = 0.f;
      args.clean[span.pixel(i)] = colour;
    });
  });
}

INLINE void split_signal(const SignalArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    const FilmSpan film(span, args.film, args.count);
    const Vec3 albedo = as_divisor(film.three(COMPONENT_ALBEDO));
    const Vec3 sum = film.three(args.component), light = sum / albedo;
    const Float weight = mean(albedo),
                per_sum = mean(magnitudes(light)) / (mean(magnitudes(sum)) + 1e-20f);
    auto bounded = [](Float a) { return clamp(a, -1e12f, 1e12f); };  // so that squares are finite
    float* signal = span.in(args.planes, SIGNAL_PLANES);
    span.put(signal, 0, Vec3{bounded(light.x), bounded(light.y), bounded(light.z)});
    span.put(signal, SIGNAL_WEIGHT, min(weight, 1e6f));
    span.put(signal, SIGNAL_LIGHT_DIFFERENCE,
             bounded(film.one(args.component + SIGNAL_DIFFERENCE) * per_sum));
    span.put(signal, SIGNAL_WEIGHT_DIFFERENCE,
             bounded(film.one(COMPONENT_ALBEDO_DIFFERENCE) / weight));
  });
}

INLINE void add_signal(const SignalArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    const FilmSpan film(span, args.film, args.count);
    const Vec3 filtered =
        span.three(span.in(args.planes, 3), 0) * as_divisor(film.three(COMPONENT_ALBEDO));
    const Vec3 light = floored(filtered, film.three(args.component));
    for_lanes(bits_of(span.inside()), [&](int i) {
      Triple& colour = args.clean[span.pixel(i)];
      colour.x += lane(light.x, i), colour.y += lane(light.y, i), colour.z += lane(light.z, i);
    });
  });
}
