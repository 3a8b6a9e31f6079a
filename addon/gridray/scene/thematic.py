"""Thematic texture (Vyatkin, section V): a small map of theme numbers chooses among textures.

The map is read through a noise map, which makes its borders fractal. Numbers cannot be averaged, so
it is kept as each theme's share of the ground, which can: that gives levels of detail and blend zones.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

from .algebra import Vec, clamp, divide, from_srgb, maximum
from .expression import Value
from .height_field import HeightField
from .image import MipMap
from .land import map_place
from .model import POINT
from .paint import footprint

MOST_THEMES = 16
MOST_MAP_SIDE = 4096  # of a larger map, every so many numbers are kept
_NOISE_SIDE = 256
_BORDER_PERIODS = (37.0, 5.3)  # of the broad noise and the fine one, in the map's pixels
_PATCH_PERIOD = 11.3  # of the noise that hides a texture's tiling, in its tiles


@dataclass(frozen=True)
class Theme:
    colour: tuple[float, float, float] = (1.0, 1.0, 1.0)  # multiplies the texture
    texture: MipMap | None = None
    size: float = 100.0  # of the ground under one copy of the texture
    flow: tuple[float, float] = (0.0, 0.0)  # the texture's speed
    wander: float = 1.0  # how far its borders stray, in the map's pixels
    crookedness: float = 0.5  # the share of fine detail in that
    blend: float = 0.0  # the width of the zone in which it fades into others


def shares_of(indices: NDArray[np.uint8], numbers: Sequence[int]) -> tuple[MipMap, ...]:
    """A channel for each theme's number, and then one for all other numbers."""
    step = -(-max(indices.shape) // MOST_MAP_SIDE)
    table = np.zeros((256, -(-(len(numbers) + 1) // 4) * 4), np.uint8)
    for number in range(256):
        table[number, numbers.index(number) if number in numbers else len(numbers)] = 255
    kept = indices[step // 2 :: step, step // 2 :: step]
    return tuple(
        MipMap.of(table[:, first : first + 4][kept], "EXTEND", is_srgb=False)
        for first in range(0, table.shape[1], 4)
    )


@cache
def _noise_map() -> MipMap:
    """Turbulence that wraps around: the higher a frequency, the smaller its amplitude."""
    frequencies = np.hypot(*np.meshgrid(*[np.fft.fftfreq(_NOISE_SIDE, 1 / _NOISE_SIDE)] * 2))
    white = np.random.RandomState(7).standard_normal(
        (4, _NOISE_SIDE, _NOISE_SIDE)
    )  # the same in every NumPy
    noise = np.fft.ifft2(
        np.fft.fft2(white) * (frequencies >= 3) / np.maximum(frequencies, 6) ** 1.9
    ).real
    texels = np.rint(127.5 + 40 * noise / noise.std()).clip(0, 255).astype(np.uint8)
    return MipMap.of(np.ascontiguousarray(texels.transpose(1, 2, 0)), "REPEAT", is_srgb=False)


def _noise(period: float, shift: tuple[float, float], wanted: Value = 1.0) -> list[Value]:
    """Four values about 0, with a deviation of 1."""
    u, v = ((POINT[axis] - shift[axis]) * (1 / period) for axis in (0, 1))
    found = _noise_map().at(u, v, footprint() * (_NOISE_SIDE / period), wanted)
    return [(each - 0.5) * (255 / 40) for each in found]


def _filling(theme: Theme, time: float, wanted: Value) -> Vec:
    """Patches of two copies of the texture, turned and scaled apart and bent by the noise."""
    if not theme.texture:
        return Vec(theme.colour)
    shift = (theme.flow[0] * time, theme.flow[1] * time)
    bend_x, bend_y, patch, _ = _noise(theme.size * _PATCH_PERIOD, shift, wanted)
    x, y = (
        (POINT[i] - shift[i]) * (1 / theme.size) + bend * 0.08
        for i, bend in enumerate((bend_x, bend_y))
    )
    width, height = theme.texture.size
    blur, share = footprint() * (width / theme.size), clamp(0.5 + 1.5 * patch)
    first = theme.texture.at(x, y * (-width / height), blur, wanted * (1 - share))
    second = theme.texture.at(
        0.71 * x + 0.47 * y, (0.47 * x - 0.71 * y) * (width / height), blur, wanted * share
    )
    return Vec(first).mix(Vec(second), share).each(from_srgb) * theme.colour


def thematic(
    terrain: HeightField,
    shares: Sequence[MipMap],
    themes: Sequence[Theme],
    other: Vec,
    time: float,
    drift: float,
) -> Vec:
    """`other` colours the numbers that have no theme. The borders' noise moves at the speed `drift`."""
    (u, v, texel), (width, height) = map_place(terrain, shares[0].size), shares[0].size

    def shares_at(u: Value, v: Value, blur: Value) -> list[Value]:
        return [share for four in shares for share in four.at(u, v, blur)][: len(themes) + 1]

    # A border has the mean character of the themes around it.
    seen = footprint() * (1 / texel)
    around = shares_at(u, v, maximum(seen, 4))[:-1]
    total = sum(around, 1e-6)
    wander, crookedness, blend = (
        divide(
            sum(share * getattr(theme, name) for share, theme in zip(around, themes, strict=True)),
            total,
        )
        for name in ("wander", "crookedness", "blend")
    )
    broad, fine = (
        _noise(period * texel, (drift * time, drift * time * turn))
        for period, turn in zip(_BORDER_PERIODS, (0.3, -0.6), strict=True)
    )
    east, south = ((broad[i] + fine[i + 2] * crookedness * 0.7) * wander * 0.5 for i in (0, 1))
    blur = maximum(seen, blend * (1 / texel))
    found = shares_at(u + east * (1 / width), v + south * (1 / height), blur)

    # Magnified, the theme with the greatest share takes all, but for the blend zone.
    threshold = reduce(maximum, found) * (1 - clamp(2 * blur, 1e-3, 1))
    weights = [maximum(share - threshold, 0) for share in found]
    colour = other * weights[-1]
    for theme, weight in zip(themes, weights, strict=False):
        colour += _filling(theme, time, weight) * weight
    return colour / sum(weights, 0.0)
