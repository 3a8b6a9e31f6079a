"""A material is a sum of lobes, as in Cycles."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Colour = tuple[float, float, float]
LobeKind = Literal[
    "DIFFUSE", "TRANSLUCENT", "METAL", "COATING", "GLASS", "REFRACTION",
    "TRANSPARENT", "EMISSION", "HOLDOUT",
]  # fmt: skip

BLACK, WHITE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Lobe:
    kind: LobeKind
    weight: Colour
    roughness: float = 0.0
    ior: float = 1.5
    head_on: Colour = WHITE  # the reflectance at normal incidence
    tint: Colour = BLACK  # metal: the depth of the dip near 82 degrees; glass: the refracted colour
    rescatter: Colour = BLACK  # the mean reflectance, which tints light that meets a second facet
    covers: int = 0  # a coating: the number of following lobes that get only what it lets through


@dataclass(frozen=True)
class Material:
    lobes: tuple[Lobe, ...]

    def has(self, *kinds: LobeKind) -> bool:
        return any(lobe.kind in kinds for lobe in self.lobes)


def _colour(value: ArrayLike) -> Colour:
    red, green, blue = np.broadcast_to(np.asarray(value, float), 3).tolist()
    return red, green, blue


def _head_on(ior: float) -> float:
    return ((ior - 1) / (ior + 1)) ** 2


def _mean_rise(ior: float) -> float:
    """`fresnel_rise` over the hemisphere, from the fits of Kulla and Conty 2017."""
    if ior >= 1:
        mean = (ior - 1) / (4.08567 + 1.00071 * ior)
    else:
        mean = 0.997118 + ior * (0.1014 - ior * (0.965241 + ior * 0.130607))
    return min(max((mean - _head_on(ior)) / (1 - _head_on(ior)), 0), 1)


def principled(
    base_color: ArrayLike = (0.8, 0.8, 0.8),
    metallic: float = 0.0,
    roughness: float = 0.5,
    ior: float = 1.5,
    specular: float = 0.5,
    specular_tint: ArrayLike = WHITE,
    transmission: float = 0.0,
    emission: ArrayLike = BLACK,
    alpha: float = 1.0,
    multiscatter: bool = True,
) -> Material:
    """Blender's Principled BSDF."""
    base, tint = np.maximum(base_color, 0.0), np.maximum(specular_tint, 0.0)
    metallic, roughness, transmission, alpha = np.clip(
        [metallic, roughness, transmission, alpha], 0, 1
    ).tolist()
    ior = max(ior, 1e-5)

    def lobes() -> Iterator[Lobe]:
        yield Lobe("TRANSPARENT", _colour(1 - alpha))
        yield Lobe("EMISSION", _colour(np.multiply(emission, alpha)))

        metal = np.minimum(base, 1)
        dip = (metal + (1 - metal) * (6 / 7) ** 5) * (1 - np.minimum(tint, 1)) * 7 / (6 / 7) ** 6
        mean = (metal + (1 - metal) / 21 - dip / 126) * multiscatter
        weight = _colour(alpha * metallic)
        yield Lobe("METAL", weight, roughness, ior, _colour(metal), _colour(dip), _colour(mean))

        left = alpha * (1 - metallic)
        head_on, through = _colour(np.minimum(_head_on(ior) * tint, 1)), np.sqrt(metal)
        weight, mean = _colour(left * transmission), through * multiscatter
        yield Lobe("GLASS", weight, roughness, ior, head_on, _colour(through), _colour(mean))

        left *= 1 - transmission
        level = min(_head_on(ior) * 2 * max(specular, 0), 0.99)
        shown_ior = ((1 + level**0.5) / (1 - level**0.5)) ** (1 if ior >= 1 else -1)
        coat = np.minimum(level * tint, 1)
        mean = (coat + (1 - coat) * _mean_rise(shown_ior)) * multiscatter
        diffuse = Lobe("DIFFUSE", _colour(base * left))
        yield Lobe(
            "COATING", _colour(left * (level > 0)), roughness, shown_ior, _colour(coat),
            rescatter=_colour(mean), covers=int(any(diffuse.weight)),
        )  # fmt: skip
        yield diffuse

    return Material(tuple(lobe for lobe in lobes() if any(lobe.weight)))
