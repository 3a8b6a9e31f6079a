// The hashes that Blender's procedural textures are defined by.
#pragma once
#include "core/math.h"

// Bob Jenkins' lookup3, of one to four words.
INLINE UInt jenkins(const UInt* words, int count) {
  UInt s[3];
  for (int i = 0; i < 3; i++) {
    s[i] = 0xdeadbeefu + 4u * (uint)count + 13u;
    if (i < count) s[i] += words[i];
  }
  auto turned = [](UInt x, int by) { return x << by | x >> (32 - by); };
  if (count == 4) {
    const int turns[6] = {4, 6, 8, 16, 19, 4};
#pragma unroll
    for (int i = 0; i < 6; i++) {
      UInt &a = s[i % 3], &b = s[(i + 1) % 3], &c = s[(i + 2) % 3];
      a = (a - c) ^ turned(c, turns[i]);
      c += b;
    }
    s[0] += words[3];
  }
  const int turns[7] = {14, 11, 25, 16, 4, 14, 24};
#pragma unroll
  for (int i = 0; i < 7; i++) {
    const UInt last = s[(i + 1) % 3];
    s[(i + 2) % 3] = (s[(i + 2) % 3] ^ last) - turned(last, turns[i]);
  }
  return s[2];
}

// Hashes one to four floats to a number from 0 to 1.
template <class... Floats> INLINE Float hash_floats(Floats... keys) {
  const UInt words[4] = {unsigned_of(bits_of_float(Float(keys)))...};
  return to_float(signed_of(jenkins(words, (int)sizeof...(keys)) >> 1)) * (1.f / 2147483648.f);
}

// `hash_floats` of the first `count` keys.
OUTLINE Float hash_some(Float a, Float b, Float c, Float d, int count) {
  if (count < 3) return count == 1 ? hash_floats(a) : hash_floats(a, b);
  return count == 3 ? hash_floats(a, b, c) : hash_floats(a, b, c, d);
}

// Jarzynski and Olano 2020: pcg2d, pcg3d and pcg4d, with Blender's signed shift. From 0 to 1.
INLINE void hash_pcg(const Float* cell, int count, Float* out) {
  UInt v[4] = {};
  for (int i = 0; i < 4; i++)
    if (i < count) v[i] = unsigned_of(to_int(cell[i])) * 1664525u + 1013904223u;
  for (int round = 0; round < 2; round++) {
    if (count == 2) {
      v[0] += v[1] * 1664525u, v[1] += v[0] * 1664525u;
    } else {
      v[0] += v[1] * (count == 3 ? v[2] : v[3]), v[1] += v[2] * v[0], v[2] += v[0] * v[1];
      v[3] += v[1] * v[2];
    }
    for (int i = 0; i < 4 && !round; i++) v[i] ^= unsigned_of(signed_of(v[i]) >> 16);
  }
  for (int i = 0; i < 4; i++)
    out[i] = to_float(signed_of(v[i] & 0x7fffffffu)) * (1.f / 2147483648.f);
}

// One row's brightness or one brick's, in the Brick Texture.
INLINE Float hash_brick(Float row, Float column) {
  UInt n = unsigned_of(to_int(row)) * 65536u + (unsigned_of(to_int(column)) & 0xffffu);
  n = (n + 1013u) & 0x7fffffffu;
  n ^= n >> 13;
  n = (n * (n * n * 60493u + 19990303u) + 1376312589u) & 0x7fffffffu;
  return to_float(signed_of(n)) * (1.f / 2147483648.f);
}
