// The render passes besides the picture. They have kernels of their own, between a trace and its
// shading, so that a render without them pays nothing.
#pragma once
#include "film/projection.h"
#include "integrator/paths.h"
#include "light/frame.h"

// The first channel of each pass that a kernel writes by name, or NOTHING if the frame has no such
// pass. `tracer/film/passes.py` describes the passes, and lays their channels out for each frame.
struct PassOffsets {
  int depth;
  int object_index;
  int material_index;
  int position;
  int normal;
  int uv;
  int mist;
  int diffuse_color;
  int glossy_color;
  int transmission_color;
  int emission;
  int environment;
  int ambient_occlusion;
  int denoising_albedo;
  int denoising_normal;
  int denoising_depth;
  int denoising_specular_albedo;
  int denoising_roughness;
  int roughness;
  int aovs;          // four channels for each
  int light_groups;  // three for each
  int vector;
  int vector_weight;
  int diffuse_direct;
  int glossy_direct;
  int transmission_direct;
  int volume_direct;
  int diffuse_indirect;
  int glossy_indirect;
  int transmission_indirect;
  int volume_indirect;
};
SHARED(PassOffsets, 124);

// The channels of a vector of paths.
struct Channels {
  float* first;

  INLINE Channels(const Wave& wave, long long block, int at)
      : first(wave.channels + block * wave.channel_count * BLOCK + at) {}
  INLINE float* operator[](int channel) const { return first + channel * BLOCK; }

  // `part` counts the channels within the pass that starts at `offset`.
  INLINE void add(int offset, Mask lanes, Float value, int part = 0) const {
    if (offset == NOTHING) return;
    float* sum = (*this)[offset + part];
    store(sum, load(sum) + only(lanes, value));
  }
  // To one of several passes that follow each other, `width` channels apart.
  INLINE void add_to(int offset, int width, Int numbers, Mask lanes, Vec3 value) const {
    for_distinct(numbers, lanes,
                 [&](int number, Mask same) { add(offset + width * number, same, value); });
  }
  INLINE void add(int offset, Mask lanes, Vec3 value) const {
    add(offset, lanes, value.x), add(offset, lanes, value.y, 1), add(offset, lanes, value.z, 2);
  }
};

SHARED_INT MOST_LAYERS = 4;  // surfaces of one sample that the mattes count

// What the passes keep of a block of paths, besides its channels.
struct PassBlock {
  int has_surface[BLOCK];  // the data passes have been written
  ShadowBlock occlusion;
  HitsAndHoles occluders;
  // For film/mattes.h.
  int layer_count[BLOCK];
  int layer_slots[MOST_LAYERS][BLOCK];
  float layer_covers[MOST_LAYERS][BLOCK];
  // For film/light_passes.h. The shares are those of diffuse, glossy and transmission.
  RayBlock incoming;
  int incoming_bounces[BLOCK];
  float sorted[3][BLOCK];
  float of_lamps[3][BLOCK];  // that the ray has passed through, until it is sorted
  int volume_slot[BLOCK];    // of the innermost volume that the ray is in
  float light_shares[3][3][BLOCK];
  float bounce_shares[3][3][BLOCK];
};
SHARED(PassBlock, 24128);

// The frame before, or the frame after.
struct Neighbour {
  Camera camera;
  const Triple* matrices;  // four columns for each instance; null without the Vector pass
  const ulong64* shifts;   // for each material slot: the address of its vertices' Float3s, or 0
};
SHARED(Neighbour, 136);

struct PassArgs {
  Wave wave;
  Frame frame;
  Camera camera;
  Neighbour neighbours[2];
  PassOffsets offsets;
  float alpha_threshold;  // the data passes look through a surface with less alpha
  float mist_start;
  float mist_depth;
  float mist_power;
  float occlusion_distance;
  int only_first_sample;  // no pass needs more than where that meets a surface
};
SHARED(PassArgs, 1248);
