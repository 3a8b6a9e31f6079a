// Image lookups, and tables such as colour ramps.
#pragma once
#include "nodes/functions.h"

SHARED_ENUM(TEXEL){TEXEL_BYTES, TEXEL_FLOATS,  // RGBA
                   TEXEL_NUMBER};              // one float, which is the red

struct ImageRecord {
  const void* texels;  // bottom row first
  int width;
  int height;
  int format;
  int filter;     // the texels that count along each axis: 1, 2 or 4
  int extension;  // EXTEND_
};
SHARED(ImageRecord, 32);

SHARED_INT EXTEND_REPEAT = 0;
SHARED_INT EXTEND_EXTEND = 1;
SHARED_INT EXTEND_CLIP = 2;
SHARED_INT EXTEND_MIRROR = 3;

// The texels along one axis, with their weights.
struct Taps {
  Int index[4];
  Float weight[4];
  int count;

  INLINE Taps() : count(1) { index[0] = 0, weight[0] = 1.f; }
  INLINE Taps(const ImageRecord& image, Float unit, int texels) : count(image.filter) {
    const float size = (float)texels;
    const Float position = clamp(unit * size, -4e6f, 4e6f) - (image.filter > 1 ? 0.5f : 0.f);
    const Float whole = floor(position), t = position - whole, s = 1.f - t;
    weight[0] = image.filter == 1 ? Float(1.f) : s, weight[1] = t;
    if (image.filter == 4) {  // a cubic B-spline
      weight[0] = s * s * s * (1.f / 6), weight[3] = t * t * t * (1.f / 6);
      weight[1] = (0.5f * t - 1.f) * t * t + 2.f / 3,
      weight[2] = (0.5f * s - 1.f) * s * s + 2.f / 3;
    }
    for (int i = 0; i < image.filter; i++) {
      Float at = whole + (float)(i - (image.filter == 4));
      if (image.extension == EXTEND_CLIP) weight[i] = only((at >= 0.f) & (at < size), weight[i]);
      if (image.extension == EXTEND_REPEAT) at -= floor((at + 0.5f) / size) * size;
      if (image.extension == EXTEND_MIRROR) {
        at -= floor((at + 0.5f) / (2.f * size)) * (2.f * size);
        at = min(at, 2.f * size - 1.f - at);
      }
      index[i] = to_int(clamp(at, 0.f, size - 1.f));
    }
  }
};

OUTLINE_ON_CPU void look_up(const ImageRecord& image, Float u, Float v, Float* rgba) {
  const Taps across(image, u, image.width);
  const Taps up =
      image.height == 1 && image.extension != EXTEND_CLIP ? Taps() : Taps(image, v, image.height);
  Float sum[4] = {};
  for (int y = 0; y < up.count; y++) {
    const Int row = up.index[y] * image.width;
    for (int x = 0; x < across.count; x++) {
      const Int texel = row + across.index[x];
      const Float weight = up.weight[y] * across.weight[x];
      if (image.format == TEXEL_NUMBER) {
        sum[0] += weight * gather((const float*)image.texels, texel);
      } else if (image.format == TEXEL_FLOATS) {
        const Vec3 rgb =
            gather_triples([&](int i) { return ((const Triple*)image.texels)[lane(texel, i)]; });
        sum[0] += weight * rgb.x, sum[1] += weight * rgb.y, sum[2] += weight * rgb.z;
        sum[3] += weight * gather((const float*)image.texels + 3, texel * 4);
      } else {
        const Int bytes = gather((const int*)image.texels, texel);
        for (int c = 0; c < 4; c++) sum[c] += weight * to_float(bytes >> 8 * c & 255);
      }
    }
  }
  for (int c = 0; c < 4; c++) rgba[c] = image.format == TEXEL_BYTES ? sum[c] / 255.f : sum[c];
}

// Between two levels of a MIP map, whose records follow each other. Other lanes get 0.
OUTLINE void look_up_levels(const ImageRecord* levels, Float u, Float v, Float level, Mask lanes,
                            Float* rgba) {
  for (int c = 0; c < 4; c++) rgba[c] = 0.f;
  const Float coarser = level - floor(level);
  for (int i = 0; i < 2; i++) {
    const Float share = i ? coarser : 1.f - coarser;
    for_distinct(to_int(level) + i, lanes & (share > 0.f), [&](int number, Mask same) {
      Float one[4];
      look_up(levels[number], u, v, one);
      for (int c = 0; c < 4; c++) rgba[c] += only(same, one[c] * share);
    });
  }
}
