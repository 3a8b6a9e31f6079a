"""The user's overrides of what elevation files say, and of what is guessed about them."""

from dataclasses import dataclass

VALUES = ("AUTO", "METRES", "FEET", "DEPTHS", "TERRAIN_RGB", "TERRARIUM")
ZEROS = ("AUTO", "HEIGHTS", "HOLES")


@dataclass(frozen=True)
class Rules:
    system: str = ""  # as `system_named` takes it
    values: str = "AUTO"
    zeros: str = "AUTO"
    reproject: str = ""  # the system that the heights are resampled into


AS_WRITTEN = Rules()
