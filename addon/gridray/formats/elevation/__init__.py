"""Elevation files as one grid of heights in metres. docs/elevation-files.md has the rules."""

from .reading import Elevation, read_elevation
from .rules import Rules
from .tile import MAX_SIDE, SUFFIXES_WITH_GDAL

__all__ = ["MAX_SIDE", "SUFFIXES_WITH_GDAL", "Elevation", "Rules", "read_elevation"]
