// Picks the point along a segment at which light is scattered, during one march through it.
#pragma once
#include "volume/media.h"

// Distances whose density follows a lamp's inverse square (Kulla and Fajardo 2012): the angle at
// the lamp is uniform, within what the lamp shines on.
struct Equiangular {
  Float nearest, apart;  // the ray's closest approach: where it is, and how close
  Float first, last;     // angles from there
  Mask exists;

  INLINE Equiangular() {}
  INLINE Equiangular(const Lights& lights, Int numbers, Mask lanes, const Segment& segment,
                     Float length) {
    Vec3 position = grey(0.f), axis = grey(0.f);
    Float edge = -2.f, size = 0.f;
    Int is_near = 0;
    for_lanes(bits_of(lanes), [&](int i) {
      const Light& light = lights.all[lane(numbers, i)];
      const LightBounds bounds = bounds_of(light);
      set_lane(is_near, i, !bounds.is_distant), set_lane(edge, i, bounds.cone_cosine);
      set_lane_of(position, i, light.position), set_lane_of(axis, i, bounds.axis);
      set_lane(size, i, bounds.half_width + bounds.half_height);
    });
    const Vec3 offset = position - segment.origin;
    nearest = dot(offset, segment.direction);
    const Vec3 aside = segment.direction * nearest - offset;
    apart = max(sqrt(dot(aside, aside) + 0.25f * square(size)), 1e-6f);
    first = atan2(-nearest, apart), last = atan2(min(length, 1e9f) - nearest, apart);

    const Float across = dot(axis, normalize(aside)), along = dot(axis, segment.direction);
    const Float projected = sqrt(square(across) + square(along)) + 1e-20f;
    const Float half = acos(clamp(edge / projected, -1.f, 1.f)) + 0.5f * size / apart;
    const Float middle = atan2(along, across);
    const Mask is_cut = (edge >= 0.f) & (half < PI / 2 + 0.1f);
    first = select(is_cut, max(first, middle - half), first);
    last = select(is_cut, min(last, middle + half), last);
    exists = (is_near != 0) & (last - first > 1e-4f);
  }

  INLINE Float sample(Float number) const {
    const Float turns = mix(first, last, number) * (0.5f / PI);
    return max(nearest + apart * sin_turns(turns) / max(cos_turns(turns), 1e-7f), 0.f);
  }
  INLINE Float pdf(Float t) const {
    const Float angle = atan2(t - nearest, apart);
    return only((angle >= first - 1e-5f) & (angle <= last + 1e-5f),
                apart / ((last - first) * (square(apart) + square(t - nearest))));
  }
};

// Keeps one step of a march: that with a given point, or else one by the light that it scatters.
struct ScatterPoint {
  Mask is_given = Int(0) != 0;
  Float t = 0.f;
  Float start = 0.f, size = 0.f, anisotropy = 0.f;
  Vec3 scattering = grey(0.f);  // times the throughput at the step's start
  Vec3 extinction = grey(0.f);
  Float limit = 0.f;  // the kept step is replaced when the sum of all passes this
  UInt seed;

  INLINE void offer(Mask lanes, Float from, Float length, const Coefficients& here, Vec3 weighted,
                    Float sum) {
    const Mask takes =
        lanes & ((is_given & (from <= t) & (t - from < length)) | (!is_given & (sum > limit)));
    if (!any(takes)) return;
    start = select(takes, from, start), size = select(takes, length, size);
    scattering = where(takes, weighted, scattering);
    extinction = where(takes, here.extinction, extinction);
    anisotropy = select(takes, here.anisotropy, anisotropy);
    seed = unsigned_of(select(takes, signed_of(hash(seed + 0x9e3779b9u)), signed_of(seed)));
    limit = select(takes, sum / (1.f - unit_float(seed)), limit);
  }

  // After the march. Sets `t` where none was given, and returns the light scattered there for each
  // unit of length. Its mean over the march's sum is the pdf of a `t` that was not given.
  INLINE Vec3 place(Float number) {
    const Vec3 shares = scattering * seen_length(extinction, size);
    DiscreteChoice choice(number, shares.x + shares.y + shares.z);
    const Mask red = choice.lands_on(shares.x, number), green = choice.lands_on(shares.y, number);
    choice.lands_on(shares.z, number);
    const Float sigma = select(red, extinction.x, select(green, extinction.y, extinction.z));
    const Float seen = number * seen_length(sigma, size), depth = sigma * seen;
    const Float within = select(depth < 1e-2f, seen * (1.f + 0.5f * depth),
                                -0.69314718f * log2(max(1.f - depth, 1e-7f)) / sigma);
    t = select(is_given, t, start + within);
    return scattering * transmittance(extinction, t - start);
  }
};
