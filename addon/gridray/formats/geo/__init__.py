"""Where a grid lies on the ground, and how large its cells are."""

from .georeference import Footprint, Georeference, System, Transform

__all__ = ["Footprint", "Georeference", "System", "Transform"]
