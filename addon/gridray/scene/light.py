"""Lights, in Blender's units."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .settings import MOST_BOUNCES
from .shading.material import Material
from .visibility import Ray


@dataclass(frozen=True, eq=False)
class Light:
    kind: Literal["SUN", "POINT", "SPOT", "AREA"]
    matrix: NDArray[np.float64]  # 4 x 4, to the scene; the light shines along -Z
    power: tuple[float, float, float]  # watts; for a sun, watts per square metre
    seen_by: Ray = Ray.ALL & ~Ray.CAMERA  # with SHADOW, it casts shadows
    normalized: bool = True  # if not, a larger light is as much brighter
    angle: float = 0.0  # that a sun fills
    radius: float = 0.0  # of a point or spot light
    is_sphere: bool = False  # or else a disc that faces whoever looks
    cone: float = math.pi / 4  # a spot's whole angle
    blend: float = 0.15
    size: tuple[float, float] = (1.0, 1.0)  # of an area light
    is_round: bool = False
    spread: float = math.pi
    nodes: Material | None = None  # if they vary: its power is multiplied by their emission
    uses_mis: bool = True  # if not, it is only sampled, so that mirrors do not show it
    max_bounces: int = MOST_BOUNCES  # it is not sampled from a path that has made more
    is_catcher: bool = True  # it is part of the footage, and lights shadow catchers there too
    group: int = 0  # from 1 on, among the light groups of the settings
    link: int = 0  # the bit of its receivers, or 0 for all; see `Instances`
    blockers: int = 0  # likewise
