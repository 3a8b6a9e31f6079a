"""The settings that are stored in a .blend file.

Files store an enum by its number and leave out a value that was never set, so neither the numbers
nor the defaults may change.
"""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty

from ..scene import Settings
from .passes import passes_changed, wanted_passes
from .updates import tag_on_change

_LIGHTINGS = [
    ("WHITTED", "Whitted", "Sharp shadows, mirrors and glass, with no noise at one sample", 0),
    ("PHYSICAL", "Physical", "Soft shadows, rough surfaces and bounce light, as in Cycles", 1),
]
_DEVICES = [
    ("AUTO", "Auto", "An NVIDIA GPU if there is one, or else the CPU", 0),
    ("CUDA", "CUDA", "An NVIDIA GPU", 1),
    ("CPU", "CPU", "The processor's cores", 2),
]
_TRAVERSALS = [
    ("AUTO", "Auto", "The fastest way for each mesh", 0),
    ("DDA", "Cell by Cell", "Every ray steps from cell to cell (DDA)", 1),
    ("PC", "Leap by Distance", "Every ray leaps as far as the nearest full cell is (PC)", 2),
    ("ACD", "Leap by Cubes", "Every ray leaps through the largest empty cube ahead (ACD)", 3),
    ("EACD", "Leap by Boxes", "Every ray leaps through a long empty box ahead (EACD)", 4),
]
_HEAT_MAPS = [
    ("NONE", "None", "Render the picture", 0),
    ("STEPS", "Steps", "Colour each pixel by the grid cells that its rays visit", 1),
    ("TESTS", "Tests", "Colour each pixel by the triangles that its rays test", 2),
]


def _count(name: str, default: int, description: str, least: int = 0, most: int = 1022) -> Any:
    return IntProperty(name=name, default=default, min=least, max=most, description=description)


class GridraySceneSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "lighting": EnumProperty(
            name="Lighting", items=_LIGHTINGS, description="How light is gathered"
        ),
        "samples": _count(
            "Samples", 8, "Camera rays for each pixel. Whitted needs more than one only to smooth edges",
            least=1, most=1 << 20,
        ),
        "viewport_samples": _count(
            "Viewport Samples", 32, "Camera rays for each pixel of the viewport, taken while it rests",
            least=1, most=1 << 20,
        ),
        "max_bounces": _count("Max Bounces", 6, "Reflections and refractions along one path"),
        "diffuse_bounces": _count(
            "Diffuse Bounces", 2, "Bounces of light between matte surfaces, in Physical lighting"
        ),
        "transparent_bounces": _count(
            "Transparent Bounces", 16, "Transparent surfaces that one ray can pass through"
        ),
        "device": EnumProperty(name="Device", items=_DEVICES, description="What does the rendering"),
        "traversal": EnumProperty(
            name="Traversal", items=_TRAVERSALS,
            description="How rays cross the grid. It changes the time, never the picture",
        ),
        "grid_density": FloatProperty(
            name="Grid Density", min=0, max=1000, soft_max=16,
            description="Grid cells for each triangle; 0 chooses it for each mesh",
        ),
        "heat_map": EnumProperty(
            name="Heat Map", items=_HEAT_MAPS,
            description="Show the work per pixel in place of the picture: blue is 4, green 16, "
            "yellow 64, red 256 and white 1024",
        ),
    }  # fmt: skip


def _pass_switch(name: str, description: str) -> Any:
    return BoolProperty(name=name, description=description, update=passes_changed)


class GridrayLayerSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "use_pass_denoising": _pass_switch(
            "Denoising Data", "Albedo and normal, for the Denoise node"
        ),
        "use_pass_steps": _pass_switch("Steps", "Grid cells visited by each sample's rays"),
        "use_pass_tests": _pass_switch("Tests", "Triangles tested by each sample's rays"),
    }


def settings_of(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> Settings:
    ours = scene.gridray
    of_world: dict[str, Any] = {}
    if scene.world:
        mist = scene.world.mist_settings
        power = {"QUADRATIC": 2, "LINEAR": 1, "INVERSE_QUADRATIC": 0.5}[mist.falloff]
        reach = scene.world.light_settings.distance or 1e30
        of_world = {"mist": (mist.start, mist.depth, power), "occlusion_distance": reach}
    return Settings(
        lighting=ours.lighting,
        samples=ours.samples,
        max_bounces=ours.max_bounces,
        diffuse_bounces=ours.diffuse_bounces,
        transparent_bounces=ours.transparent_bounces,
        traversal=ours.traversal,
        grid_density=ours.grid_density,
        filter_width=scene.render.filter_size,
        transparent_film=scene.render.film_transparent,
        passes=wanted_passes(layer),
        alpha_threshold=layer.pass_alpha_threshold,
        **of_world,
        heat_map=None if ours.heat_map == "NONE" else ours.heat_map.title(),
    )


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
