// Image lookups, and tables such as colour ramps.
#pragma once
#include "nodes/functions.h"

SHARED_ENUM(TEXEL){TEXEL_UINT8, TEXEL_UINT16, TEXEL_FLOAT16, TEXEL_FLOAT32};

struct ImageRecord {
  const void* texels;
  int width;
  int height;
  int format;    // of one channel
  int channels;  // 1 to 4, side by side
  int is_top_first;
  int filter;     // the texels that count along each axis: 1, 2 or 4
  int extension;  // EXTEND_
};
SHARED(ImageRecord, 40);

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

// Infinities and NaNs give 0. No step has a denormal float, which a GPU would flush.
INLINE Float from_half(Int bits) {
  const Int size = bits & 0x7fff;
  const Float normal = float_from_bits((size << 13) + (112 << 23));
  const Float value = select(size < 0x400, to_float(size) * (1.f / (1 << 24)), normal);
  return only(size < 0x7c00, select(bits > 0x7fff, -value, value));
}

// Adds a texel's channels as they are stored.
INLINE void add_texel(const ImageRecord& image, Int texel, Float weight, Float* sum) {
  const int channels = image.channels;
  auto first = [&](int i) INLINED { return (long long)lane(texel, i) * channels; };
  if (image.format == TEXEL_UINT8 && channels >= 3) {
    auto three = [&](int i) INLINED {
      const uchar* rgb = (const uchar*)image.texels + 3ll * lane(texel, i);
      return rgb[0] | rgb[1] << 8 | rgb[2] << 16;
    };
    const Int bytes = channels == 3 ? gather_ints(three) : gather((const int*)image.texels, texel);
    for (int c = 0; c < 4; c++) sum[c] += weight * to_float(bytes >> 8 * c & 255);
    return;
  }
  int c = 0;
  if (image.format == TEXEL_FLOAT32 && channels == 4) {
    const Vec3 rgb =
        gather_triples([&](int i) { return ((const Triple*)image.texels)[lane(texel, i)]; });
    sum[0] += weight * rgb.x, sum[1] += weight * rgb.y, sum[2] += weight * rgb.z, c = 3;
  }
  for (; c < channels; c++) {
    auto stored = [&](auto* all) INLINED {
      return gather_ints([&](int i) INLINED { return (int)all[first(i) + c]; });
    };
    if (image.format == TEXEL_FLOAT32) {
      sum[c] += weight * float_from_bits(stored((const int*)image.texels));
    } else {
      const Int bits = image.format == TEXEL_UINT8 ? stored((const uchar*)image.texels)
                                                   : stored((const ushort*)image.texels);
      sum[c] += weight * (image.format == TEXEL_FLOAT16 ? from_half(bits) : to_float(bits));
    }
  }
}

// Gives the image's channels. If it has under four, the fourth result is the share of the filter
// that is not clipped.
OUTLINE_ON_CPU void look_up(const ImageRecord& image, Float u, Float v, Float* results) {
  const Taps across(image, u, image.width);
  const Taps up =
      image.height == 1 && image.extension != EXTEND_CLIP ? Taps() : Taps(image, v, image.height);
  Float sum[4] = {}, covered = 0.f;
  for (int y = 0; y < up.count; y++) {
    const Int row = image.is_top_first ? image.height - 1 - up.index[y] : up.index[y];
    for (int x = 0; x < across.count; x++) {
      const Float weight = up.weight[y] * across.weight[x];
      add_texel(image, row * image.width + across.index[x], weight, sum), covered += weight;
    }
  }
  const float unit = image.format == TEXEL_UINT8 ? 255.f : 65535.f;
  for (int c = 0; c < 4; c++) results[c] = image.format <= TEXEL_UINT16 ? sum[c] / unit : sum[c];
  if (image.channels < 4) results[3] = covered;
}

// Between two of a stack of images, whose records follow each other. Other lanes get 0.
OUTLINE void look_up_stack(const ImageRecord* images, Float u, Float v, Float place, Mask lanes,
                           Float* results) {
  for (int c = 0; c < 4; c++) results[c] = 0.f;
  const Float beyond = place - floor(place);
  for (int i = 0; i < 2; i++) {
    const Float share = i ? beyond : 1.f - beyond;
    for_distinct(to_int(place) + i, lanes & (share > 0.f), [&](int number, Mask same) {
      Float one[4];
      look_up(images[number], u, v, one);
      for (int c = 0; c < 4; c++) results[c] += only(same, one[c] * share);
    });
  }
}
