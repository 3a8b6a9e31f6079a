"""Gridray: a Blender render engine that rebuilds a uniform grid in every frame.

Importing this needs no Blender. `register()` adds the engine to the one that is running, and
`gridray.api` works without one.
"""

from .version import __version__

__all__ = ["__version__", "register", "unregister"]


def register() -> None:
    """Add the engine "GRIDRAY" and its settings to Blender. Calling it again does nothing."""
    from .blender import addon

    addon.register()


def unregister() -> None:
    from .blender import addon

    addon.unregister()
