"""Blender's images."""
