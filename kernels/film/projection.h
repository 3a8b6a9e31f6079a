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

// The same for any camera. In a panorama, Newton's method looks for the point from `near`.
INLINE Point2 in_any_picture(const Camera& camera, Vec3 point, Point2 near) {
  if (camera.projection <= PROJECTION_ORTHOGRAPHIC) return in_picture(camera, point);
  const Vec3 offset = normalize(point - spread(camera.position));
  const Vec3 wanted = {dot(offset, spread(camera.right)), dot(offset, spread(camera.up)),
                       dot(offset, spread(camera.forward))};
  auto toward = [&](Float x, Float y) {
    return panorama_direction(camera, x * camera.pixel_width + camera.left,
                              y * camera.pixel_height + camera.bottom);
  };
  for (int step = 0; step < 3; step++) {
    const Vec3 here = toward(near.u, near.v), miss = wanted - here;
    const Vec3 across = toward(near.u + 0.5f, near.v) - here,
               up = toward(near.u, near.v + 0.5f) - here;
    const Vec3 area = cross(across, up), per_area = area * (0.5f / max(dot(area, area), 1e-36f));
    near = {near.u + dot(cross(miss, up), per_area), near.v + dot(cross(across, miss), per_area)};
  }
  return near;
}
