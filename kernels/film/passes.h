// The render passes besides the picture. They have kernels of their own, between a trace and its
// shading, so that a render without them pays nothing.
#pragma once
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
SHARED_INT CHANNEL_STEPS = 28;
SHARED_INT CHANNEL_TESTS = 29;
SHARED_INT CHANNELS = 30;

struct PassBlock {
  float channels[CHANNELS][BLOCK];
  int has_surface[BLOCK];  // the data passes have been written
  ShadowBlock occlusion;
  HitsAndHoles occluders;
};
SHARED(PassBlock, 17984);

struct PassArgs {
  Wave wave;
  Frame frame;
  float alpha_threshold;  // the data passes look through a surface with less alpha
  float mist_start;
  float mist_depth;
  float mist_power;
  float occlusion_distance;  // 0 without that pass
  int has_uv;                // if so, it is each material's first attribute
  int only_first_sample;     // no pass needs more than where that meets a surface
};
SHARED(PassArgs, 544);
