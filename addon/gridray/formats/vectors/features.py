"""What a file of vectors holds."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..files import BadFile
from ..geo import System
from ..geo.projections import Floats
from ..geo.systems import WGS_84


class Polygon(NamedTuple):
    rings: list[Floats]  # the outline, then any holes
    properties: dict[str, Any]


@dataclass
class Features:
    """A file's points, lines and polygons. Coordinates are (n, 2), with x or the longitude first."""

    system: System = WGS_84
    points: list[tuple[str, Floats]] = field(default_factory=list)  # each with its name
    lines: list[Floats] = field(default_factory=list)
    polygons: list[Polygon] = field(default_factory=list)

    @property
    def outlines(self) -> list[Floats]:
        return [*self.lines, *(ring for polygon in self.polygons for ring in polygon.rings)]

    def check(self) -> None:
        places = np.concatenate([np.empty((0, 2)), *(at for _, at in self.points), *self.outlines])
        if not len(places):
            raise BadFile("holds no points, tracks or polygons. Choose another file.")
        if not (abs(places) < 1e12).all():
            raise BadFile("has a coordinate that is no number. Correct it.")
        if self.system == WGS_84 and len(wrong := places[(abs(places) > (360, 90)).any(axis=1)]):
            raise BadFile(
                f"has the place {wrong[0, 0]:g}, {wrong[0, 1]:g}, which is no longitude and latitude. "
                "Save it in WGS 84 (EPSG:4326)."
            )
