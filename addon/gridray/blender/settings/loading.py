"""Takes each scene through `migration.upgrade` as soon as it is loaded, linked or appended."""

import _bpy
import bpy

from .migration import upgrade


@bpy.app.handlers.persistent
def _after_reading(*_: object) -> None:
    for scene in _bpy.data.scenes:  # `bpy.data` is hidden while Blender enables an add-on
        upgrade(scene, was_just_read=True)


@bpy.app.handlers.persistent
def _meanwhile(*_: object) -> None:
    """Marks the scenes that were made here, and finds those that Blender 4.2 linked in silence."""
    for scene in bpy.data.scenes:
        upgrade(scene)


_HOOKS = {
    **dict.fromkeys(
        ("load_post", "load_factory_startup_post", "blend_import_post"), _after_reading
    ),
    **dict.fromkeys(
        ("blend_import_pre", "depsgraph_update_post", "render_init", "save_pre"), _meanwhile
    ),
}


def register() -> None:
    for name, hook in _HOOKS.items():
        getattr(bpy.app.handlers, name, []).append(hook)
    _after_reading()


def unregister() -> None:
    for name, hook in _HOOKS.items():
        if hook in (handlers := getattr(bpy.app.handlers, name, [])):
            handlers.remove(hook)
