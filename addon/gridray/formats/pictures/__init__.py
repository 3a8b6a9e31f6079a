"""Pictures that are draped on terrain, and the maps that are made of it. The top row is first."""

from .draping import Drape, drape_colours, drape_indices
from .picture import MAX_SIDE
from .reading import read_colours
from .writing import check_picture_path, write_picture, write_png

__all__ = [
    "MAX_SIDE",
    "Drape",
    "check_picture_path",
    "drape_colours",
    "drape_indices",
    "read_colours",
    "write_picture",
    "write_png",
]
