"""Render > Bake. Blender lays the texels out on an object, and a path starts at each."""

from .job import bake

__all__ = ["bake"]
