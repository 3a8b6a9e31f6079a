"""GDAL and PROJ, through the optional package rasterio, in a process of their own.

GDAL's wheels bring libraries that clash with Blender's, and some damaged files crash it.
"""

from .client import INSTALL, GdalError, ask, is_available

__all__ = ["INSTALL", "GdalError", "ask", "is_available"]
