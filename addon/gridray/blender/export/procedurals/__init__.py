"""Terrain and implicit objects."""

from .haze import export_haze
from .procedurals import Procedurals
from .sources import kind_of

__all__ = ["Procedurals", "export_haze", "kind_of"]
