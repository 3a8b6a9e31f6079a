// After a small move of the view, the picture from before stands in for samples that are yet to
// come.
#pragma once
#include "film/projection.h"

// A picture with its Depth pass.
struct DeepPicture {
  Camera camera;
  const Triple* colours;
  const float* depths;
  int first_x;  // of its region in the camera's whole picture
  int first_y;
  int width;
  int height;
};
SHARED(DeepPicture, 152);

struct HistoryArgs {
  DeepPicture now;
  DeepPicture then;
  Triple* blended;
  float weight;  // of the earlier picture, where this one has 1
};
SHARED(HistoryArgs, 320);

// Reflections change with the view, so a point that is seen from so many radians aside gets
// nothing.
constexpr float MOST_TURN = 0.25f;
constexpr float BACKGROUND_DEPTH = 1e9f, DEPTH_SLACK = 0.02f;

INLINE Float3 view_of(const Camera& camera, Float3 point) {
  if (camera.projection == PROJECTION_ORTHOGRAPHIC) return camera.forward;
  const Float3 offset = point - camera.position;
  return offset * (1.f / sqrt(dot(offset, offset)));
}

// An item is a pixel. Neither camera is a panorama.
INLINE void blend_history(const HistoryArgs& args, int begin, int end) {
  const DeepPicture &now = args.now, &then = args.then;
  const Camera& camera = now.camera;
  for (int item = begin; item < end; item++) {
    Triple& blended = args.blended[item];
    const float depth = now.depths[item];
    blended = now.colours[item];
    if (depth >= BACKGROUND_DEPTH) continue;
    const float x =
        ((float)(item % now.width + now.first_x) + 0.5f) * camera.pixel_width + camera.left;
    const float y =
        ((float)(item / now.width + now.first_y) + 0.5f) * camera.pixel_height + camera.bottom;
    const float scale = camera.projection == PROJECTION_ORTHOGRAPHIC ? 1.f : depth;
    const Float3 point =
        camera.position + (camera.right * x + camera.up * y) * scale + camera.forward * depth;
    const Point2 found = in_picture(then.camera, spread(point));
    const float u = lane(found.u, 0) - 0.5f - (float)then.first_x,
                v = lane(found.v, 0) - 0.5f - (float)then.first_y;
    if (!(u > -1.f && v > -1.f && u < (float)then.width && v < (float)then.height)) continue;

    const float wanted = dot(point - then.camera.position, then.camera.forward);
    const int left = (int)(u + 1.f) - 1, below = (int)(v + 1.f) - 1;
    float sum[4] = {}, total = 0.f;
    for (int tap = 0; tap < 4; tap++) {
      const int column = left + tap % 2, row = below + tap / 2, at = row * then.width + column;
      if (column < 0 || row < 0 || column >= then.width || row >= then.height ||
          abs(then.depths[at] - wanted) > DEPTH_SLACK * abs(wanted))
        continue;
      const float share = (1.f - abs(u - (float)column)) * (1.f - abs(v - (float)row));
      for (int c = 0; c < 4; c++) sum[c] += ((const float*)(then.colours + at))[c] * share;
      total += share;
    }
    const Float3 turn = view_of(camera, point) - view_of(then.camera, point);
    const float weight = args.weight * square(max(1.f - sqrt(dot(turn, turn)) / MOST_TURN, 0.f));
    for (int c = 0; c < 4; c++) {
      float& value = ((float*)&blended)[c];
      value = (value + sum[c] * weight) / (1.f + total * weight);
    }
  }
}
