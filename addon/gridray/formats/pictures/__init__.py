"""Pictures that are draped on terrain, and the maps that are made of it. The top row is first."""

from .reading import MAX_SIDE, read_colours, read_indices
from .writing import check_picture_path, write_picture, write_png

__all__ = [
    "MAX_SIDE",
    "check_picture_path",
    "read_colours",
    "read_indices",
    "write_picture",
    "write_png",
]
