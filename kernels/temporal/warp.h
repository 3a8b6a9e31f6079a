// Brings another frame's light to the pixels of this one.
#pragma once
#include "temporal/evidence.h"
#include "temporal/motion.h"

// A place in another frame's light for each lane.
struct Tap {
  const PlaneShape& shape;
  const float* light;
  Mask inside;
  Float x, y;

  INLINE Tap(const PlaneShape& its_shape, const float* its_light, Mask lanes, Float across,
             Float up)
      : shape(its_shape),
        light(its_light),
        inside(lanes & (across > -0.5f) & (up > -0.5f) & (across < (float)shape.width - 0.5f) &
               (up < (float)shape.height - 0.5f)),
        x(clamp(across, 0.f, (float)(shape.width - 1))),
        y(clamp(up, 0.f, (float)(shape.height - 1))) {}

  // Calls `visit(span, lanes)` for lanes whose pixels lie side by side, as most do.
  template <class Visit>
  INLINE void for_runs(Mask lanes, Int columns, Int rows, Visit visit) const {
    for_distinct(rows, lanes, [&](int row, Mask in_row) {
      for_distinct(columns - lane_numbers(), in_row,
                   [&](int first, Mask run) { visit(Span{shape, first, row}, run); });
    });
  }

  INLINE Mask shows(Float depth) const {
    Float least = FAR, most = 0.f;
    for (int tap = 0; tap < 4; tap++) {
      const Int columns = min(to_int(x) + tap % 2, shape.width - 1),
                rows = min(to_int(y) + tap / 2, shape.height - 1);
      for_runs(inside, columns, rows, [&](const Span& span, Mask run) {
        const Float there = span.one(span.in(light, LIGHT_PLANES), LIGHT_DEPTH);
        least = select(run, min(least, there), least), most = select(run, max(most, there), most);
      });
    }
    return inside & (depth > 0.98f * least) & (depth < 1.02f * most);
  }

  // Keys's cubic, with the sharpening that a = -0.75 gives.
  INLINE static void cubic_weights(Float f, Float* weights) {
    const Float g = 1.f - f;
    weights[0] = -0.75f * f * g * g, weights[1] = (1.25f * f - 2.25f) * f * f + 1.f;
    weights[2] = (1.25f * g - 2.25f) * g * g + 1.f, weights[3] = -0.75f * g * f * f;
  }

  // Interpolation makes the noise of neighbours alike, which a denoiser takes for detail. So a part
  // is interpolated only as far as it is sharp, and otherwise taken from the nearest pixel. Returns
  // the samples.
  INLINE Float read(Mask lanes, const Float* sharpness, LightPart* parts, int first_part) const {
    Float samples = 0.f, across[4], up[4];
    for_runs(lanes, to_int(x + 0.5f), to_int(y + 0.5f), [&](const Span& span, Mask run) {
      const float* from = span.in(light, LIGHT_PLANES);
      for (int part = first_part; part < PARTS; part++)
        parts[part] = where(run, part_of(span, from, part), parts[part]);
      samples = select(run, span.one(from, LIGHT_SAMPLES), samples);
    });
    const Int left = to_int(x), below = to_int(y);
    cubic_weights(x - to_float(left), across), cubic_weights(y - to_float(below), up);
    lanes =
        lanes & (left > 0) & (left < shape.width - 2) & (below > 0) & (below < shape.height - 2);
    for (int part = first_part; part < PARTS; part++)
      for_runs(
          lanes & (sharpness[part] > 0.f), left - 1, below - 1, [&](const Span& corner, Mask run) {
            LightPart change;
            for (int row = 0; row < 4; row++) {
              const float* from = Span{shape, corner.x, corner.y + row}.in(light, LIGHT_PLANES);
              LightPart sum;
              for (int column = 0; column < 4; column++)
                sum.add(part_of(corner, from + column, part), across[column]);
              sum.add(parts[part], -1.f), change.add(sum, up[row]);
            }
            parts[part].add(where(run, change, LightPart()), sharpness[part]);
          });
    return samples;
  }
};

// The parts, and then the samples behind them: 0 where the other frame does not show the point.
constexpr int WARPED_SAMPLES = 24, WARPED_MIRRORED_SAMPLES = 25;
SHARED_INT WARPED_PLANES = 26;

// Of the brightness, or of a guide: a change that is well below this is no ground for doubt.
constexpr float LEAST_NOISE = 0.015f;

struct WarpArgs {
  PlaneShape shape;
  PlaneShape other_shape;
  const float* light;
  const float* details;
  const float* motions;
  const float* other;
  float* warped;
  float* evidence;
};
SHARED(WarpArgs, 72);

// Where mirrors and glass show something, takes that from its own place. Returns its samples.
INLINE Float follow_mirrors(const Tap& image, Mask lanes, const Float* sharpness, Mask are_mirrors,
                            LightPart* parts) {
  LightPart seen[PARTS];
  const Float samples = image.read(lanes = lanes & image.inside, sharpness, seen, PART_MIRRORED);
  parts[PART_MIRRORED] = where(lanes, seen[PART_MIRRORED], parts[PART_MIRRORED]);
  parts[PART_NORMAL] = where(lanes & are_mirrors, seen[PART_NORMAL], parts[PART_NORMAL]);
  const Vec3 change = only(lanes, seen[PART_REST].values - parts[PART_REST].values);
  parts[PART_ALBEDO].values += change, parts[PART_REST].values += change;
  return samples;
}

INLINE void warp_light(const WarpArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    if (!span.meets_picture()) return;
    const float *motion = span.in(args.motions, MOTION_PLANES),
                *details = span.in(args.details, DETAIL_PLANES);
    const Tap surface(args.other_shape, args.other, span.inside(), span.one(motion, MOTION_X),
                      span.one(motion, MOTION_Y));
    const Mask found = surface.shows(span.one(motion, MOTION_DEPTH));
    Float sharpness[PARTS];
    LightPart here[PARTS], parts[PARTS];
    for (int part = 0; part < PARTS; part++) {
      sharpness[part] = span.one(details, part == PART_REST ? PART_ALBEDO : part);
      here[part] = part_of(span, span.in(args.light, LIGHT_PLANES), part);
    }
    const Float samples = surface.read(found, sharpness, parts, 0);
    Float mirrored_samples = samples;
    const Float x = span.one(motion, MOTION_MIRRORED_X), y = span.one(motion, MOTION_MIRRORED_Y);
    const Mask shows =
        found & ((x != span.one(motion, MOTION_X)) | (y != span.one(motion, MOTION_Y)));
    if (any(shows)) {
      const Mask are_mirrors = span.one(details, DETAIL_MIRRORED_SHARE) > 0.5f;
      mirrored_samples = select(shows,
                                follow_mirrors({args.other_shape, args.other, shows, x, y}, shows,
                                               sharpness, are_mirrors, parts),
                                samples);
    }
    const Vec3 ratio = first_colour(here) / first_colour(parts);
    for (int part = PART_DIRECT; part <= PART_INDIRECT; part++)
      parts[part].values = parts[part].values * ratio, parts[part].fourth *= mean(ratio);

    float *warped = span.in(args.warped, WARPED_PLANES),
          *evidence = span.in(args.evidence, EVIDENCE_PLANES);
    span.put(warped, WARPED_SAMPLES, samples),
        span.put(warped, WARPED_MIRRORED_SAMPLES, mirrored_samples);
    for (int part = 0; part < PARTS; part++) put_part(span, warped, part, parts[part]);
    for (int part = 0; part < WEIGHED_PARTS; part++) {
      const Float level = part < PART_ALBEDO ? span.one(details, DETAIL_BRIGHTNESS) : Float(1.f);
      const LightPart change = {
          parts[part].values - here[part].values,
          square(parts[part].fourth - here[part].fourth) + square(level * LEAST_NOISE)};
      put_part(
          span, evidence, part,
          where((part == PART_MIRRORED ? mirrored_samples : samples) > 0.f, change, LightPart()));
    }
  });
}
