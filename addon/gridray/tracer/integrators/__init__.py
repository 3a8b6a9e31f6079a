"""An integrator for each lighting. No other code asks which lighting a frame has."""

from ...scene import Settings
from .base import Integrator
from .fast import Fast
from .physical import Physical
from .whitted import Whitted

__all__ = ["INTEGRATORS", "Integrator", "integrator_for"]

INTEGRATORS: dict[str, type[Integrator]] = {"PHYSICAL": Physical, "FAST": Fast, "WHITTED": Whitted}


def integrator_for(settings: Settings) -> Integrator:
    return INTEGRATORS[settings.lighting](settings)
