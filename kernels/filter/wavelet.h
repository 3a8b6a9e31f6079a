// Edge-avoiding a-trous wavelets (Dammertz et al. 2010). Each level blurs the light further, and
// what it takes away is a band of detail. The picture gets each band back as far as it is more than
// noise, as in a Wiener filter. The noise is measured: it is the same band of the difference
// between two halves of the samples.
#pragma once
#include "filter/planes.h"

struct WaveletArgs {
  PlaneShape shape;
  int step;  // pixels from tap to tap
  const float* guides;
  const float* signal;
  float* blurred;
  float* energies;
  float* kept;  // the sum of the bands that have been given back
  // Each multiplies a squared difference between taps: of their normals, and from a common plane.
  float normal_stop;
  float plane_stop;
  float spread_slack;  // how much pixels that hold many normals relax those two
  float noise_slack;   // and how much noisy ones do
  float noise_factor;  // a band is kept where its energy is more than this times the noise's
  int is_last;
};
SHARED(WaveletArgs, 80);

INLINE void blur_level(const WaveletArgs& args, int begin, int end) {
  const PlaneShape& shape = args.shape;
  for_spans(shape, begin, end, [&](const Span& span) {
    const float *guides = span.in(args.guides, GUIDE_PLANES),
                *signal = span.in(args.signal, SIGNAL_PLANES);
    const Vec3 normal = span.three(guides, GUIDE_NORMAL),
               position = span.three(guides, GUIDE_POSITION);
    const Float spread = span.one(guides, GUIDE_SPREAD),
                centre_weight = span.one(signal, SIGNAL_WEIGHT);
    const Vec3 unbent = span.three(guides, GUIDE_UNBENT_NORMAL);
    const Vec3 light = span.three(signal, 0);
    const Float centre_light_difference = span.one(signal, SIGNAL_LIGHT_DIFFERENCE),
                centre_weight_difference = span.one(signal, SIGNAL_WEIGHT_DIFFERENCE);
    const Float centre_level = mean(light),
                centre_noise =
                    square(centre_light_difference - centre_level * centre_weight_difference);

    Vec3 sum = light * centre_weight;
    Float total = centre_weight, total_nearness = 1.f,
          light_difference = centre_light_difference * centre_weight,
          weight_difference = centre_weight_difference * centre_weight;
    const Mask wanted = span.inside() & (spread >= 0.f);
    for (int tap = any(wanted) ? 0 : 9; tap < 9; tap++) {
      const int right = tap % 3 - 1, up = tap / 3 - 1;
      const Span there = {shape, span.x + right * args.step, span.y + up * args.step};
      if (tap == 4 || !there.meets_picture()) continue;
      const float *tap_guides = there.in(args.guides, GUIDE_PLANES),
                  *tap_signal = there.in(args.signal, SIGNAL_PLANES);
      const Float tap_spread = there.one(tap_guides, GUIDE_SPREAD);
      const Mask counts = wanted & there.inside() & (tap_spread >= 0.f);
      const Vec3 tap_normal = there.three(tap_guides, GUIDE_NORMAL);
      const Vec3 turn = tap_normal - normal,
                 between = there.three(tap_guides, GUIDE_UNBENT_NORMAL) + unbent;
      const Vec3 offset = there.three(tap_guides, GUIDE_POSITION) - position;
      // On a plane or a sphere, the offset is at right angles to the sum of the normals.
      const Float off_plane = 0.25f * square(dot(between, offset)) / (dot(offset, offset) + 1e-30f);
      const Vec3 tap_light = there.three(tap_signal, 0);
      const Float tap_light_difference = there.one(tap_signal, SIGNAL_LIGHT_DIFFERENCE),
                  tap_weight_difference = there.one(tap_signal, SIGNAL_WEIGHT_DIFFERENCE);
      const Float tap_level = mean(tap_light);
      const Float unsure =
          (centre_noise + square(tap_light_difference - tap_level * tap_weight_difference)) /
          (square(centre_level) + square(tap_level) + 1e-8f);
      // A noisy pixel, or one on an edge, leans on smooth neighbours. In fur there are none.
      const Float slack =
          1.f + args.spread_slack * (spread + tap_spread) +
          args.noise_slack * (unsure + spread) / (1.f + 200.f * max(tap_spread, 0.f));
      const Float apart =
          (dot(turn, turn) * args.normal_stop + off_plane * args.plane_stop) / slack;
      // Like exp(-x), with a tail that leaves no pixel without neighbours.
      const Float falloff = square(square(1.f / (1.f + 0.25f * min(apart, 400.f))));
      const Float nearness = only(counts, falloff * (right && up ? 0.25f : 0.5f));
      const Float weight = nearness * there.one(tap_signal, SIGNAL_WEIGHT);
      sum += tap_light * weight, light_difference += tap_light_difference * weight,
          weight_difference += tap_weight_difference * weight;
      total += weight, total_nearness += nearness;
    }

    const Mask found = total > 1e-20f;
    const Float inverse = only(found, 1.f / total);
    const Vec3 smooth = where(found, sum * inverse, light);
    light_difference *= inverse, weight_difference *= inverse;
    float* blurred = span.in(args.blurred, SIGNAL_PLANES);
    span.put(blurred, 0, smooth),
        span.put(blurred, SIGNAL_WEIGHT, only(found, total / total_nearness));
    span.put(blurred, SIGNAL_LIGHT_DIFFERENCE, light_difference),
        span.put(blurred, SIGNAL_WEIGHT_DIFFERENCE, weight_difference);

    const Float level = mean(smooth),
                scale = only(wanted & (centre_weight > 0.f), 1.f / (abs(level) + 1e-4f));
    float* energies = span.in(args.energies, ENERGY_PLANES);
    span.put(energies, ENERGY_BAND, square(centre_level - level) * scale);
    span.put(energies, ENERGY_NOISE,
             square(centre_light_difference - light_difference -
                    level * (centre_weight_difference - weight_difference)) *
                 scale);
  });
}

INLINE void keep_detail(const WaveletArgs& args, int begin, int end) {
  const PlaneShape& shape = args.shape;
  for_spans(shape, begin, end, [&](const Span& span) {
    Float band = 0.f, noise = 0.f;
    for (int up = -2; up <= 2; up++)
      for (int right = -2; right <= 2; right++) {
        const Span there = {shape, span.x + right * args.step, span.y + up * args.step};
        if (!there.meets_picture()) continue;
        const float* energies = there.in(args.energies, ENERGY_PLANES);
        const Float weight =
            only(there.inside(), Float((float)((3 - max(up, -up)) * (3 - max(right, -right)))));
        band += there.one(energies, ENERGY_BAND) * weight,
            noise += there.one(energies, ENERGY_NOISE) * weight;
      }
    const float* signal = span.in(args.signal, SIGNAL_PLANES);
    const Float share = 1.f - square(saturate(args.noise_factor * noise / (band + 1e-30f)));
    const Vec3 smooth = span.three(span.in(args.blurred, SIGNAL_PLANES), 0);
    float* kept = span.in(args.kept, 3);
    Vec3 sum =
        (span.three(signal, 0) - smooth) * only(span.one(signal, SIGNAL_WEIGHT) > 0.f, share);
    if (args.step > 1) sum += span.three(kept, 0);
    span.put(kept, 0, args.is_last ? sum + smooth : sum);
  });
}
