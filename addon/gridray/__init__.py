"""Gridray: a Blender render engine that rebuilds a uniform grid in every frame.

Importing this needs no Blender. `register()` adds the engine to the one that is running, and
`gridray.api` works without one.
"""

from .version import __version__

__all__ = ["__version__", "register", "replace_cycles", "unregister"]


def register() -> None:
    """Add the engine "GRIDRAY" and its settings to Blender. Calling it again does nothing."""
    from .blender import addon

    addon.register()


def replace_cycles() -> None:
    """Register, and from now on render whatever this process asks Cycles to render."""
    from .blender import cycles_stand_in

    register()
    cycles_stand_in.replace()


def unregister() -> None:
    """Take Gridray out of Blender again, and give Cycles its name back."""
    from .blender import addon

    addon.unregister()
