"""The render settings that are stored in a .blend file. `following.py` has their defaults."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty

from ...scene.settings import MOST_BOUNCES, MOST_SAMPLES
from ..passes import passes_changed
from ..updates import tag_on_change
from .accessors import Overrides, accessors
from .following import SETTINGS

_LIGHTINGS = {
    "PHYSICAL": ("Physical", "Cycles' picture, for finals"),
    "FAST": ("Fast", "The same light from a few samples, denoised, for previews"),
    "WHITTED": ("Whitted", "Sharp shadows, mirrors and glass, with no noise and no bounce light"),
}
_QUALITIES = {
    "HIGH": ("High", "The best picture"),
    "BALANCED": ("Balanced", "Nearly as good, in less time"),
    "FAST": ("Fast", "A little softer, in about a third of the time"),
}
_FILTERS = {
    "BOX": ("Box", "Each sample counts for its pixel alone"),
    "GAUSSIAN": ("Gaussian", "A soft filter"),
    "BLACKMAN_HARRIS": ("Blackman-Harris", "A soft filter that keeps more detail"),
}
_DEVICES = {
    "AUTO": ("Auto", "An NVIDIA GPU if there is one, or else the CPU"),
    "CUDA": ("CUDA", "An NVIDIA GPU"),
    "CPU": ("CPU", "The processor's cores"),
}
_TRAVERSALS = {
    "AUTO": ("Auto", "The fastest way for each mesh"),
    "DDA": ("Cell by Cell", "Every ray steps from cell to cell (DDA)"),
    "PC": ("Leap by Distance", "Every ray leaps as far as the nearest full cell is (PC)"),
    "ACD": ("Leap by Cubes", "Every ray leaps through the largest empty cube ahead (ACD)"),
    "EACD": ("Leap by Boxes", "Every ray leaps through a long empty box ahead (EACD)"),
}
_HEAT_MAPS = {
    "NONE": ("None", "Render the picture"),
    "STEPS": ("Steps", "Colour each pixel by the grid cells that its rays visit"),
    "TESTS": ("Tests", "Colour each pixel by the triangles that its rays test"),
}

_SAMPLES = {"min": 1, "max": MOST_SAMPLES}
_MIN_SAMPLES = {"min": 0, "max": MOST_SAMPLES, "soft_max": 4096}
_BOUNCES = {"min": 0, "max": MOST_BOUNCES}
_AMOUNT = {"min": 0, "max": 1e8}
_THRESHOLD = _AMOUNT | {"soft_max": 1, "precision": 4, "step": 0.1}
_STOPS = "A part of the picture takes no more samples once its noise is below this; 0 never stops"
_AT_LEAST = "Samples that are taken whatever the noise; 0 goes by the Noise Threshold"

# Name: (label, description, more keywords). The type is that of its default.
_DESCRIBED: dict[str, tuple[str, str, dict[str, Any]]] = {
    "lighting": ("Lighting", "How light is gathered", _LIGHTINGS),
    "samples": ("Max Samples", "Camera rays for each pixel", _SAMPLES),
    "noise_threshold": ("Noise Threshold", _STOPS, _THRESHOLD),
    "min_samples": ("Min Samples", _AT_LEAST, _MIN_SAMPLES),
    "time_limit": (
        "Time Limit", "The time of tracing after which a frame takes no more samples; 0 for no limit",
        _AMOUNT | {"step": 100, "unit": "TIME_ABSOLUTE"},
    ),
    "use_denoising": ("Denoise", "Take the noise out of the final picture", {}),
    "denoising_quality": ("Quality", "Of Open Image Denoise in final renders", _QUALITIES),
    "use_temporal_denoising": (
        "Temporal Denoising", "Let each frame of a shot use the light of three frames to either side, "
        "so that far fewer samples are enough. A frame that is rendered alone has to trace them all", {},
    ),
    "viewport_samples": ("Max Samples", "Camera rays for each pixel of the viewport", _SAMPLES),
    "viewport_noise_threshold": ("Noise Threshold", _STOPS, _THRESHOLD),
    "viewport_min_samples": ("Min Samples", _AT_LEAST, _MIN_SAMPLES),
    "use_viewport_denoising": ("Denoise", "Take the noise out of the viewport", {}),
    "viewport_denoising_quality": ("Quality", "Of Open Image Denoise in the viewport", _QUALITIES),
    "seed": ("Seed", "Another seed gives other noise", {"min": 0, "max": 2**31 - 1}),
    "use_animated_seed": ("Use Animated Seed", "Give each frame other noise", {}),
    "max_bounces": ("Total", "The most bounces along one path", _BOUNCES),
    "diffuse_bounces": ("Diffuse", "The most bounces off matte surfaces", _BOUNCES),
    "glossy_bounces": ("Glossy", "The most reflections", _BOUNCES),
    "transmission_bounces": ("Transmission", "The most refractions", _BOUNCES),
    "volume_bounces": ("Volume", "The most scatterings in volumes after the first", _BOUNCES),
    "transparent_bounces": ("Transparent", "The most transparent surfaces that a path passes", _BOUNCES),
    "clamp_direct": (
        "Direct Light", "The most that one sample of direct light may bring; 0 for no limit", _AMOUNT,
    ),
    "clamp_indirect": (
        "Indirect Light", "The most that one sample of bounce light may bring; 0 for no limit", _AMOUNT,
    ),
    "filter_glossy": (
        "Filter Glossy", "Blur the reflections that bounce light meets, against fireflies; 0 for none",
        _AMOUNT | {"soft_max": 10},
    ),
    "use_fast_gi": ("Fast GI Approximation", "Use ambient occlusion in place of bounce light", {}),
    "pixel_filter": ("Type", "How the samples around a pixel are weighted", _FILTERS),
    "filter_width": (
        "Width", "Of the pixel filter", {"min": 0, "max": 500, "soft_max": 10, "subtype": "PIXEL"},
    ),
    "device": ("Device", "What does the rendering", _DEVICES),
    "traversal": (
        "Traversal", "How rays cross the grid. It changes the time, never the picture", _TRAVERSALS,
    ),
    "grid_density": (
        "Grid Density", "Grid cells for each triangle; 0 chooses it for each mesh",
        {"min": 0, "max": 1000, "soft_max": 16},
    ),
    "heat_map": (
        "Heat Map", "Show the work per pixel in place of the picture: blue is 4, green 16, "
        "yellow 64, red 256 and white 1024", _HEAT_MAPS,
    ),
}  # fmt: skip
_TYPES = {bool: BoolProperty, int: IntProperty, float: FloatProperty, str: EnumProperty}


def _property(name: str) -> Any:
    (label, description, more), setting = _DESCRIBED[name], SETTINGS[name]
    if setting.choices:
        more = {"items": [(key, *words, setting.choices.index(key)) for key, words in more.items()]}
    return _TYPES[type(setting.default)](
        name=label, description=description, **accessors(name), **more
    )


class GridraySceneSettings(Overrides, bpy.types.PropertyGroup):
    __annotations__ = {name: _property(name) for name in SETTINGS}


def _pass_switch(name: str, description: str) -> Any:
    return BoolProperty(name=name, description=description, update=passes_changed)


class GridrayLayerSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "use_pass_denoising": _pass_switch(
            "Denoising Data", "Albedo, normal and depth, for the Denoise node"
        ),
        "use_denoised_passes": BoolProperty(
            name="Denoise Passes",
            description="Denoise light passes and light groups too, so that they sum to the picture",
        ),
        "use_pass_steps": _pass_switch("Steps", "Grid cells visited by each sample's rays"),
        "use_pass_tests": _pass_switch("Tests", "Triangles tested by each sample's rays"),
    }


_GROUPS = {"Scene": GridraySceneSettings, "ViewLayer": GridrayLayerSettings}


def register() -> None:
    for owner, group in _GROUPS.items():
        tag_on_change(group)
        bpy.utils.register_class(group)
        getattr(bpy.types, owner).gridray = PointerProperty(type=group)


def unregister() -> None:
    for owner, group in _GROUPS.items():
        del getattr(bpy.types, owner).gridray
        bpy.utils.unregister_class(group)
