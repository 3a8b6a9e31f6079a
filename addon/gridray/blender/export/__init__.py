"""Blender's evaluated scene in, `scene` data out."""

from .exporter import Exporter

__all__ = ["Exporter"]
