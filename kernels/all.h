// Every kernel. A kernel is `void name(const Args&, int begin, int end)` and does the items in that
// range: many on the CPU, one per thread on CUDA. The device's lanes.h and feed.h come first.
#pragma once
#include "integrator/camera_rays.h"
#include "integrator/given_rays.h"
#include "film/accumulate.h"
#include "film/accumulate_pass.h"
#include "film/light_passes.h"
#include "film/mattes.h"
#include "film/occlusion.h"
#include "film/record_passes.h"
#include "film/tile_noise.h"
#include "filter/network.h"
#include "filter/residual.h"
#include "filter/signals.h"
#include "filter/wavelet.h"
#include "grid/count.h"
#include "grid/emit.h"
#include "grid/distances.h"
#include "grid/empty_boxes.h"
#include "grid/measure.h"
#include "grid/refine.h"
#include "implicit/fit.h"
#include "implicit/lattice.h"
#include "implicit/probe.h"
#include "mesh/displace.h"
#include "mesh/normals.h"
#include "mesh/swept_spheres.h"
#include "integrator/haze.h"
#include "integrator/physical.h"
#include "integrator/whitted.h"
#include "integrator/volumes.h"
#include "probe/nodes.h"
#include "probe/subsurface.h"
#include "temporal/find_anchors.h"
#include "temporal/history.h"
#include "temporal/merge.h"
#include "terrain/bounds.h"
#include "integrator/trace.h"
#include "trace/merge.h"
#include "trace/place.h"
#include "trace/query.h"
#include "volume/refine_steps.h"

// The last column is the most items that a CPU thread takes at a time.
#define ALL_KERNELS(KERNEL)                           \
  BUILD_KERNELS(KERNEL)                               \
  FILM_KERNELS(KERNEL)                                \
  FILTER_KERNELS(KERNEL)                              \
  TEMPORAL_KERNELS(KERNEL)                            \
  MODEL_KERNELS(KERNEL)                               \
  KERNEL(displace, DisplaceArgs, 1024)                \
  KERNEL(sum_full_cells, EmptyBoxesArgs, 512)         \
  KERNEL(expand_empty_cells, EmptyBoxesArgs, 1024)    \
  KERNEL(seed_distances, SeedDistancesArgs, 65536)    \
  KERNEL(sweep_clouds, SweepArgs, 4096)               \
  KERNEL(sweep_cubes, SweepArgs, 4096)                \
  KERNEL(extend_cubes, ExtendCubesArgs, 1024)         \
  KERNEL(bound_tiles, BoundTilesArgs, 128)            \
  KERNEL(find_kept_cells, FindKeptArgs, 1024)         \
  KERNEL(share_lists, ShareListsArgs, 16384)          \
  KERNEL(merge_cells, MergeArgs, 4096)                \
  KERNEL(map_environment, MapEnvironmentArgs, 1024)   \
  KERNEL(scatter_haze, HazeArgs, 16)                  \
  KERNEL(refine_volume_steps, RefineStepsArgs, 4)     \
  KERNEL(begin_walks, ProbeRayArgs, 64)               \
  KERNEL(shade_volumes, VolumeArgs, MOST_REGROUPED)   \
  KERNEL(shade_whitted, ShadeArgs, MOST_REGROUPED)    \
  KERNEL(shade_physical, ShadeArgs, MOST_REGROUPED)   \
  KERNEL(find_anchors, AnchorArgs, 8)                 \
  KERNEL(record_passes, PassArgs, 8)                  \
  KERNEL(sort_light, SortLightArgs, 32)               \
  KERNEL(rank_mattes, RankMattesArgs, 4096)           \
  KERNEL(accumulate_mattes, AccumulateMattesArgs, 32) \
  KERNEL(accumulate_pass, AccumulatePassArgs, 32)

// CUDA compiles each of the next four lists as one unit.
#define BUILD_KERNELS(KERNEL)                            \
  KERNEL(pack_vertices, PackVerticesArgs, 16384)         \
  KERNEL(triangulate, TriangulateArgs, 8192)             \
  KERNEL(pack_swept_spheres, PackSweptSpheresArgs, 8192) \
  KERNEL(number_corners, NumberCornersArgs, 8192)        \
  KERNEL(merge_triangles, MergeTrianglesArgs, 8192)      \
  KERNEL(list_wedges, ListWedgesArgs, 8192)              \
  KERNEL(face_normals, FaceNormalsArgs, 8192)            \
  KERNEL(vertex_normals, VertexNormalsArgs, 4096)        \
  KERNEL(place_instances, PlaceInstancesArgs, 2048)      \
  KERNEL(measure_spans, MeasureSpansArgs, 8)             \
  KERNEL(count_cells, CountCellsArgs, 4096)              \
  KERNEL(emit_pairs, EmitPairsArgs, 8192)                \
  KERNEL(find_hulls, FindHullsArgs, 8192)                \
  KERNEL(find_crowds, FindCrowdsArgs, 32768)             \
  KERNEL(link_children, LinkChildrenArgs, 8192)

#define FILM_KERNELS(KERNEL)                     \
  KERNEL(tabulate_albedo, TabulateAlbedoArgs, 8) \
  KERNEL(start_camera_rays, CameraRaysArgs, 32)  \
  KERNEL(start_given_rays, GivenRaysArgs, 32)    \
  KERNEL(accumulate, AccumulateArgs, 32)

#define FILTER_KERNELS(KERNEL)                                \
  KERNEL(accumulate_components, AccumulateComponentsArgs, 16) \
  KERNEL(measure_tile_noise, TileNoiseArgs, 256)              \
  KERNEL(watch_training, TrainingArgs, 32)                    \
  KERNEL(train_cache, TrainingArgs, 32)                       \
  KERNEL(update_cache, UpdateCacheArgs, 8192)                 \
  KERNEL(train_light_grid, TrainLightGridArgs, 32)            \
  KERNEL(update_light_grid, UpdateLightGridArgs, 1024)        \
  KERNEL(split_guides, SignalArgs, 64)                        \
  KERNEL(gather_network_inputs, NetworkArgs, 4096)            \
  KERNEL(take_network_outputs, NetworkArgs, 4096)             \
  KERNEL(mark_indirect, MarkArgs, 32)                         \
  KERNEL(mark_mirrored, MarkArgs, 32)                         \
  KERNEL(start_residual, ResidualArgs, 64)                    \
  KERNEL(blur_residual, ResidualArgs, 64)                     \
  KERNEL(add_residual, ResidualArgs, 64)                      \
  KERNEL(split_signal, SignalArgs, 64)                        \
  KERNEL(blur_level, WaveletArgs, 64)                         \
  KERNEL(keep_detail, WaveletArgs, 64)                        \
  KERNEL(add_signal, SignalArgs, 64)

#define TEMPORAL_KERNELS(KERNEL)                         \
  KERNEL(measure_magnification, MagnificationArgs, 4096) \
  KERNEL(blend_history, HistoryArgs, 4096)               \
  KERNEL(pack_light, PackLightArgs, 32)                  \
  KERNEL(measure_detail, DetailArgs, 32)                 \
  KERNEL(find_motion, MotionArgs, 32)                    \
  KERNEL(warp_light, WarpArgs, 32)                       \
  KERNEL(weigh_evidence, LevelArgs, 64)                  \
  KERNEL(shrink_evidence, LevelArgs, 32)                 \
  KERNEL(spread_doubts, LevelArgs, 64)                   \
  KERNEL(add_light, AddLightArgs, 64)                    \
  KERNEL(resolve_light, ResolveLightArgs, 32)            \
  KERNEL(measure_loss, LossArgs, 64)

// Those that may evaluate an implicit model.
#define MODEL_KERNELS(KERNEL)                        \
  KERNEL(prune_cells, PruneArgs, 8)                  \
  KERNEL(fit_cells, FitArgs, 16)                     \
  KERNEL(sample_lattice, LatticeArgs, 8192)          \
  KERNEL(find_crossings, LatticeArgs, 512)           \
  KERNEL(probe_model, ProbeArgs, 8)                  \
  KERNEL(trace_paths, TracePathsArgs, 64)            \
  KERNEL(trace_shadows, ShadowArgs, 64)              \
  KERNEL(filter_shadows, ShadowArgs, MOST_REGROUPED) \
  KERNEL(trace_occlusion, PassArgs, 8)               \
  KERNEL(filter_occlusion, PassArgs, MOST_REGROUPED) \
  KERNEL(answer_nodes, ProbeRayArgs, 64)             \
  KERNEL(walk_subsurface, ProbeRayArgs, 64)          \
  KERNEL(query_hits, QueryRaysArgs, 16)              \
  KERNEL(query_blocked, QueryRaysArgs, 16)
