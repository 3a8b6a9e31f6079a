"""Meshes, curves and points on the device."""
