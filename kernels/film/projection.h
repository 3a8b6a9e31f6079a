// The camera, and where its pixels look.
#pragma once
#include "core/random.h"

// For a place (x, y) of the camera's window and its distance r from the middle:
SHARED_ENUM(PROJECTION){PROJECTION_PERSPECTIVE,   // it is one unit ahead
                        PROJECTION_ORTHOGRAPHIC,  // it is the ray's origin
                        PROJECTION_SPHERE,        // longitude and latitude
                        PROJECTION_CYLINDER,  // longitude, and the height on a cylinder of radius 1
                        PROJECTION_CUBE_FACE,   // the angle along each axis
                        PROJECTION_POLYNOMIAL,  // the angle from straight ahead is one in r
                        PROJECTION_EQUISOLID};  // r is the sine of half that angle

struct Camera {
  Float3 position;
  Float3 right;  // unit vectors
  Float3 up;
  Float3 forward;
  float left;  // the window's lower left corner, and a pixel's size
  float bottom;
  float pixel_width;
  float pixel_height;
  float clip_start;
  float clip_end;
  int projection;
  float aperture_x;  // radii; 0 without depth of field
  float aperture_y;
  float focus;
  int blades;
  float blade_turns;
  float widest;  // a fisheye's greatest angle from straight ahead
  float polynomial[5];
};
SHARED(Camera, 120);

// A panorama's direction, in the camera's axes. It is 0 outside a fisheye's circle.
OUTLINE Vec3 panorama_direction(const Camera& camera, Float x, Float y) {
  const Float sin_x = sin_turns(x * (0.5f / PI)), cos_x = cos_turns(x * (0.5f / PI));
  const Float sin_y = sin_turns(y * (0.5f / PI)), cos_y = cos_turns(y * (0.5f / PI));
  if (camera.projection == PROJECTION_SPHERE) return {cos_y * sin_x, sin_y, cos_y * cos_x};
  if (camera.projection == PROJECTION_CYLINDER) return normalize(Vec3{sin_x, y, cos_x});
  if (camera.projection == PROJECTION_CUBE_FACE)
    return normalize(Vec3{sin_x * cos_y, sin_y * cos_x, cos_x * cos_y});
  const Float r = max(sqrt(x * x + y * y), 1e-20f);
  Float angle = 0.f;
  for (int i = 4; i >= 0; i--) angle = angle * r + camera.polynomial[i];
  if (camera.projection == PROJECTION_EQUISOLID)
    angle = select(r > 1.f, Float(FAR), PI - 2.f * acos(r));
  const Mask is_seen = abs(angle) <= camera.widest;
  const Float turns = only(is_seen, angle) * (0.5f / PI), aside = sin_turns(turns) / r;
  return only(is_seen, Vec3{x * aside, y * aside, cos_turns(turns)});
}

// Where a point is in the picture, in pixels. Not for a panorama.
INLINE Point2 in_picture(const Camera& camera, Vec3 point) {
  const Vec3 offset = point - spread(camera.position);
  const Float depth = camera.projection == PROJECTION_ORTHOGRAPHIC
                          ? Float(1.f)
                          : max(dot(offset, spread(camera.forward)), 1e-6f);
  return {(dot(offset, spread(camera.right)) / depth - camera.left) / camera.pixel_width,
          (dot(offset, spread(camera.up)) / depth - camera.bottom) / camera.pixel_height};
}
