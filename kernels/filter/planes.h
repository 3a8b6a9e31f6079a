// The filter's pictures: row after row, and in each row one plane after another, so that a vector
// of neighbours is one load.
#pragma once
#include "film/components.h"

// Floats before and after a picture, which a vector at its edge may read. They are 0.
SHARED_INT PLANE_MARGIN = 64;

// What the filter knows of the surface in a pixel.
constexpr int GUIDE_NORMAL = 0, GUIDE_UNBENT_NORMAL = 3, GUIDE_POSITION = 6;
constexpr int GUIDE_SPREAD =
    9;  // the variance of the normals within it; negative without a surface
SHARED_INT GUIDE_PLANES = 10;

// A signal's RGB with the albedo divided out, its weight, which is the albedo's mean, and the
// differences of both over that weight.
constexpr int SIGNAL_WEIGHT = 3, SIGNAL_LIGHT_DIFFERENCE = 4, SIGNAL_WEIGHT_DIFFERENCE = 5;
SHARED_INT SIGNAL_PLANES = 6;

constexpr int ENERGY_BAND = 0, ENERGY_NOISE = 1;
SHARED_INT ENERGY_PLANES = 2;

struct PlaneShape {
  int width;
  int height;
  int stride;  // the width, rounded up to whole blocks
};
SHARED(PlaneShape, 12);

// A vector of pixels side by side.
struct Span {
  const PlaneShape& shape;
  int x, y;

  INLINE Int columns() const { return lane_numbers() + x; }
  INLINE Mask inside() const { return (columns() >= 0) & (columns() < shape.width); }
  INLINE bool meets_picture() const {
    return y >= 0 && y < shape.height && x > -LANES && x < shape.width;
  }
  INLINE long long pixel(int i) const { return (long long)y * shape.width + x + i; }
  template <class T> INLINE T* in(T* picture, int planes) const {
    return picture + PLANE_MARGIN + (long long)y * planes * shape.stride + x;
  }
  INLINE Float one(const float* first, int plane) const {
    return load(first + plane * shape.stride);
  }
  INLINE Vec3 three(const float* first, int plane) const {
    return {one(first, plane), one(first, plane + 1), one(first, plane + 2)};
  }
  INLINE void put(float* first, int plane, Float value) const {
    store(first + plane * shape.stride, value);
  }
  INLINE void put(float* first, int plane, Vec3 value) const {
    put(first, plane, value.x), put(first, plane + 1, value.y), put(first, plane + 2, value.z);
  }
};

// An item is a bundle of pixels along a row.
template <class Visit>
INLINE void for_spans(const PlaneShape& shape, int begin, int end, Visit visit) {
  const int across = shape.stride / BLOCK;
  for (int item = begin; item < end; item++) {
    const Bundle bundle(item);
    bundle.for_vectors([&](int at) {
      visit(Span{shape, bundle.block % across * BLOCK + at, bundle.block / across});
    });
  }
}

// A span's pixels on the film of components. Those beyond the picture repeat its last column.
struct FilmSpan {
  const float* row;
  Int offsets;

  INLINE FilmSpan(const Span& span, const float* film, int count) {
    auto spaced = [](auto n) { return (n & 1) | (n & 2) << 1 | (n & 4) << 2; };
    const Int x = min(span.columns(), span.shape.width - 1);
    const int across = (span.shape.width + TILE - 1) / TILE;
    row = film + (long long)(span.y / TILE) * across * count * BLOCK + (spaced(span.y) << 1);
    offsets = (x >> 3) * (count * BLOCK) + spaced(x);
  }
  INLINE Float one(int component) const { return gather(row + component * BLOCK, offsets); }
  INLINE Vec3 three(int first) const { return {one(first), one(first + 1), one(first + 2)}; }
};

// A filter can undershoot. Only a lamp of negative power makes negative light, which `sampled`
// shows.
INLINE Vec3 floored(Vec3 filtered, Vec3 sampled) {
  auto one = [](Float a, Float raw) { return select(raw < 0.f, a, max(a, 0.f)); };
  return {one(filtered.x, sampled.x), one(filtered.y, sampled.y), one(filtered.z, sampled.z)};
}
