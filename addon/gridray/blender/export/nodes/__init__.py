"""Shader nodes in, closures and expressions out. A node is one function marked with `@node`."""

from . import colours, coordinates, images, maths, noises, normals, patterns, shaders  # noqa: F401
from .tree import Context, export_material, export_world

__all__ = ["Context", "export_material", "export_world"]
