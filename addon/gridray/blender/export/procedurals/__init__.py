"""Terrain and implicit objects."""

from .children import is_part
from .haze import export_haze
from .metaballs import wants_true_surface
from .procedurals import Procedurals
from .sources import kind_of

__all__ = ["Procedurals", "export_haze", "is_part", "kind_of", "wants_true_surface"]
