"""Lamps, emissive meshes and the world as lights on the device."""
