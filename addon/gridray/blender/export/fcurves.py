"""The animation curves of a data-block, in every version of Blender."""

import bpy


def fcurves_of(animation: bpy.types.AnimData) -> list[bpy.types.FCurve]:
    """Return the F-curves of the animation data's action."""
    action = animation.action
    if not (action and hasattr(animation, "action_slot")):  # slots came with Blender 4.4
        return list(action.fcurves) if action else []
    strips = [strip for layer in action.layers for strip in layer.strips if animation.action_slot]
    bags = filter(None, (strip.channelbag(animation.action_slot) for strip in strips))
    return [curve for bag in bags for curve in bag.fcurves]
