"""What all pieces of a large picture take from a small one of the same view."""

from dataclasses import dataclass

from ..scene import Camera
from .denoisers.base import Levels
from .integrators import Integrator


@dataclass(frozen=True)
class Survey:
    camera: Camera  # of the whole picture, for which the scene is staged
    teacher: Integrator | None = None  # None in the survey itself
    levels: Levels | None = None
