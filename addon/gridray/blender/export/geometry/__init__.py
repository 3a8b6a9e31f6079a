"""Blender's meshes, curves, points and voxels, with their attributes."""
