"""Which rays see an object."""

import bpy

from ...scene import Ray

SWITCHES = {
    "visible_camera": Ray.CAMERA,
    "visible_diffuse": Ray.DIFFUSE,
    "visible_glossy": Ray.GLOSSY,
    "visible_transmission": Ray.TRANSMISSION,
    "visible_volume_scatter": Ray.VOLUME,
    "visible_shadow": Ray.SHADOW,
}


def seen_by(thing: bpy.types.Object, holder: bpy.types.Object, layer: bpy.types.ViewLayer) -> Ray:
    """Return the rays that see `thing`. `holder` is its instancer, or `thing` itself.

    All three are evaluated: an original has the playhead's values, and not the frame's.
    """
    rays = 0
    for name, ray in SWITCHES.items():
        if getattr(thing, name) and (holder is thing or getattr(holder, name)):
            rays |= int(ray)
    if holder.is_holdout or holder.holdout_get(view_layer=layer):  # Cycles asks no instance
        rays |= Ray.HOLDOUT.value
    elif holder.indirect_only_get(view_layer=layer):
        rays &= ~Ray.CAMERA.value
    return Ray(rays)
