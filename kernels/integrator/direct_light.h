// Next event estimation: shadow rays from a vertex to samples of the lights.
#pragma once
#include "integrator/vertex.h"
#include "light/sample.h"

// What a surface or a volume makes of a light's sample.
struct Scattered {
  Mask lanes;
  Vec3 throughput, value;  // the path's up to the point, and the BSDF times the cosine there
  Mask uses_mis;           // a bounce may take this direction,
  Float pdf;               // and with this pdf
  Float phase = 1.f, distance_pdf = 1.f;  // in a volume
};

// Sends `count` shadow rays from `receiver.point`. The receiver has these functions:
//
//   sample_light(i)                   gives the PickedSample for ray i
//   scatter(light)                    gives a Scattered
//   normal()                          the shading normal, which lifts the ray off its surface
//
// `sent(light, scattered, radiance)` is told of each ray.
template <class Receiver, class Sent>
INLINE void cast_shadow_rays(PathVertex& in, Receiver& receiver, int count, Sent sent) {
  for (int i = 0; i < count; i++) {
    const PickedSample light = receiver.sample_light(i);
    if (!any(light.lanes)) continue;
    const LightSample& sample = light.sample;
    const Scattered scattered = receiver.scatter(light);
    const Float mis_weight =
        select(scattered.uses_mis, power_heuristic(light.mis_pdf, scattered.pdf), 1.f);
    const Vec3 radiance = scattered.throughput * scattered.value * sample.colour *
                          (scattered.phase * sample.weight * mis_weight / scattered.distance_pdf);
    in.cast_shadow(i, scattered.lanes, light.seen_by, receiver.point, receiver.normal(),
                   sample.direction, sample.distance, radiance);
    sent(light, scattered, radiance);
  }
}

template <class Receiver>
INLINE void cast_shadow_rays(PathVertex& in, Receiver& receiver, int count) {
  cast_shadow_rays(in, receiver, count, [](const PickedSample&, const Scattered&, Vec3) {});
}
