// From the film of components to the images of Open Image Denoise, and from those to the picture.
#pragma once
#include "filter/planes.h"

// Mirrored pixels around each image; the network takes what lies beyond for black.
SHARED_INT NETWORK_MARGIN = 8;
// Images of RGB, one after another. The network denoises those of light in place.
SHARED_ENUM(IMAGE){IMAGE_DIRECT, IMAGE_INDIRECT, IMAGE_ALBEDO, IMAGE_NORMAL, IMAGE_COUNT};
// The picture's brightness is taken at every so many pixels, along each axis.
SHARED_INT LEVEL_SPACING = 4;

struct NetworkArgs {
  PlaneShape shape;
  int count;  // of the film's components
  const float* film;
  const Triple* colours;  // the film's
  Float3* images;
  int* has_light;  // set to 1 for each image of light that is not black
  Triple* clean;
  float* levels;
  int is_split;     // or else all light is in the first image
  int keeps_black;  // the network leaves a faint glow where there is neither light nor albedo
  int keeps_empty;  // and where the film is transparent
};
SHARED(NetworkArgs, 80);

INLINE Float3& network_pixel(const NetworkArgs& args, int image, int x, int y) {
  const int width = args.shape.width + 2 * NETWORK_MARGIN,
            height = args.shape.height + 2 * NETWORK_MARGIN;
  return args.images[((long long)image * height + y + NETWORK_MARGIN) * width + x + NETWORK_MARGIN];
}

INLINE int mirrored(int place, int size) {
  if (place >= 0 && place < size) return place;
  place = (place + 2 * size * NETWORK_MARGIN) % (2 * size);
  return min(place, 2 * size - 1 - place);
}

// One pixel on the film of components.
struct FilmPixel {
  const float* first;

  INLINE FilmPixel(const NetworkArgs& args, int x, int y) {
    auto spaced = [](int n) { return (n & 1) | (n & 2) << 1 | (n & 4) << 2; };
    x = mirrored(x, args.shape.width), y = mirrored(y, args.shape.height);
    const long long tile =
        (long long)(y / TILE) * ((args.shape.width + TILE - 1) / TILE) + x / TILE;
    first = args.film + tile * args.count * BLOCK + (spaced(x) | spaced(y) << 1);
  }
  INLINE float one(int component) const { return first[component * BLOCK]; }
  INLINE Float3 three(int at) const { return {one(at), one(at + 1), one(at + 2)}; }
};

INLINE bool is_zero(Float3 a) { return a.x == 0.f && a.y == 0.f && a.z == 0.f; }

// An item is a pixel of an image with its margin.
INLINE void gather_network_inputs(const NetworkArgs& args, int begin, int end) {
  const int width = args.shape.width + 2 * NETWORK_MARGIN;
  bool has_light[2] = {};
  for (int item = begin; item < end; item++) {
    const int x = item % width - NETWORK_MARGIN, y = item / width - NETWORK_MARGIN;
    const FilmPixel film(args, x, y);
    Float3 direct = film.three(COMPONENT_DIRECT), indirect = film.three(COMPONENT_INDIRECT);
    if (!args.is_split) direct += indirect, indirect = {};
    network_pixel(args, IMAGE_DIRECT, x, y) = direct, has_light[0] |= !is_zero(direct);
    network_pixel(args, IMAGE_INDIRECT, x, y) = indirect, has_light[1] |= !is_zero(indirect);
    network_pixel(args, IMAGE_ALBEDO, x, y) = film.three(COMPONENT_ALBEDO);
    network_pixel(args, IMAGE_NORMAL, x, y) =
        film.three(COMPONENT_NORMAL) * (1.f / max(film.one(COMPONENT_COVER), 1.f));
  }
  for (int i = 0; i < 2; i++)
    if (has_light[i]) args.has_light[i] = 1;
}

// An item is a pixel of the picture.
INLINE void take_network_outputs(const NetworkArgs& args, int begin, int end) {
  const int width = args.shape.width;
  auto is_black = [&](int x, int y) {
    const FilmPixel film(args, x, y);
    return is_zero(film.three(COMPONENT_DIRECT) + film.three(COMPONENT_INDIRECT) +
                   film.three(COMPONENT_ALBEDO));
  };
  for (int item = begin; item < end; item++) {
    const int x = item % width, y = item / width;
    const Triple noisy = args.colours[item];
    Float3 light =
        network_pixel(args, IMAGE_DIRECT, x, y) + network_pixel(args, IMAGE_INDIRECT, x, y);
    if (is_zero({noisy.x, noisy.y, noisy.z}) &&
        ((args.keeps_empty && noisy.w == 0.f) ||
         (args.keeps_black && is_black(x, y) && is_black(x - 1, y) && is_black(x + 1, y) &&
          is_black(x, y - 1) && is_black(x, y + 1))))
      light = {};
    Triple& clean = args.clean[item];
    clean = noisy, clean.x = light.x, clean.y = light.y, clean.z = light.z;
    if (x % LEVEL_SPACING == 0 && y % LEVEL_SPACING == 0)
      args.levels[y / LEVEL_SPACING * ((width - 1) / LEVEL_SPACING + 1) + x / LEVEL_SPACING] =
          max(max(light.x, light.y), light.z);
  }
}
