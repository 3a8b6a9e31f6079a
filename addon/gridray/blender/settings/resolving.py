"""The `Settings` of a final render and of a viewport, from those in force in Blender."""

import struct
import zlib
from dataclasses import fields, replace
from typing import Any

import bpy

from ...scene import Settings
from ...scene.settings import FastGi
from ...tracer.integrators import INTEGRATORS
from ..export.layers import aovs_of, light_groups_of
from ..passes import wanted_passes, wired_passes
from .following import SETTINGS, InForce

_OF_THE_SAME_NAME = [each.name for each in fields(Settings) if each.name in SETTINGS]
_MIST_POWERS = {"QUADRATIC": 2, "LINEAR": 1, "INVERSE_QUADRATIC": 0.5}
_ENDLESS = 1e30


def _of_world(world: bpy.types.World | None) -> dict[str, Any]:
    if not world:
        return {}
    mist = world.mist_settings
    return {
        "mist": (mist.start, mist.depth, _MIST_POWERS[mist.falloff]),
        "occlusion_distance": world.light_settings.distance or _ENDLESS,
    }


def _of_cycles(cycles: Any) -> dict[str, Any]:
    """The settings that only Cycles has."""
    # Cycles 5 takes no steps through volumes unless they are Biased, and so has none of their error.
    exact = {"refine_volumes": not getattr(cycles, "volume_biased", bpy.app.version < (5,))}
    if not cycles:
        return exact
    return exact | {
        "volume_step_rate": getattr(cycles, "volume_step_rate", 1.0),
        "exposure": cycles.film_exposure,
        "reflective_caustics": cycles.caustics_reflective,
        "refractive_caustics": cycles.caustics_refractive,
        "transparent_glass": cycles.film_transparent_roughness
        if cycles.film_transparent_glass
        else None,
    }


def _fast_gi(scene: bpy.types.Scene, ours: InForce, bounces: str) -> FastGi | None:
    if not (ours.use_fast_gi and scene.world):
        return None
    of_world = scene.world.light_settings
    made = FastGi(factor=of_world.ao_factor, distance=of_world.distance or _ENDLESS)
    if cycles := getattr(scene, "cycles", None):
        made = replace(
            made, bounces=getattr(cycles, bounces), is_additive=cycles.fast_gi_method == "ADD"
        )
    return made


def _common(
    scene: bpy.types.Scene, layer: bpy.types.ViewLayer, ours: InForce, is_final: bool
) -> Settings:
    values = {name: getattr(ours, name) for name in _OF_THE_SAME_NAME}
    values["heat_map"] = None if ours.heat_map == "NONE" else ours.heat_map.title()
    if ours.use_animated_seed or (is_final and ours.use_temporal_denoising):
        moment = struct.pack("<id", ours.seed, scene.frame_current + scene.frame_subframe)
        values["seed"] = zlib.crc32(moment) >> 1
    return Settings(
        **values, **_of_world(scene.world), **_of_cycles(getattr(scene, "cycles", None)),
        transparent_film=scene.render.film_transparent, alpha_threshold=layer.pass_alpha_threshold,
    )  # fmt: skip


def _samples_of_layer(scene: bpy.types.Scene, layer: bpy.types.ViewLayer, ours: InForce) -> int:
    """A view layer's samples are Cycles' too, so they count only where those are followed."""
    use = getattr(getattr(scene, "cycles", None), "use_layer_samples", "USE")
    follows = not (ours.is_overridden("samples") or INTEGRATORS[ours.lighting].usual_samples)
    if not (follows and layer.samples) or use == "IGNORE":
        return int(ours.samples)
    return int(min(layer.samples, ours.samples) if use == "BOUNDED" else layer.samples)


def final_settings(scene: bpy.types.Scene, layer: bpy.types.ViewLayer, ours: InForce) -> Settings:
    layer_denoises = getattr(getattr(layer, "cycles", None), "use_denoising", True)
    denoises = ours.use_denoising and (layer_denoises or ours.is_overridden("use_denoising"))
    # A compositor that was set up for Cycles may read the noisy picture, whatever we do.
    is_wired = "Noisy Image" in wired_passes(scene, layer)
    is_used = "use_denoising" not in INTEGRATORS[ours.lighting].unused_settings
    return replace(
        _common(scene, layer, ours, is_final=True),
        samples=_samples_of_layer(scene, layer, ours),
        use_denoising=denoises,
        fast_gi=_fast_gi(scene, ours, "ao_bounces_render"),
        passes=wanted_passes(layer, (denoises and is_used) or is_wired),
        aovs=tuple(aovs_of(layer)),
        light_groups=light_groups_of(layer),
        denoises_passes=layer.gridray.use_denoised_passes,
        matte_levels=layer.pass_cryptomatte_depth,
    )


def viewport_settings(
    scene: bpy.types.Scene, layer: bpy.types.ViewLayer, ours: InForce
) -> Settings:
    return replace(
        _common(scene, layer, ours, is_final=False),
        use_temporal_denoising=False,
        samples=ours.viewport_samples,
        noise_threshold=ours.viewport_noise_threshold,
        min_samples=ours.viewport_min_samples,
        use_denoising=ours.use_viewport_denoising,
        denoising_quality=ours.viewport_denoising_quality,
        fast_gi=_fast_gi(scene, ours, "ao_bounces"),
        time_limit=0,
    )
