"""Rendering without a window: for `gridray render`, and from Blender's own command line."""
