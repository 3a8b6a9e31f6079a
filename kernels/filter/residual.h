// A neural denoiser tints and dims whole surfaces by up to a few percent. What it has taken away
// should be noise, whose mean is 0. So that residual is blurred widely, within areas of like
// colour, and what remains of it is given back.
#pragma once
#include "filter/planes.h"

// The residual's RGB over the denoised colour, and the variance of its mean.
constexpr int RESIDUAL_VARIANCE = 3;
SHARED_INT RESIDUAL_PLANES = 4;

struct ResidualArgs {
  PlaneShape shape;
  int step;  // between the taps of this level
  const Triple* noisy;
  Triple* denoised;
  float* scales;  // three planes: the colour that the residual is divided by
  const float* residual;
  float* blurred;
  float darkness;  // below it, colours are alike
  // The error that is expected of the denoiser. A residual that is noisier than that is not
  // trusted, so a firefly does not come back as a blotch.
  float expected_tint;
};
SHARED(ResidualArgs, 64);

// Pixels beyond the picture repeat its last column.
INLINE Vec3 colours_of(const Span& span, const Triple* picture) {
  return gather_triples(
      [&](int i) { return picture[span.pixel(min(i, span.shape.width - 1 - span.x))]; });
}

INLINE void start_residual(const ResidualArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    const Vec3 denoised = colours_of(span, args.denoised);
    const Vec3 scale = magnitudes(denoised) + (0.1f * mean(magnitudes(denoised)) + args.darkness);
    const Vec3 ratio = (colours_of(span, args.noisy) - denoised) / scale;
    const Vec3 residual = {clamp(ratio.x, -1e9f, 1e9f), clamp(ratio.y, -1e9f, 1e9f),
                           clamp(ratio.z, -1e9f, 1e9f)};
    span.put(span.in(args.scales, 3), 0, scale);
    float* to = span.in(args.blurred, RESIDUAL_PLANES);
    span.put(to, 0, residual), span.put(to, RESIDUAL_VARIANCE, mean(residual * residual));
  });
}

// One level of an a-trous filter.
INLINE void blur_residual(const ResidualArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    const Vec3 scale = span.three(span.in(args.scales, 3), 0);
    Vec3 sum = grey(0.f);
    Float variance = 0.f, total = 1e-10f;
    for (int tap = 0; tap < 9; tap++) {
      const int dx = tap % 3 - 1, dy = tap / 3 - 1;
      const Span other = {args.shape, span.x + dx * args.step, span.y + dy * args.step};
      if (!other.meets_picture()) continue;
      const Vec3 its_scale = other.three(other.in(args.scales, 3), 0);
      const Vec3 contrast = (its_scale - scale) / (its_scale + scale);
      const Float alike = square(square(saturate(1.f - 6.f * mean(contrast * contrast))));
      const Float weight = only(other.inside(), alike * (float)((2 - dx * dx) * (2 - dy * dy)));
      const float* from = other.in(args.residual, RESIDUAL_PLANES);
      sum += other.three(from, 0) * weight, total += weight;
      variance += other.one(from, RESIDUAL_VARIANCE) * square(weight);
    }
    const float overlap = args.step > 1 ? 1.5f : 1.f;  // the taps share pixels
    float* to = span.in(args.blurred, RESIDUAL_PLANES);
    span.put(to, 0, sum / total),
        span.put(to, RESIDUAL_VARIANCE, variance * overlap / square(total));
  });
}

INLINE void add_residual(const ResidualArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    const float* from = span.in(args.residual, RESIDUAL_PLANES);
    const Float trust = square(args.expected_tint) /
                        (square(args.expected_tint) + span.one(from, RESIDUAL_VARIANCE));
    const Vec3 change = span.three(from, 0) * span.three(span.in(args.scales, 3), 0) * trust;
    for_lanes(bits_of(span.inside()), [&](int i) {
      Triple& colour = args.denoised[span.pixel(i)];
      if (colour.x + colour.y + colour.z == 0.f) return;  // what is black stays so
      colour.x = max(colour.x + lane(change.x, i), 0.f),
      colour.y = max(colour.y + lane(change.y, i), 0.f);
      colour.z = max(colour.z + lane(change.z, i), 0.f);
    });
  });
}
