"""Gridray without Blender: triangles, heights or formulas in; hits, pictures or meshes out."""

from ..errors import GridrayError
from .implicit import Implicit, Mesh
from .pictures import save_png
from .scene import Hits, Scene
from .shapes import Heights, Material, Triangles

__all__ = [
    "GridrayError",
    "Heights",
    "Hits",
    "Implicit",
    "Material",
    "Mesh",
    "Scene",
    "Triangles",
    "save_png",
]
