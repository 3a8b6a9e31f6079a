"""Scenes that Gridray 0.1.0 to 0.3.0 saved keep their picture: the defaults that they relied on are
written into them. Every scene that has been looked at is marked, so that this happens once.

This module must not import bpy, since the settings' callbacks use it.
"""

from typing import Any

from ...scene.settings import MOST_BOUNCES
from .following import InForce, override

MARK, VERSION = "format_version", 4  # for 0.4.0

_BEFORE_0_4 = {
    "lighting": "WHITTED", "samples": 8, "noise_threshold": 0.0, "min_samples": 32, "time_limit": 0.0,
    "use_denoising": False, "denoising_quality": "HIGH",
    "viewport_samples": 32, "viewport_noise_threshold": 0.0,
    "use_viewport_denoising": False, "viewport_denoising_quality": "FAST",
    "seed": 0, "use_animated_seed": False,
    "max_bounces": 6, "diffuse_bounces": 2, "transparent_bounces": 16,
    "glossy_bounces": MOST_BOUNCES, "transmission_bounces": MOST_BOUNCES,
    "clamp_direct": 0.0, "clamp_indirect": 0.0, "filter_glossy": 0.0,
    "use_fast_gi": False, "pixel_filter": "BLACKMAN_HARRIS",
}  # fmt: skip
_ZERO_STOOD_FOR = {"clamp_indirect": 10.0, "filter_glossy": 1.0}  # in a picture that was filtered


def _has_values(group: Any) -> bool:
    """Reading a group of settings may leave it, and the groups in it, stored but empty."""
    return any(not hasattr(value, "keys") or _has_values(value) for value in group.values())


def _has_other_settings(scene: Any) -> bool:
    owners = (*scene.view_layers, *filter(None, [scene.world]), *scene.objects)
    return any(each.is_property_set("gridray") and _has_values(each.gridray) for each in owners)


def upgrade(scene: Any, was_just_read: bool = False) -> None:
    """Unless it `was_just_read` from a file, a scene without the mark may be one that was made here."""
    ours = scene.gridray
    if MARK in ours:
        return
    is_from_a_file = was_just_read or scene.library or scene.library_weak_reference
    used_gridray = is_from_a_file and (
        scene.render.engine == "GRIDRAY" or _has_other_settings(scene)
    )
    if used_gridray or _has_values(ours):
        _write_old_defaults(scene)
    ours[MARK] = VERSION


def _write_old_defaults(scene: Any) -> None:
    ours, in_force = scene.gridray, InForce(scene)
    for name, value in (_BEFORE_0_4 | {"filter_width": scene.render.filter_size}).items():
        if name not in ours:
            override(ours, name, value)
    if in_force.lighting == "FAST" or (in_force.lighting == "PHYSICAL" and in_force.use_denoising):
        for name, value in _ZERO_STOOD_FOR.items():
            ours[name] = ours[name] or value
