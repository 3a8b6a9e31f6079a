// Scattered light (Vyatkin, section VI): air that dims what lies behind it and glows in the sun.
// Its density falls exponentially with height, so both have closed forms. Shadows do not cut it,
// and rays that leave rough surfaces do not see it.
#pragma once
#include "integrator/paths.h"
#include "light/frame.h"

struct HazeArgs {
  Wave wave;
  Frame frame;
  const Light* suns;
  Float3 extinction;  // per unit of length, at the height `floor`
  Float3 albedo;
  float floor;
  float thinning;    // the density falls by e within 1 / thinning of height
  float anisotropy;  // of the Henyey-Greenstein phase function
  int sun_count;
};
SHARED(HazeArgs, 752);

// The length of a ray, weighted by the density along it. Below the floor that is 1.
INLINE Float air_along(const HazeArgs& args, Float height, Float climb, Float length) {
  const Float to_floor = clamp(-height / select(climb == 0.f, Float(1e-20f), climb), 0.f, length);
  const Float over = select(climb < 0.f, to_floor, length - to_floor);
  const Float lowest = max(height + only(climb < 0.f, climb * over), 0.f);
  const Float rise = abs(climb) * over * args.thinning;
  const Float share = select(rise < 1e-2f, 1.f - 0.5f * rise, (1.f - exp(-rise)) / rise);
  return length - over + over * share * exp(-lowest * args.thinning);
}

// Between tracing and shading, on each ray's way to its hit.
INLINE void scatter_haze(const HazeArgs& args, int begin, int end) {
  const Frame& frame = args.frame;
  for_bundles(args.wave.queue, begin, end, [&](Bundle bundle) {
    PathBlock& path = args.wave.paths[bundle.block];
    bundle.for_vectors([&](int at) {
      const PathState ray = load_state(path, at);
      const Mask missed = load(path.hit.instance + at) == NOTHING;
      const Mask behind_film = missed & (ray.film_share > 0.f) & (Int(frame.transparent_film) != 0);
      const Mask lanes = (ray.kind != 0) & ray.depth.is_singular() & !behind_film;
      if (!any(lanes)) return;
      const Float length = select(missed, Float(1e12f), load(path.ray.tmax + at));
      const Vec3 depth = spread(args.extinction) *
                         air_along(args, ray.origin.z - args.floor, ray.direction.z, length);
      const Vec3 transmittance = {exp(-depth.x), exp(-depth.y), exp(-depth.z)};

      Vec3 inscatter = ambient_light(frame.sky, ray.direction);
      for (int i = 0; i < args.sun_count; i++) {
        const Light& sun = args.suns[i];
        const Float3 shining = sun.shape.sun.direction;
        const float g = args.anisotropy;
        const Float spread_out = 1.f + g * g + 2.f * g * dot(spread(shining), ray.direction);
        const float daylight =
            saturate(1.f - 10.f * shining.z);  // it ends 6 degrees below the horizon
        inscatter += spread(sun.strength) *
                     (daylight * (1.f - g * g) / (4 * PI) / (spread_out * sqrt(spread_out)));
      }
      add_radiance(path, at,
                   only(lanes, ray.throughput * (grey(1.f) - transmittance) * inscatter *
                                   spread(args.albedo)));
      update(path.throughput, at, lanes, ray.throughput * transmittance);
    });
  });
}
