// The render passes besides the picture. They have kernels of their own, between a trace and its
// shading, so that a render without them pays nothing.
#pragma once
#include "film/projection.h"
#include "integrator/paths.h"
#include "light/frame.h"

// Where each pass starts. It ends where the next one starts, and the host knows it by this name.
SHARED_INT CHANNEL_DEPTH = 0;
SHARED_INT CHANNEL_OBJECT_INDEX = 1;
SHARED_INT CHANNEL_MATERIAL_INDEX = 2;
SHARED_INT CHANNEL_POSITION = 3;
SHARED_INT CHANNEL_NORMAL = 6;
SHARED_INT CHANNEL_UV = 9;
SHARED_INT CHANNEL_MIST = 12;
SHARED_INT CHANNEL_DIFFUSE_COLOR = 13;
SHARED_INT CHANNEL_EMISSION = 16;
SHARED_INT CHANNEL_AMBIENT_OCCLUSION = 19;
SHARED_INT CHANNEL_DENOISING_ALBEDO = 22;
SHARED_INT CHANNEL_DENOISING_NORMAL = 25;
SHARED_INT CHANNEL_GLOSSY_COLOR = 28;
SHARED_INT CHANNEL_TRANSMISSION_COLOR = 31;
SHARED_INT CHANNEL_VECTOR = 34;
SHARED_INT CHANNEL_VECTOR_WEIGHT = 38;
SHARED_INT CHANNEL_ENVIRONMENT = 39;
SHARED_INT CHANNEL_DIFFUSE_DIRECT = 42;
SHARED_INT CHANNEL_GLOSSY_DIRECT = 45;
SHARED_INT CHANNEL_TRANSMISSION_DIRECT = 48;
SHARED_INT CHANNEL_VOLUME_DIRECT = 51;
SHARED_INT CHANNEL_DIFFUSE_INDIRECT = 54;
SHARED_INT CHANNEL_GLOSSY_INDIRECT = 57;
SHARED_INT CHANNEL_TRANSMISSION_INDIRECT = 60;
SHARED_INT CHANNEL_VOLUME_INDIRECT = 63;
SHARED_INT CHANNEL_STEPS = 66;
SHARED_INT CHANNEL_TESTS = 67;
SHARED_INT CHANNELS = 68;

SHARED_INT MOST_LAYERS = 4;  // surfaces of one sample that the mattes count

struct PassBlock {
  float channels[CHANNELS][BLOCK];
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
  float light_shares[3][3][BLOCK];
  float bounce_shares[3][3][BLOCK];
};
SHARED(PassBlock, 39488);

// The frame before, or the frame after.
struct Neighbour {
  Camera camera;
  const Triple* matrices;  // four columns for each instance; null without the Vector pass
  const ulong64* shifts;   // for each material slot: the address of its vertices' Float3s, or 0
};
SHARED(Neighbour, 144);

struct PassArgs {
  Wave wave;
  Frame frame;
  Camera camera;
  Neighbour neighbours[2];
  int channel_count;      // no pass is in those from this one on
  float alpha_threshold;  // the data passes look through a surface with less alpha
  float mist_start;
  float mist_depth;
  float mist_power;
  float occlusion_distance;  // 0 without that pass
  int has_uv;                // if so, it is each material's first attribute
  int only_first_sample;     // no pass needs more than where that meets a surface
};
SHARED(PassArgs, 1024);
