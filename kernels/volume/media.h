// The volumes that a ray is in, and what they do to light along it.
#pragma once
#include "integrator/paths.h"
#include "integrator/regroup.h"

struct ScatteringParameters {
  ClosureParameters closure;
  float anisotropy;
};
SHARED(ScatteringParameters, 32);

// For each unit of length.
struct Coefficients {
  Vec3 extinction = grey(0.f), scattering = grey(0.f), emission = grey(0.f);
  Float anisotropy = 0.f;  // of one of the closures that scatter, picked by its strength
};

INLINE Vec3 transmittance(Vec3 extinction, Float length) {
  return {exp(-extinction.x * length), exp(-extinction.y * length), exp(-extinction.z * length)};
}

// The integral of the transmittance over a length.
INLINE Float seen_length(Float extinction, Float length) {
  const Float depth = extinction * length;
  return select(depth < 1e-2f, length * (1.f - 0.5f * depth), (1.f - exp(-depth)) / extinction);
}
INLINE Vec3 seen_length(Vec3 extinction, Float length) {
  return {seen_length(extinction.x, length), seen_length(extinction.y, length),
          seen_length(extinction.z, length)};
}

// The phase function of Henyey and Greenstein, for the cosine of the turn that light takes.
INLINE Float phase(Float cosine, Float g) {
  const Float spread_out = 1.f + g * g - 2.f * g * cosine;
  return (1.f - g * g) / (4 * PI * spread_out * sqrt(spread_out));
}

INLINE Vec3 sample_phase(Vec3 direction, Float g, Point2 random) {
  const Float even = 1.f - 2.f * random.u, ratio = (1.f - g * g) / (1.f + g * even);
  const Float cosine = select(abs(g) < 1e-3f, even, (1.f + g * g - square(ratio)) / (2.f * g));
  const Float sine = safe_sqrt(1.f - square(cosine));
  return normalize(
      Basis(direction).outward({sine * cos_turns(random.v), sine * sin_turns(random.v), cosine}));
}

INLINE float mean_scale(const Instance& instance) {
  const Triple* axes = instance.to_world;
  return (length(axes[0]) + length(axes[1]) + length(axes[2])) * (1.f / 3);
}

// A stretch of rays from their origins, with the volumes that fill it.
struct Segment {
  static constexpr float LONGEST = 1e20f;
  static constexpr float MOST_STEPS = 1024.f;  // along more than that, they grow with the distance

  struct Medium {
    Mask lanes;
    Int instance, slot, record;
  } media[MOST_MEDIA + 1];
  int count = 0;
  const Frame& frame;
  Vec3 origin, direction;
  Int kind;
  Depth depth;
  Mask lanes = Int(0) != 0;  // that are in some volume
  Float step = LONGEST;

  // `seeing` are the RAY_ bits of which an instance must have one. A ray that leaves the scene is
  // in no object, whatever a gap in a mesh has made it believe.
  INLINE Segment(const Frame& scene, const Int (&inside)[INSIDE_WORDS], Mask active, Mask ends,
                 Int seeing, Vec3 from, Vec3 along, Int ray_kind, const Depth& ray_depth)
      : frame(scene), origin(from), direction(along), kind(ray_kind), depth(ray_depth) {
    const SlotRecord* slots = frame.materials.programs.slots;
    if (const SlotRecord& world = slots[frame.world_slot]; world.bounds != BOUNDS_NOTHING) {
      media[count++] = {lanes = active, 0, frame.world_slot, world.material + ONLY_VOLUME};
      step = min(step, world.volume_step);
    }
    for_fields(frame.media, inside, [&](Int, int, Int number) INLINED {
      if (!any(active & ends & (number != 0))) return;
      Medium& medium = media[count];
      medium.instance = medium.record = 0, medium.slot = frame.world_slot;
      Int is_seen = 0;
      for_lanes(bits_of(active & ends & (number != 0)), [&](int i) {
        const int index = frame.media.instances[lane(number, i)];
        const Instance& instance = frame.accel.instances[index];
        if (!(instance.placement.flags & lane(seeing, i))) return;
        const int slot = slots[instance.placement.first_slot].volume_slot;
        set_lane(is_seen, i, 1), set_lane(medium.instance, i, index);
        set_lane(medium.slot, i, slot),
            set_lane(medium.record, i, slots[slot].material + ONLY_VOLUME);
        set_lane(step, i, min(lane(step, i), slots[slot].volume_step * mean_scale(instance)));
      });
      medium.lanes = is_seen != 0, lanes = lanes | medium.lanes, count += any(medium.lanes);
    });
  }

  // A slot of the innermost volume.
  INLINE Int slot() const {
    Int found = frame.world_slot;
    for (int i = 0; i < count; i++) found = select(media[i].lanes, media[i].slot, found);
    return found;
  }

  OUTLINE Coefficients at(Float t, Mask active, Float pick) const {
    Coefficients sum;
    SurfacePoint point = {};
    point.position = origin + direction * only(active, t);
    point.view = point.normal = point.geometric = -direction;
    for (int m = 0; m < count; m++) {
      point.instance = media[m].instance, point.slot = media[m].slot;
      for_signatures(frame.materials, media[m].record, media[m].lanes & active, [&](Mask same) {
        const MaterialValues values(frame.materials, media[m].record,
                                    {frame.accel, point, same, kind, depth, t});
        for (int i = 0; i < values.count; i++) {
          const Vec3 weight = only(same, values[i][&ClosureParameters::weight]);
          if (values[i].record.kind == CLOSURE_EMISSION) {
            sum.emission += weight;
            continue;
          }
          sum.extinction += weight;
          if (values[i].record.kind != CLOSURE_SCATTERING) continue;
          sum.scattering += weight;
          const Float share = only(mean(weight) > 0.f, mean(weight) / mean(sum.scattering));
          const Mask takes = pick < share;
          sum.anisotropy =
              select(takes, values[i][&ScatteringParameters::anisotropy], sum.anisotropy);
          pick = min(select(takes, pick / share, (pick - share) / (1.f - share)), 0.99999994f);
        }
      });
    }
    return sum;
  }

  // Calls `visit(lanes, start, size, coefficients, transmittance so far)` for each step of the
  // first `length`, and returns the transmittance of all. A step is sampled at its share `jitter`.
  template <class Visit>
  INLINE Vec3 march(Mask active, Float length, Float jitter, Float pick, Visit visit) const {
    length = min(length, min(step * 1e5f, LONGEST));
    const Mask grows = length > step * MOST_STEPS;
    Vec3 through = grey(1.f);
    Float start = 0.f;
    for (active = active & lanes & (length > 0.f); any(active);) {
      const Float usual = max(step, only(grows, start * (1.f / 32)));
      const Mask is_last = !(start + usual < length);
      const Float size = only(active, select(is_last, length - start, usual));
      const Coefficients here = at(start + min(size, 1e9f) * jitter, active, pick);
      visit(active, start, size, here, through);
      through = through * transmittance(here.extinction, size);
      const Mask is_dark = greatest(through) < 1e-5f;
      through = only(!is_dark, through);
      start += size, active = active & !is_last & !is_dark;
    }
    return through;
  }

  // The same for every path that has this ray.
  OUTLINE Vec3 transmittance_over(Mask active, Float length) const {
    const UInt key = unsigned_of(bits_of_float(origin.x + direction.y)) ^
                     hash(unsigned_of(bits_of_float(origin.y + origin.z + direction.x)));
    return march(active, length, unit_float(hash(key)), 0.f,
                 [](Mask, Float, Float, const Coefficients&, Vec3) {});
  }
};

// A march is long, and rays that scatter leave few lanes of a vector in a volume. This adds those
// to `regroup`, to be marched in full vectors, and returns them.
INLINE Mask put_off_marches(Regroup& regroup, const int (&inside)[INSIDE_WORDS][BLOCK], int block,
                            int at, Mask active) {
  if (LANES == 1) return Int(0) != 0;
  const Int first = load(inside[0] + at);
  const Mask lanes = active & (first != 0);
  if (count_bits(bits_of(lanes)) > LANES / 2) return Int(0) != 0;
  regroup.add(block * BLOCK + at, lanes, first);
  return lanes;
}

// Rays pass through some surfaces, and so into or out of the volumes that those bound.
OUTLINE_ON_CPU void cross_bounds(const Frame& frame, const SurfacePoint& point, Mask lanes,
                                 Int (&inside)[INSIDE_WORDS]) {
  lanes = lanes & (of_slots(frame, &SlotRecord::bounds, point.slot) != int(BOUNDS_NOTHING));
  if (!any(lanes)) return;
  const Int number = point.instance + of_slots(frame, &SlotRecord::medium_offset, point.slot);
  cross_medium(frame.media, inside, number, lanes, lanes & !point.backfacing);
}
