// The colours of a thin film on a dielectric or a metal (Belcour and Barla 2017).
#pragma once
#include "closure/ggx.h"
#include "core/exponentials.h"

// Schlick's curve with a dip near 82 degrees.
INLINE Vec3 f82_reflectance(Vec3 f0, Vec3 dip, Float cosine) {
  const Float away = saturate(1.f - cosine), fifth = square(square(away)) * away;
  const Vec3 f = mix(f0, grey(1.f), fifth) - dip * (cosine * fifth * away);
  return {saturate(f.x), saturate(f.y), saturate(f.z)};
}

// A complex number for each channel.
struct Phasors {
  Vec3 real, imaginary;
  INLINE Phasors operator*(const Phasors& b) const {
    return {real * b.real - imaginary * b.imaginary, real * b.imaginary + imaginary * b.real};
  }
};

INLINE Vec3 roots(Vec3 a) { return {safe_sqrt(a.x), safe_sqrt(a.y), safe_sqrt(a.z)}; }

struct ThinFilm {
  Float ior, within;  // and the cosine in the film
  Float tops[2];      // the amplitudes that its top reflects, of the two polarisations
  Phasors waves[3];   // the eye's response to one, two and three round trips

  INLINE static Float amplitude(Float near, Float far) {
    return (near - far) / max(near + far, 1e-20f);
  }

  // The Fourier transform of the three sensitivities, at a difference of path in micrometres.
  // Blender 4 has the paper's Gaussians. Blender 5 has the CIE's curves, to which ours are fitted.
  INLINE static Phasors sensitivity(Float path, int white) {
    auto part = [&](float turns) {
      auto lobe = [&](float height, float place, float variance) {
        return height * cos_turns(place * path - turns) * exp(-variance * square(2 * PI * path));
      };
      const Vec3 xyz =
          white == FILM_XYZ
              ? Vec3{lobe(0.84659f, 1.6810f, 4.3278e-3f) + lobe(0.15387f, 2.2399f, 4.5282e-3f),
                     lobe(1.00022f, 1.7953f, 9.3046e-3f), lobe(1.00112f, 2.2084f, 6.6121e-3f)} *
                    Vec3{0.95047f, 1.f, 1.08883f}
              : Vec3{lobe(0.73361f, 1.6622f, 3.2337e-3f) + lobe(0.09890f, 1.8183f, 1.5174e-3f) +
                         lobe(0.16749f, 2.2388f, 4.6014e-3f),
                     lobe(0.87706f, 1.7737f, 7.0098e-3f) + lobe(0.12294f, 1.9488f, 1.2201e-2f),
                     lobe(0.42821f, 2.1763f, 8.4260e-3f) + lobe(0.57179f, 2.2322f, 4.5141e-3f)};
      const Vec3 rgb = {dot(xyz, Vec3{3.2404542f, -1.5371385f, -0.4985314f}),
                        dot(xyz, Vec3{-0.9692660f, 1.8760108f, 0.0415560f}),
                        dot(xyz, Vec3{0.0556434f, -0.2040259f, 1.0572252f})};
      return white == FILM_XYZ ? rgb : rgb / Vec3{1.2047843f, 0.9483008f, 0.9088427f};
    };
    return {part(0.f), part(0.25f)};
  }

  // The film's index is relative to the viewer's side, and its thickness is in nanometres.
  INLINE ThinFilm(const MicrofacetTerms& terms, Float cosine) {
    ior = mix(Float(1.f), terms.film_ior, smoothstep(terms.film_thickness * (1.f / 30)));
    within = refracted_cosine(cosine, ior);
    tops[0] = amplitude(cosine, ior * within), tops[1] = amplitude(ior * cosine, within);
    for (int m = 0; m < 3; m++)
      waves[m] = sensitivity((float)(m + 1) * 2e-3f * ior * terms.film_thickness * within,
                             terms.film_white);
  }

  // The mean of Airy's sum over the polarisations. `bottom_of(side)` is the amplitude that the
  // film's bottom reflects.
  template <class Bottom> INLINE Vec3 reflectance(Bottom bottom_of) const {
    Vec3 sum = grey(0.f);
    for (int side = 0; side < 2; side++) {
      const Phasors bottom = bottom_of(side);
      const Phasors round_trip = {bottom.real * -tops[side], bottom.imaginary * -tops[side]};
      const Vec3 below = bottom.real * bottom.real + bottom.imaginary * bottom.imaginary;
      const Float above = square(tops[side]), entering = 1.f - above;
      const Vec3 returned = below * square(entering) / (grey(1.f) - below * above + 1e-9f);
      sum += (returned + above) * 0.5f;
      Phasors factor = {returned - grey(entering), grey(0.f)};
      for (const Phasors& wave : waves) factor = factor * round_trip, sum += (factor * wave).real;
    }
    return where(within > 0.f, Vec3{saturate(sum.x), saturate(sum.y), saturate(sum.z)}, grey(1.f));
  }
};

OUTLINE Vec3 film_reflectance(const MicrofacetTerms& terms, Float cosine) {
  const ThinFilm film(terms, cosine);
  const Float below = refracted_cosine(cosine, terms.ior);
  const Vec3 reflected = film.reflectance([&](int side) {
    const Float amplitude = side ? ThinFilm::amplitude(terms.ior * film.within, film.ior * below)
                                 : ThinFilm::amplitude(film.ior * film.within, terms.ior * below);
    return Phasors{grey(amplitude), grey(0.f)};
  });
  return where(below > 0.f, reflected, grey(1.f));
}

// The metal's complex index comes from its two colours (Gulbrandsen 2014). That gives the phase
// below the film, while the strength still follows the metal's own curve.
OUTLINE Vec3 film_on_metal_reflectance(const MicrofacetTerms& terms, Float cosine) {
  const ThinFilm film(terms, cosine);
  const Vec3 one = grey(1.f), r = terms.f0 * 0.999f;
  const Vec3 edge = f82_reflectance(terms.f0, terms.f82_dip, 1.f / 7);
  const Vec3 clear = (one + roots(r)) / (one - roots(r));
  const Vec3 n = clear + ((one - r) / (one + r) - clear) * edge;
  const Vec3 k = roots((r * (n + one) * (n + one) - (n - one) * (n - one)) / (one - r));

  const Vec3 less = n - grey(film.ior), more = n + film.ior;
  const Vec3 f0 = (less * less + k * k) / (more * more + k * k);
  const Vec3 dip = (f82_reflectance(f0, grey(0.f), 1.f / 7) - edge) * 17.651385f;  // 7 / (6/7)^6
  const Vec3 strength = roots(f82_reflectance(f0, dip, film.within));

  // `refracted` is the index times the cosine in the metal.
  const Phasors squared = Phasors{n, k} * Phasors{n, k};
  const Vec3 real = squared.real - grey(1.f - square(cosine));
  const Vec3 size = roots(real * real + squared.imaginary * squared.imaginary);
  const Phasors refracted = {roots((size + real) * 0.5f), roots((size - real) * 0.5f)};
  return film.reflectance([&](int side) {
    const Phasors near = side ? Phasors{squared.real * (film.within / film.ior),
                                        squared.imaginary * (film.within / film.ior)}
                              : Phasors{grey(film.ior * film.within), grey(0.f)};
    const Phasors turn = Phasors{near.real - refracted.real, near.imaginary - refracted.imaginary} *
                         Phasors{near.real + refracted.real, -near.imaginary - refracted.imaginary};
    const Vec3 scale =
        strength / (roots(turn.real * turn.real + turn.imaginary * turn.imaginary) + 1e-20f);
    return Phasors{turn.real * scale, turn.imaginary * scale};
  });
}
