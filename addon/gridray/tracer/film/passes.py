"""The passes besides the picture, and the channels in which a frame's paths gather them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import NDArray

from ...layout import constant, record, struct
from ...scene import Settings


@dataclass(frozen=True)
class Pass:
    name: str
    width: int
    source: Literal["CHANNELS", "STEPS", "TESTS"] = "CHANNELS"
    only_first_sample: bool = False  # where a mean would mean nothing
    background: float = 0.0  # where a path meets no surface
    divisor: str = ""  # another pass, by which it is divided in the end
    is_sorted_light: bool = False  # `kernels/film/light_passes.h` writes it


_SURFACES = ("Diffuse", "Glossy", "Transmission")
_LISTED = [
    Pass("Depth", 1, only_first_sample=True, background=1e10),
    Pass("Object Index", 1, only_first_sample=True),
    Pass("Material Index", 1, only_first_sample=True),
    Pass("Position", 3, only_first_sample=True),
    Pass("Normal", 3),
    Pass("UV", 3),
    Pass("Mist", 1),
    Pass("Emission", 3),
    Pass("Ambient Occlusion", 3),
    Pass("Denoising Albedo", 3),
    Pass("Denoising Normal", 3),
    Pass("Denoising Depth", 1),
    Pass("Denoising Specular Albedo", 3),
    Pass("Denoising Roughness", 1),
    Pass("Roughness", 1),
    Pass("Vector", 4, divisor="Vector Weight"),
    Pass("Vector Weight", 1),
    Pass("Environment", 3, is_sorted_light=True),
    *(Pass(f"{kind} Color", 3) for kind in _SURFACES),
    *(
        Pass(
            f"{kind} {way}", 3, divisor=f"{kind} Color" * (kind in _SURFACES), is_sorted_light=True
        )
        for kind in (*_SURFACES, "Volume")
        for way in ("Direct", "Indirect")
    ),
    Pass("Steps", 1, "STEPS"),
    Pass("Tests", 1, "TESTS"),
]
PASSES = {each.name: each for each in _LISTED}
FIRST_SAMPLE_PASSES = frozenset(each.name for each in _LISTED if each.only_first_sample)
COST_PASSES = frozenset(each.name for each in _LISTED if each.source != "CHANNELS")
LIGHT_PASSES = frozenset(each.name for each in _LISTED if each.is_sorted_light)
SCATTERED_PASSES = LIGHT_PASSES - {"Environment"}


def with_divisors(names: Iterable[str]) -> list[Pass]:
    """The passes of these names, and those that they are divided by. Other names are ignored."""
    wanted = PASSES.keys() & names
    needed = wanted | {PASSES[name].divisor for name in wanted}
    return [each for each in PASSES.values() if each.name in needed]


def series_of(settings: Settings) -> dict[Pass, list[str]]:
    """The passes that the user names. Those of a kind are kept as one, side by side."""
    aovs = [f"AOV:{name}" for name in settings.aovs]
    groups = [f"Combined_{name}" for name in settings.light_groups]
    kinds = {Pass("AOVs", 4 * len(aovs)): aovs, Pass("Light Groups", 3 * len(groups)): groups}
    return {whole: names for whole, names in kinds.items() if names}


class Channels:
    """Lays the channels of some passes side by side."""

    def __init__(self, passes: Iterable[Pass]) -> None:
        self.offsets: dict[str, int] = {}
        self.count = 0
        for each in passes:
            if each.source == "CHANNELS":
                self.offsets[each.name] = self.count
                self.count += each.width

    @property
    def record(self) -> NDArray[Any]:
        """The struct `PassOffsets`, whose members have the passes' names in small letters."""
        known = {name.lower().replace(" ", "_"): at for name, at in self.offsets.items()}
        members = struct("PassOffsets").names or ()
        return record("PassOffsets", **{m: known.get(m, constant("NOTHING")) for m in members})
