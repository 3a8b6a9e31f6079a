// The colours of a thin film on a dielectric (Belcour and Barla 2017).
#pragma once
#include "closure/ggx.h"
#include "core/exponentials.h"

// The Fourier transform of the eye's three sensitivities, from the paper's Gaussians, at a
// difference of path in micrometres.
INLINE Vec3 film_sensitivity(Float path) {
  const Float angle = 2 * PI * path;
  auto lobe = [&](float height, float place, float variance) {
    return height * cos_turns(place * path) * exp(-variance * square(angle));
  };
  return {lobe(0.84659f, 1.6810f, 4.3278e-3f) + lobe(0.15387f, 2.2399f, 4.5282e-3f),
          lobe(1.00022f, 1.7953f, 9.3046e-3f), lobe(1.00112f, 2.2084f, 6.6121e-3f)};
}

// The reflectance. Both indices are relative to the viewer's side, and the thickness is in
// nanometres.
OUTLINE Vec3 film_reflectance(Float cosine, Float thickness, Float film_ior, Float ior) {
  film_ior = mix(Float(1.f), film_ior, smoothstep(thickness * (1.f / 30)));
  const Float within = refracted_cosine(cosine, film_ior), below = refracted_cosine(cosine, ior);
  auto amplitude = [](Float near, Float far) { return (near - far) / max(near + far, 1e-20f); };
  const Float tops[2] = {amplitude(cosine, film_ior * within),
                         amplitude(film_ior * cosine, within)};
  const Float bottoms[2] = {amplitude(film_ior * within, ior * below),
                            amplitude(ior * within, film_ior * below)};
  Vec3 waves[3], xyz = grey(0.f);
  for (int m = 0; m < 3; m++)
    waves[m] = film_sensitivity((float)(m + 1) * 2e-3f * film_ior * thickness * within);
  for (int side = 0; side < 2; side++) {  // the two polarisations, each as Airy's sum
    const Float round_trip = -tops[side] * bottoms[side], entering = 1.f - square(tops[side]);
    const Float returned = square(entering * bottoms[side]) / max(1.f - square(round_trip), 1e-9f);
    xyz += grey(0.5f * (square(tops[side]) + returned));
    Float factor = returned - entering;
    for (const Vec3& wave : waves) xyz += wave * (factor *= round_trip);
  }
  xyz = xyz * Vec3{0.95047f, 1.f, 1.08883f};
  const Vec3 rgb = {saturate(dot(xyz, Vec3{3.2404542f, -1.5371385f, -0.4985314f})),
                    saturate(dot(xyz, Vec3{-0.9692660f, 1.8760108f, 0.0415560f})),
                    saturate(dot(xyz, Vec3{0.0556434f, -0.2040259f, 1.0572252f}))};
  return where((within > 0.f) & (below > 0.f), rgb, grey(1.f));
}
