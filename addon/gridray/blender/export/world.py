"""The world of a view layer."""

from dataclasses import replace
from typing import Any

import bpy

from ...scene import Light, Material, Ray
from ...scene.sky.sun_discs import split_suns
from .layers import light_group_of
from .light import max_bounces_of
from .looks import Looks

# The ray that each switch of `world.cycles_visibility` controls.
SWITCHES = {
    "camera": Ray.CAMERA, "diffuse": Ray.DIFFUSE, "glossy": Ray.GLOSSY,
    "transmission": Ray.TRANSMISSION, "scatter": Ray.VOLUME,
}  # fmt: skip


def world_of(depsgraph: bpy.types.Depsgraph) -> Any:
    layer = depsgraph.view_layer_eval
    return getattr(layer, "world_override", None) or depsgraph.scene_eval.world


def export_background(
    depsgraph: bpy.types.Depsgraph, looks: Looks
) -> tuple[Material, Ray, list[Light]]:
    """Return the world's emission, the rays that see it, and the suns of its Sky Textures."""
    world, seen_by = world_of(depsgraph) if depsgraph.view_layer_eval.use_sky else None, Ray.ALL
    for name, ray in SWITCHES.items():
        if not getattr(getattr(world, "cycles_visibility", None), name, True):
            seen_by &= ~ray
    emission, suns = split_suns(looks.world(world))
    hidden = Ray.CAMERA if depsgraph.scene_eval.render.film_transparent else Ray(0)
    limit, group = max_bounces_of(world), light_group_of(depsgraph.view_layer_eval, world)
    suns = [
        replace(s, seen_by=s.seen_by & seen_by & ~hidden, max_bounces=limit, group=group)
        for s in suns
    ]
    return emission, seen_by, suns
