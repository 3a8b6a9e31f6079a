// Tests whether another frame's light differs from this one's by more than their noise. A pyramid
// of ever coarser levels finds sharp changes that are strong, and broad ones that are faint.
#pragma once
#include "temporal/light.h"

// For each weighed part: its values there less those here, and the variance that noise gives that.
SHARED_INT EVIDENCE_PLANES = 20;

// A doubt is by how much a part's squared change over its variance exceeds a limit. At this one,
// none of the part is shared.
constexpr float MOST_DOUBT = 30.f;

struct EvidenceLevel {
  PlaneShape shape;
  float* evidence;
  float* doubts;  // a plane for each weighed part
};
SHARED(EvidenceLevel, 32);

struct LevelArgs {
  EvidenceLevel fine;
  EvidenceLevel coarse;  // half as wide
  // Each part's limit, times the share of a pixel's variance that is left at the fine level.
  float limits[WEIGHED_PARTS];
};
SHARED(LevelArgs, 88);

// Calls `visit(span, part)`, for one part after the other, so that few planes are read at a time.
template <class Visit>
INLINE void for_parts(const PlaneShape& shape, int begin, int end, Visit visit) {
  for (int part = 0; part < WEIGHED_PARTS; part++)
    for_spans(shape, begin, end, [&](const Span& span) {
      if (span.meets_picture()) visit(span, part);
    });
}

// On the spans of the fine level.
INLINE void weigh_evidence(const LevelArgs& args, int begin, int end) {
  for_parts(args.fine.shape, begin, end, [&](const Span& span, int part) {
    Float change = 0.f, variance = 0.f;
    for_around(span, [&](const Span& there, Mask lanes) {
      const LightPart its = part_of(there, there.in(args.fine.evidence, EVIDENCE_PLANES), part);
      change += only(lanes, dot(its.values, its.values)), variance += only(lanes, its.fourth);
    });
    span.put(span.in(args.fine.doubts, WEIGHED_PARTS), part,
             clamp(change / (3.f * args.limits[part] * variance + 1e-30f) - 1.f, 0.f, MOST_DOUBT));
  });
}

// On the spans of the coarse level. A change that the fine one has found is left out, or it would
// cast doubt on all around it.
INLINE void shrink_evidence(const LevelArgs& args, int begin, int end) {
  constexpr int READS = (3 * LANES + 1) / LANES;  // which hold 2 * LANES + 2 columns
  for_parts(args.coarse.shape, begin, end, [&](const Span& span, int part) {
    float lines[4][READS * LANES];
    for (int vector = 0; vector < READS; vector++) {
      LightPart sum;
      for (int row = 0; row < 4; row++) {
        const Span there = {args.fine.shape, 2 * span.x - 1 + vector * LANES, 2 * span.y - 1 + row};
        if (!there.meets_picture()) continue;
        const Float doubt = there.one(there.in(args.fine.doubts, WEIGHED_PARTS), part);
        const Float trust = 1.f - doubt * (1.f / MOST_DOUBT);
        const LightPart its = part_of(there, there.in(args.fine.evidence, EVIDENCE_PLANES), part);
        sum.add(
            where(there.inside(), {its.values * trust, its.fourth * square(trust)}, LightPart()),
            row % 3 ? 0.375f : 0.125f);
      }
      store(lines[0] + vector * LANES, sum.values.x),
          store(lines[1] + vector * LANES, sum.values.y);
      store(lines[2] + vector * LANES, sum.values.z), store(lines[3] + vector * LANES, sum.fourth);
    }
    for (int c = 0; c < 4; c++) {
      auto column = [&](int first) INLINED {
        return gather_floats([&](int i) { return lines[c][first + 2 * i]; });
      };
      span.put(span.in(args.coarse.evidence, EVIDENCE_PLANES), 4 * part + c,
               0.125f * (column(0) + column(3)) + 0.375f * (column(1) + column(2)));
    }
  });
}

// On the spans of the fine level, which takes on the doubts of the coarse one.
INLINE void spread_doubts(const LevelArgs& args, int begin, int end) {
  const PlaneShape& coarse = args.coarse.shape;
  for_parts(args.fine.shape, begin, end, [&](const Span& span, int part) {
    const Int columns = span.columns();
    const Int near = min(columns >> 1, coarse.width - 1);
    const Int far = clamp((columns >> 1) + (columns & 1) * 2 - 1, 0, coarse.width - 1);
    const int rows[2] = {span.y / 2, clamp(span.y / 2 + span.y % 2 * 2 - 1, 0, coarse.height - 1)};
    float* doubts = span.in(args.fine.doubts, WEIGHED_PARTS);
    auto along = [&](int row) INLINED {
      const float* from =
          Span{coarse, 0, row}.in(args.coarse.doubts, WEIGHED_PARTS) + part * coarse.stride;
      return 0.75f * gather(from, near) + 0.25f * gather(from, far);
    };
    span.put(doubts, part,
             max(span.one(doubts, part), 0.75f * along(rows[0]) + 0.25f * along(rows[1])));
  });
}
