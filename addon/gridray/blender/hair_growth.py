"""Makes particle hair the same with Persistent Data as without.

Blender grows hair that was never combed in the first frame that it evaluates, and then carries it
along. On an object that moves, a frame would so depend on the one that its render began with.
"""

from collections.abc import Iterable

import bpy

from .engine_names import is_ours

_evaluated_last = [0]  # the address of a render's depsgraph, only ever compared


def _applies(scene: bpy.types.Scene) -> bool:
    """Whether hair needs regrowing, and tagging is safe because no other thread may draw."""
    if not (is_ours(scene) and scene.render.use_persistent_data and bpy.data.particles):
        return False
    return bool(bpy.app.background or bpy.context.window_manager.is_interface_locked)


def _grow_again(things: Iterable[bpy.types.Object], keyed: bool) -> None:
    for system in (system for thing in things for system in thing.particle_systems):
        settings, is_grown = system.settings, not (system.is_edited or system.use_hair_dynamics)
        if settings.type == "HAIR" and is_grown and bool(settings.animation_data) == keyed:
            settings.update_tag()


@bpy.app.handlers.persistent
def _before_a_frame(scene: bpy.types.Scene, *_: object) -> None:
    """Regrow hair whose settings are keyed. Tagged later, they would take the playhead's values."""
    if _applies(scene) and any(each.animation_data for each in bpy.data.particles):
        _grow_again(bpy.data.objects, keyed=True)


@bpy.app.handlers.persistent
def _after_a_frame(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    """Regrow the hair of deformed objects, which are known only after the frame change.

    Blender evaluates what this tags before it renders.
    """
    if depsgraph.mode != "RENDER" or not _applies(scene):
        return
    if _evaluated_last == [depsgraph.as_pointer()]:
        moved = (each.id for each in depsgraph.updates if each.is_updated_geometry)
        _grow_again((each.original for each in moved if each.id_type == "OBJECT"), keyed=False)
    _evaluated_last[0] = depsgraph.as_pointer()


def _hooks() -> list[tuple[list[object], object]]:
    of = bpy.app.handlers
    return [(of.frame_change_pre, _before_a_frame), (of.frame_change_post, _after_a_frame)]


def register() -> None:
    for handlers, hook in _hooks():
        handlers.append(hook)


def unregister() -> None:
    for handlers, hook in _hooks():
        if hook in handlers:
            handlers.remove(hook)
