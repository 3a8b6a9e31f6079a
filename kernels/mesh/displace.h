// True displacement: a material's program says how far each vertex moves.
#pragma once
#include "light/frame.h"

struct DisplaceArgs {
  Frame frame;         // of one instance, whose materials emit their displacement
  const int* corners;  // for each vertex: 3 times one of its triangles, plus its place in that
  Float3* offsets;     // in the mesh's space
};
SHARED(DisplaceArgs, 544);

INLINE void displace(const DisplaceArgs& args, int begin, int end) {
  const Frame& frame = args.frame;
  for (int first = begin; first < end; first += LANES) {
    const Int corner = gather(args.corners, min(lane_numbers() + first, end - 1));
    const Mask all = Int(0) == 0;
    Hit hit = {};
    hit.primitive = corner / 3;
    hit.u = only(corner - hit.primitive * 3 == 1, Float(1.f));
    hit.v = only(corner - hit.primitive * 3 == 2, Float(1.f));
    SurfacePoint point = point_on_mesh(frame.accel, frame.materials.programs.slots, hit, all);
    point.view = point.normal, point.backfacing = !all;
    Vec3 offset = grey(0.f);
    const Int records = point.material + ONLY_EMISSION;
    for_signatures(frame.materials, records, all, [&](Mask same) {
      const ShadingContext at = {frame.accel, point, same, RAY_CAMERA, Depth(), 0.f};
      offset = where(same, total_weight(frame.materials, records, at), offset);
    });
    offset = transform(frame.accel.instances->to_local, offset);
    for (int i = 0; i < min(LANES, end - first); i++) args.offsets[first + i] = lane_of(offset, i);
  }
}
