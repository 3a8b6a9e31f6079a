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
    ("FAST", "Fast", "Soft shadows, bounce light and glow, filtered to be clean at 4 samples", 2),
    ("PHYSICAL", "Physical", "Converges to Cycles' picture, and can be denoised", 1),
]
_QUALITIES = [
    ("HIGH", "High", "The best picture", 0),
    ("FAST", "Fast", "A little softer, in about a third of the time", 1),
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


def _limit(name: str, description: str, usual: float, **more: Any) -> Any:
    return FloatProperty(name=name, min=0, max=1e8, soft_max=usual, description=description, **more)


class GridraySceneSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "lighting": EnumProperty(
            name="Lighting", items=_LIGHTINGS, default="WHITTED", description="How light is gathered"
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
            "Diffuse Bounces", 2, "Bounces of light between matte surfaces, in Fast and Physical lighting"
        ),
        "transparent_bounces": _count(
            "Transparent Bounces", 16, "Transparent surfaces that one ray can pass through"
        ),
        "use_denoising": BoolProperty(
            name="Denoise", description="Take the noise out of Physical's final picture"
        ),
        "use_viewport_denoising": BoolProperty(
            name="Denoise Viewport", description="Take the noise out of Physical's viewport"
        ),
        "denoising_quality": EnumProperty(
            name="Denoising Quality", items=_QUALITIES,
            description="Of Open Image Denoise in final renders",
        ),
        "noise_threshold": _limit(
            "Noise Threshold", "Physical stops sampling where the noise is below this; 0 never does",
            1, precision=4, step=0.1,
        ),
        "time_limit": _limit(
            "Time Limit", "Seconds of tracing after which a frame takes no more samples; 0 for no limit",
            3600,
        ),
        "seed": _count("Seed", 0, "Another seed gives other noise", most=2**31 - 1),
        "clamp_direct": _limit(
            "Clamp Direct", "The most that one sample of direct light may bring; 0 for no limit", 100
        ),
        "clamp_indirect": _limit(
            "Clamp Indirect", "The most that one sample of bounce light may bring, against "
            "fireflies. 0 is no limit, but stands for 10 in Fast and with Denoise", 100,
        ),
        "filter_glossy": _limit(
            "Filter Glossy", "Blur the reflections that bounce light meets, against fireflies. "
            "0 is none, but stands for 1 in Fast and with Denoise", 10,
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
    of_cycles: dict[str, Any] = {}
    if cycles := getattr(scene, "cycles", None):
        of_cycles = {
            "volume_bounces": cycles.volume_bounces,
            "volume_step_rate": getattr(cycles, "volume_step_rate", 1.0),
            "exposure": cycles.film_exposure,
            "reflective_caustics": cycles.caustics_reflective,
            "refractive_caustics": cycles.caustics_refractive,
        }
        if cycles.film_transparent_glass:
            of_cycles["transparent_glass"] = cycles.film_transparent_roughness
    return Settings(
        lighting=ours.lighting,
        samples=ours.samples,
        max_bounces=ours.max_bounces,
        diffuse_bounces=ours.diffuse_bounces,
        transparent_bounces=ours.transparent_bounces,
        use_denoising=ours.use_denoising,
        denoising_quality=ours.denoising_quality,
        noise_threshold=ours.noise_threshold,
        time_limit=ours.time_limit,
        seed=ours.seed,
        clamp_direct=ours.clamp_direct,
        clamp_indirect=ours.clamp_indirect,
        filter_glossy=ours.filter_glossy,
        traversal=ours.traversal,
        grid_density=ours.grid_density,
        filter_width=scene.render.filter_size,
        transparent_film=scene.render.film_transparent,
        passes=wanted_passes(layer),
        matte_levels=layer.pass_cryptomatte_depth,
        alpha_threshold=layer.pass_alpha_threshold,
        **of_world,
        **of_cycles,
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
