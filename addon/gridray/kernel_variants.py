"""The sets of a scene's features for which CUDA compiles each kernel.

They are few so that the `-cuda` zips can hold them all. `kernels/core/features.h` lists the features.
"""

from typing import Any

from numpy.typing import NDArray

from .layout import features

ALL_FEATURES = -1
TRACING = ("trace_paths", "trace_shadows", "query_hits", "query_blocked")


def leaner_variants() -> dict[tuple[str, ...], list[int]]:
    """For some kernels, from the leanest up. Each kernel has a variant with all features too."""
    meshes = features("INSTANCES", "CUT_OUTS", "NAMED_TRAVERSAL")
    shading = features("PROGRAMS", "RICH_LIGHTS", "RARE_CLOSURES", "EFFECTS")
    terrain, models = features("TERRAIN"), features("MODELS")
    textured = meshes | features("PROGRAMS", "RICH_LIGHTS")
    tracing = [
        shading | each
        for each in (0, features("INSTANCES"), features("INSTANCES", "CUT_OUTS"), meshes | terrain)
    ]
    return {
        TRACING[:2]: tracing,
        TRACING[2:]: [tracing[1], tracing[-1]],
        ("shade_whitted", "shade_physical"): [
            meshes,
            textured,
            textured | terrain | models,
            ~(terrain | models),
        ],
        ("filter_shadows",): [textured | features("RARE_CLOSURES"), ~models],
        ("trace_occlusion", "filter_occlusion"): [~models],
        ("answer_nodes", "begin_walks"): [~(terrain | models), ~models],
        ("walk_subsurface",): [tracing[0], tracing[2], ~models],
        ("record_passes", "find_anchors"): [textured],
    }


def features_needed(arguments: NDArray[Any]) -> int:
    """The features of the scene in a launch's arguments. They come with its acceleration structure."""
    if "frame" in (arguments.dtype.names or ()):
        arguments = arguments["frame"]
    has_accel = "accel" in (arguments.dtype.names or ())
    return int(arguments["accel"]["features"][0]) if has_accel else ALL_FEATURES
