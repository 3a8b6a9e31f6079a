"""Adaptive subdivision: a mesh is a control cage, whose surface is diced to suit the camera."""

from dataclasses import dataclass
from typing import Literal

from .camera import Camera

# Attributes of a cage. An edge's sharpness is stored on the corners that it leaves.
EDGE_SHARPNESS, VERTEX_SHARPNESS = "cage:edge sharpness", "cage:vertex sharpness"
FLAT_FACES = "cage:flat faces"


@dataclass(frozen=True)
class Subdivision:
    """The settings of one object."""

    is_smooth: bool = True  # Catmull-Clark; otherwise the faces keep their shape
    edge_length: float = 1.0  # of a micropolygon, before the scene's rate
    in_pixels: bool = True  # otherwise in the mesh's own units
    keeps_corners: bool = False  # of an open mesh
    # What stays in place while UV maps are smoothed.
    uv_keeps: Literal["ALL", "BOUNDARIES", "JUNCTIONS", "CORNERS", "NOTHING"] = "BOUNDARIES"
    smooth_attributes: frozenset[str] = frozenset()  # the others are interpolated linearly


@dataclass(frozen=True)
class Dicing:
    """The settings of a scene."""

    rate: float = 1.0  # a factor of every edge length
    offscreen_scale: float = 4.0
    max_level: int = 12  # a cage's edge gets at most 2^max_level segments
    camera: Camera | None = None  # in place of the frame's
    follows_camera: bool = True  # otherwise a surface keeps its micropolygons as the view moves
