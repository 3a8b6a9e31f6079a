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

// The place in a panorama's window that looks along a unit vector, in the camera's axes.
OUTLINE Point2 panorama_place(const Camera& camera, Vec3 toward) {
  const Float longitude = atan2(toward.x, toward.z);
  const Float level = max(sqrt(square(toward.x) + square(toward.z)), 1e-20f);
  if (camera.projection == PROJECTION_SPHERE) return {longitude, atan2(toward.y, level)};
  if (camera.projection == PROJECTION_CYLINDER) return {longitude, toward.y / level};
  if (camera.projection == PROJECTION_CUBE_FACE) return {longitude, atan2(toward.y, toward.z)};
  const Float aside = max(sqrt(square(toward.x) + square(toward.y)), 1e-20f);
  const Float angle = atan2(aside, toward.z);
  Float r = sin_turns(angle * (0.25f / PI));
  if (camera.projection == PROJECTION_POLYNOMIAL) {  // by Newton's method
    const float* factors = camera.polynomial;
    const float sign = factors[1] < 0.f ? -1.f : 1.f;
    r = 0.f;
    for (int step = 0; step < 6; step++) {
      Float value = 0.f, slope = 0.f;
      for (int i = 4; i >= 0; i--) slope = slope * r + value, value = value * r + factors[i] * sign;
      r -= only(slope != 0.f, (value - angle) / slope);
    }
    r = r * sign;
  }
  return {toward.x * r / aside, toward.y * r / aside};
}

// Where a point is in the picture, in pixels.
INLINE Point2 in_picture(const Camera& camera, Vec3 point) {
  const Vec3 offset = point - spread(camera.position);
  const Vec3 seen = {dot(offset, spread(camera.right)), dot(offset, spread(camera.up)),
                     dot(offset, spread(camera.forward))};
  const Float depth =
      camera.projection == PROJECTION_ORTHOGRAPHIC ? Float(1.f) : max(seen.z, 1e-6f);
  const Point2 place = camera.projection <= PROJECTION_ORTHOGRAPHIC
                           ? Point2{seen.x / depth, seen.y / depth}
                           : panorama_place(camera, normalize(seen));
  return {(place.u - camera.left) / camera.pixel_width,
          (place.v - camera.bottom) / camera.pixel_height};
}
