// Where each pixel of one frame is in another.
#pragma once
#include "film/projection.h"
#include "filter/planes.h"
#include "temporal/anchor.h"
#include "trace/accel.h"

// A frame's camera and instances, in the world space of the frame whose pixels are sought.
struct FramePose {
  Camera camera;
  const Triple* matrices;  // four columns for each instance, in the scene's coordinates
  const ulong64*
      positions;  // for each slot: the address of its vertices if they move, or 0; or null
  int first_x;    // of the rendered region
  int first_y;
};
SHARED(FramePose, 144);

// Places are in pixels of the other frame's region, with 0 at the centre of the first. The depth
// is negative if the surface is not in that frame.
constexpr int MOTION_X = 0, MOTION_Y = 1, MOTION_DEPTH = 2, MOTION_MIRRORED_X = 3,
              MOTION_MIRRORED_Y = 4;
SHARED_INT MOTION_PLANES = 5;

struct MotionArgs {
  PlaneShape shape;
  FramePose now;
  FramePose then;
  const int* instances;  // the number that each has then, or NOTHING; null if all keep theirs
  const Anchor* anchors;
  float* motions;
  Float3 origin;
};
SHARED(MotionArgs, 344);

// A point on a surface, in both frames.
struct Track {
  Triple now, then;
  const Triple *matrix_now = nullptr, *matrix_then = nullptr;

  INLINE Track(const MotionArgs& args, const SurfaceAnchor& anchor)
      : now(triple(anchor.local)), then(now) {
    if (anchor.instance == NOTHING) return;
    const int other = args.instances ? args.instances[anchor.instance] : anchor.instance;
    matrix_now = args.now.matrices + 4ll * anchor.instance;
    matrix_then = other == NOTHING ? nullptr : args.then.matrices + 4ll * other;
    if (args.now.positions && args.now.positions[anchor.slot]) {
      auto shift = [&](int corner) {
        const int vertex = anchor.vertices[corner];
        return triple(((const Float3*)args.then.positions[anchor.slot])[vertex] -
                      ((const Float3*)args.now.positions[anchor.slot])[vertex]);
      };
      const Triple first = shift(0);
      then = then + first + (shift(1) - first) * anchor.u + (shift(2) - first) * anchor.v;
    }
    now = transform(matrix_now, now) + (matrix_now[3] - triple(args.origin));
    then =
        matrix_then ? transform(matrix_then, then) + (matrix_then[3] - triple(args.origin)) : now;
  }

  INLINE bool is_lost() const { return matrix_now && !matrix_then; }

  INLINE Triple normal_then(Triple normal) const {
    if (!matrix_then) return normal;
    const Triple* to = matrix_then;
    return normalize(cross(to[1], to[2]) * dot(matrix_now[0], normal) +
                     cross(to[2], to[0]) * dot(matrix_now[1], normal) +
                     cross(to[0], to[1]) * dot(matrix_now[2], normal));
  }
};

INLINE Triple mirrored(Triple offset, Triple normal) {
  return offset - normal * (2.f * dot(offset, normal));
}

INLINE Triple view_toward(const Camera& camera, Triple point) {
  return camera.projection == PROJECTION_ORTHOGRAPHIC ? triple(camera.forward)
                                                      : normalize(point - triple(camera.position));
}

struct MagnificationArgs {
  Camera camera;
  Anchor* anchors;
  int width;
  int height;
};
SHARED(MagnificationArgs, 136);

// A curved mirror or a lens shrinks what it shows, and by as much the parallax between that and
// its surface. The ray of the next pixel tells how much: of two, the one that stays nearer. An item
// is a pixel.
INLINE void measure_magnification(const MagnificationArgs& args, int begin, int end) {
  for (int pixel = begin; pixel < end; pixel++) {
    Anchor& anchor = args.anchors[pixel];
    if (!(anchor.beyond > 0.f)) continue;
    const Triple position = triple(anchor.position), view = view_toward(args.camera, position);
    float least[2] = {FAR, FAR};
    for (int tap = 0; tap < 4; tap++) {
      const int axis = tap / 2, side = tap % 2 * 2 - 1;
      const int x = pixel % args.width + side * !axis, y = pixel / args.width + side * axis;
      if (x < 0 || x >= args.width || y < 0 || y >= args.height) continue;
      const Anchor& next = args.anchors[y * args.width + x];
      if (!(next.beyond > 0.f) || next.first.instance != anchor.first.instance) continue;
      const Triple aside = triple(next.position) - position,
                   apart = aside - view * dot(aside, view);
      const Triple turn = view_toward(args.camera, triple(next.position)) - view;
      const Triple bend = mirrored(triple(next.exit - anchor.exit), triple(anchor.mirror));
      const Triple if_flat = apart + turn * anchor.beyond, real = apart + bend * anchor.beyond;
      if (!(dot(real, real) < least[axis])) continue;
      least[axis] = dot(real, real);
      anchor.magnification[axis] = clamp(dot(if_flat, real) / max(least[axis], 1e-30f), -1.f, 1.f);
    }
  }
}

INLINE void find_motion(const MotionArgs& args, int begin, int end) {
  for_spans(args.shape, begin, end, [&](const Span& span) {
    if (!span.meets_picture()) return;
    Vec3 surface[2] = {grey(1.f), grey(1.f)}, image[2] = {grey(1.f), grey(1.f)};
    Point2 scale = {0.f, 0.f};
    Float sign = 1.f;
    for_lanes(bits_of(span.inside()), [&](int i) {
      const Anchor& anchor = args.anchors[span.pixel(i)];
      const Track first(args, anchor.first);
      set_lane_of(surface[0], i, first.now), set_lane_of(surface[1], i, first.then);
      if (first.is_lost() || !(anchor.depth > 0.f)) set_lane(sign, i, -1.f);
      if (!(anchor.beyond > 0.f)) return;
      // The image lies straight on behind the surface. A mirror that moves takes it along.
      const Track seen(args, anchor.seen);
      const Triple mirror = triple(anchor.mirror);
      const Triple behind = view_toward(args.now.camera, first.now) * anchor.beyond;
      const Triple from_mirror =
          mirrored(behind, mirror) + (seen.then - seen.now) - (first.then - first.now);
      set_lane_of(image[0], i, first.now + behind);
      set_lane_of(image[1], i, first.then + mirrored(from_mirror, first.normal_then(mirror)));
      set_lane(scale.u, i, anchor.magnification[0]), set_lane(scale.v, i, anchor.magnification[1]);
    });
    const Point2 centre = {to_float(span.columns() + args.now.first_x) + 0.5f,
                           Float((float)(span.y + args.now.first_y) + 0.5f)};
    auto moved = [&](const Vec3* points) {
      const Point2 now = in_picture(args.now.camera, points[0]);
      const Point2 then = in_picture(args.then.camera, points[1]);
      return Point2{then.u - now.u, then.v - now.v};
    };
    const Point2 shift = moved(surface);
    const Point2 image_shift = any((scale.u != 0.f) | (scale.v != 0.f)) ? moved(image) : shift;
    const Float x = centre.u + shift.u - ((float)args.then.first_x + 0.5f);
    const Float y = centre.v + shift.v - ((float)args.then.first_y + 0.5f);
    float* motion = span.in(args.motions, MOTION_PLANES);
    span.put(motion, MOTION_X, x), span.put(motion, MOTION_Y, y);
    span.put(motion, MOTION_DEPTH, sign * length(surface[1] - spread(args.then.camera.position)));
    span.put(motion, MOTION_MIRRORED_X,
             x + only(scale.u != 0.f, (image_shift.u - shift.u) * scale.u));
    span.put(motion, MOTION_MIRRORED_Y,
             y + only(scale.v != 0.f, (image_shift.v - shift.v) * scale.v));
  });
}
