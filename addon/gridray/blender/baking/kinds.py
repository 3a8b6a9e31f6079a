"""Each kind of bake, as the passes that it needs and the picture that it makes of them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_EMIT, _DIFFUSE, _GLOSSY, _TRANSMISSION, _DIRECT, _INDIRECT, _COLOUR = (
    1 << n for n in (1, 2, 3, 4, 6, 7, 8)
)
_SURFACES = {"Diffuse": _DIFFUSE, "Glossy": _GLOSSY, "Transmission": _TRANSMISSION}
_WAYS = {"Direct": _DIRECT, "Indirect": _INDIRECT}
_ONE_PASS = {
    "AO": "Ambient Occlusion", "SHADOW": "Shadow Catcher", "POSITION": "Position", "NORMAL": "Normal",
    "UV": "UV", "ROUGHNESS": "Roughness", "EMIT": "Emission", "ENVIRONMENT": "Combined",
}  # fmt: skip


@dataclass(frozen=True)
class Kind:
    terms: tuple[tuple[str, ...], ...]  # the picture is the sum of these products of passes
    is_lit: bool = False  # or else paths end at the surface
    has_texture: bool = False  # the surface's colour is in it

    @staticmethod
    def of(name: str, parts: int) -> "Kind":
        """`parts` has a bit for each switch under Influence."""
        if name in _ONE_PASS:
            return Kind(((_ONE_PASS[name],),), is_lit=name == "SHADOW")
        ways = [way for way, bit in _WAYS.items() if parts & bit]
        if name == "COMBINED":
            surfaces = [each for each, bit in _SURFACES.items() if parts & bit]
            if parts & _EMIT and len(ways) * len(surfaces) == len(_WAYS) * len(_SURFACES):
                return Kind((("Combined",),), True, True)
            terms = [(f"{each} {way}", f"{each} Color") for each in surfaces for way in ways]
            return Kind((*terms, *[("Emission",)] * bool(parts & _EMIT)), True, True)
        colour = (f"{name.title()} Color",) * bool(parts & _COLOUR)
        if not ways:
            return Kind((colour,) * len(colour))
        return Kind(tuple((f"{name.title()} {way}", *colour) for way in ways), True, bool(colour))

    @property
    def passes(self) -> frozenset[str]:
        return frozenset(name for term in self.terms for name in term) - {"Combined"}

    def picture(self, passes: Mapping[str, NDArray[np.float32]]) -> NDArray[np.float32]:
        total = np.zeros_like(passes["Combined"][..., :3])
        for term in self.terms:
            total += np.prod([passes[name][..., :3] for name in term], axis=0)
        return total
