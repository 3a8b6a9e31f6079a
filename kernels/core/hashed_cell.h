// A cell of an endless grid on the surfaces, named by a hash. Cells come in widths of powers of
// two, and surfaces that face different ways have different ones.
#pragma once
#include "core/random.h"

struct HashedCell {
  Float width;
  UInt key, check;  // two hashes

  // Points with another `salt` have other cells.
  INLINE HashedCell(Vec3 position, Vec3 normal, Float most_width, Int salt) {
    const Int exponent = bits_of_float(clamp(most_width, 1e-12f, 1e12f)) & 0x7f800000;
    width = float_from_bits(exponent);
    const Float scale = 1.f / width;
    // The offset keeps walls at round coordinates off the faces of the cells.
    auto along = [&](Float x) {
      return unsigned_of(to_int(floor(clamp(x * scale + 0.37f, -1e9f, 1e9f))));
    };
    auto facing = [](Float n) { return to_int(clamp(n * 1.3f + 1.5f, 0.f, 2.f)); };
    const UInt x = along(position.x), y = along(position.y), z = along(position.z);
    const UInt kind = hash(
        unsigned_of(exponent | facing(normal.x) | facing(normal.y) << 2 | facing(normal.z) << 4) +
        unsigned_of(salt) * 0x9e3779b9u);
    key = hash(kind + x * 0x8da6b343u + y * 0xd8163841u + z * 0xcb1ab31fu);
    check = hash(kind ^ (x * 0x68bc21ebu + y * 0x02e5be93u + z * 0x967a889bu));
  }
};
