// A path carries all colours until it meets glass with dispersion. From there on it has one
// wavelength.
#pragma once
#include "core/exponentials.h"
#include "integrator/vertex.h"

struct Wavelength {
  Float micrometres;
  Vec3 weight;  // its colour over its pdf, whose mean is white; 1 if the path has it already
};

// Each channel's response is a logistic distribution, and their mean is the pdf.
INLINE Wavelength sample_wavelength(Float number) {
  const Vec3 peaks = {0.608f, 0.540f, 0.452f}, widths = {0.012f, 0.015f, 0.012f};
  const Float third = floor(3.f * number), share = clamp(3.f * number - third, 0.002f, 0.998f);
  auto picked = [&](Vec3 of) { return select(third < 1.f, of.x, select(third < 2.f, of.y, of.z)); };
  const Float drawn = picked(peaks) + picked(widths) * 0.69314718f * log2((1.f - share) / share);
  auto response = [&](Float peak, Float width) {
    const Float decay = exp(-abs(drawn - peak) / width);
    return decay / (width * square(1.f + decay));
  };
  const Vec3 colour = {response(peaks.x, widths.x), response(peaks.y, widths.y),
                       response(peaks.z, widths.z)};
  return {drawn, colour / mean(colour)};
}

// The wavelength that a path has, or would take if this vertex dispersed it.
INLINE Wavelength wavelength_at(const PathVertex& in) {
  if (!may_have(FEATURE_EFFECTS) || !in.frame.materials.has_dispersion) return {0.f, grey(1.f)};
  const Sampler sampler = {hash(unsigned_of(load(in.path.pixel_hash + in.at)) + 0x1f83d9abu),
                           unsigned_of(load(in.path.sample + in.at))};
  const Wavelength drawn = sample_wavelength(sampler.point(0).u);
  const Mask has_one = in.ray.wavelength > 0.f;
  return {select(has_one, in.ray.wavelength, drawn.micrometres),
          where(has_one, grey(1.f), drawn.weight)};
}
