"""What is measured of an implicit model without a picture: its mesh, its bounds and its distances."""

from .bounds import extent_of, fitted
from .meshing import MOST_RESOLUTION, RESOLUTION, NothingSolidError, Surface, mesh_of

__all__ = [
    "MOST_RESOLUTION",
    "RESOLUTION",
    "NothingSolidError",
    "Surface",
    "extent_of",
    "fitted",
    "mesh_of",
]
