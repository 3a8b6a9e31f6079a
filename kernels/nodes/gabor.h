// Gabor noise as a phasor: a sum of windowed waves around random points (Lagae et al. 2009;
// Tricard et al. 2019), with the hashes and the window that define Blender's texture.
#pragma once
#include "nodes/functions.h"
#include "nodes/hash.h"

constexpr int GABOR_IMPULSES = 8;  // in each cell

// `given` has the point, the frequency, the isotropy, and the waves' azimuth and inclination.
OUTLINE void gabor(const Float* given, int dimensions, Float* out) {
  const bool is_flat = dimensions == 2;
  const Vec3 point = {given[0], given[1], given[2]};
  const Vec3 home = {floor_any(point.x), floor_any(point.y), floor_any(point.z)};
  const Float isotropy = given[4];
  auto turns = [](Float angle) { return clamp(angle * (0.5f / PI), -1e9f, 1e9f); };
  out[0] = out[1] = 0.f;
  for (int neighbour = 0; neighbour < (is_flat ? 9 : 27); neighbour++) {
    const Vec3 step = {(float)(neighbour % 3 - 1), (float)(neighbour / 3 % 3 - 1),
                       is_flat ? 0.f : (float)(neighbour / 9 - 1)};
    const Vec3 cell = home + step;
    const Float x = cell.x, y = cell.y, z = cell.z;
    for (int impulse = 0; impulse < GABOR_IMPULSES; impulse++) {
      const float for_angle = 3.f * (float)impulse, for_place = for_angle + 1.f,
                  for_sign = for_angle + 2.f;
      const Vec3 centre =
          is_flat ? Vec3{hash_floats(x, y, for_place), hash_floats(for_place, x, y), 0.f}
                  : Vec3{hash_floats(x, y, z, for_place), hash_floats(z, x, for_place, y),
                         hash_floats(for_place, z, y, x)};
      const Vec3 offset = point - home - step - centre;
      const Float squared = dot(offset, offset);
      if (!any(squared < 1.f)) continue;

      Float azimuth = given[5], inclination = given[6];
      if (is_flat) {
        azimuth += (hash_floats(x, y, for_angle) - 0.5f) * PI * isotropy;
      } else {
        inclination += hash_floats(x, y, z, for_angle) * PI * isotropy;
        azimuth += hash_floats(z, x, for_angle, y) * PI * isotropy;
      }
      const Float level =
          offset.x * cos_turns(turns(azimuth)) + offset.y * sin_turns(turns(azimuth));
      const Float along =
          level * sin_turns(turns(inclination)) + offset.z * cos_turns(turns(inclination));
      const Float phase = clamp(along * given[3], -1e9f, 1e9f);
      const Float coin = is_flat ? hash_floats(x, y, for_sign) : hash_floats(x, y, z, for_sign);
      const Float within = min(squared, 1.f);
      const Float window = exp2(-4.53236014f * within) * (0.5f + 0.5f * cos_turns(0.5f * within));
      const Float size = only(squared < 1.f, select(coin < 0.5f, -window, window));
      out[0] += size * cos_turns(phase), out[1] += size * sin_turns(phase);
    }
  }
}
