"""Thematic texture (Vyatkin, section V): a small map of theme numbers chooses among textures.

The map is read through a noise map, which makes its borders fractal. Numbers cannot be averaged, so
it is kept as each theme's share of the ground, which can: that gives levels of detail and blend zones.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra import Vec, clamp, divide, from_srgb, maximum, minimum
from ..expression import Value
from ..image import MipMap
from ..models.model import POINT
from ..shading.paint import footprint
from .height_field import HeightField
from .placing import Placing
from .strips import distances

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
    is_straight: bool = False  # its texture is laid as it is, in rows, and so repeats
    strip_width: float = 0.0  # of a band along its borders, on its own side
    strip_colour: tuple[float, float, float] = (1.0, 1.0, 1.0)


class Border(NamedTuple):
    """A border along which a theme has a strip."""

    theme: int  # its place in the list
    beside: int  # the number of the ground beyond, or -1 for any other number
    reach: float  # no strip is wider

    @staticmethod
    def of(theme: int, beside: int, width: float) -> "Border":
        """Round the width up to a power of 2, so that similar widths share one distance map."""
        return Border(theme, beside, 2.0 ** math.ceil(math.log2(width)))


@dataclass(frozen=True, eq=False)
class ThemeMap:
    placing: Placing
    shares: tuple[MipMap, ...]  # a channel for each theme, and then one for all other numbers
    borders: tuple[Border, ...]
    distances: tuple[MipMap, ...]  # a channel for each border

    @property
    def nbytes(self) -> int:
        return sum(each.nbytes for each in self.shares + self.distances)


def theme_map(
    indices: NDArray[np.uint8], placing: Placing, numbers: Sequence[int], borders: Sequence[Border]
) -> ThemeMap:
    table = np.zeros((256, -(-(len(numbers) + 1) // 4) * 4), np.uint8)
    for number in range(256):
        table[number, numbers.index(number) if number in numbers else len(numbers)] = 255
    shares = tuple(
        MipMap.of(table[:, first : first + 4][indices], "EXTEND", is_srgb=False)
        for first in range(0, table.shape[1], 4)
    )
    width, height = np.divide(placing.extent, indices.shape[::-1]).tolist()
    fields = []
    for first in range(0, len(borders), 4):
        four = np.zeros((*indices.shape, 4), np.uint8)
        for channel, (theme, beside, reach) in enumerate(borders[first : first + 4]):
            is_beyond = indices != numbers[theme] if beside < 0 else indices == beside
            four[..., channel] = distances(is_beyond, (width, height), _range(reach, width, height))
        fields.append(MipMap.of(four, "EXTEND", is_srgb=False))
    return ThemeMap(placing, shares, tuple(borders), tuple(fields))


def _range(reach: float, *texel: float) -> float:
    """The greatest distance that is stored. It leaves room for filtering."""
    return 1.5 * reach + 2 * max(texel)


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
    """Return four noise values with a mean of 0 and a standard deviation of 1."""
    u, v = ((POINT[axis] - shift[axis]) * (1 / period) for axis in (0, 1))
    found = _noise_map().at(u, v, footprint() * (_NOISE_SIDE / period), wanted)
    return [(each - 0.5) * (255 / 40) for each in found]


def _filling(theme: Theme, time: float, wanted: Value) -> Vec:
    """Return a theme's colour. Its texture is patches of two copies, turned and scaled apart and
    bent by noise."""
    if not theme.texture:
        return Vec(theme.colour)
    shift = (theme.flow[0] * time, theme.flow[1] * time)
    width, height = theme.texture.size
    blur = footprint() * (width / theme.size)
    if theme.is_straight:
        x, y = ((POINT[i] - shift[i]) * (1 / theme.size) for i in (0, 1))
        return (
            Vec(theme.texture.at(x, y * (-width / height), blur, wanted)).each(from_srgb)
            * theme.colour
        )
    bend_x, bend_y, patch, _ = _noise(theme.size * _PATCH_PERIOD, shift, wanted)
    x, y = (
        (POINT[i] - shift[i]) * (1 / theme.size) + bend * 0.08
        for i, bend in enumerate((bend_x, bend_y))
    )
    share = clamp(0.5 + 1.5 * patch)
    first = theme.texture.at(x, y * (-width / height), blur, wanted * (1 - share))
    second = theme.texture.at(
        0.71 * x + 0.47 * y, (0.47 * x - 0.71 * y) * (width / height), blur, wanted * share
    )
    return Vec(first).mix(Vec(second), share).each(from_srgb) * theme.colour


def thematic(
    terrain: HeightField,
    chart: ThemeMap,
    themes: Sequence[Theme],
    other: Vec,
    time: float,
    drift: float,
) -> Vec:
    """Return the themed colour. `other` colours numbers with no theme, and `drift` is the speed of
    the borders' noise."""
    shares, placing = chart.shares, chart.placing
    (u, v), (width, height), texel = (
        placing.at(terrain),
        shares[0].size,
        placing.texel(shares[0].size),
    )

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
    strayed = u + east * (1 / width), v + south * (1 / height)
    found = shares_at(*strayed, blur)

    # Magnified, the theme with the greatest share takes all, but for the blend zone.
    threshold = reduce(maximum, found) * (1 - clamp(2 * blur, 1e-3, 1))
    weights = [maximum(share - threshold, 0) for share in found]
    colour = other * weights[-1]
    strips = _strips(chart, themes, *strayed, seen)
    for place, (theme, weight) in enumerate(zip(themes, weights, strict=False)):
        colour += (
            _filling(theme, time, weight).mix(theme.strip_colour, strips.get(place, 0.0)) * weight
        )
    return (colour / sum(weights, 0.0)).where(placing.holds(u, v), other)


def _strips(
    chart: ThemeMap, themes: Sequence[Theme], u: Value, v: Value, seen: Value
) -> dict[int, Value]:
    """Return the share of the ground here that each strip covers, by its theme's place in the list."""
    sides = np.divide(chart.placing.extent, chart.shares[0].size).tolist()
    found = [channel for four in chart.distances for channel in four.at(u, v, seen)]
    pixel, strips = footprint(), {}
    for (place, _, reach), stored in zip(chart.borders, found, strict=False):
        # The border lies half a texel before the middle of the first one beyond it.
        distance, width = stored * _range(reach, *sides) - min(sides) / 2, themes[place].strip_width
        edge = minimum(pixel, 0.5 * width + min(sides))
        # From afar, a strip that is thinner than a pixel fades.
        strips[place] = clamp(0.5 + divide(width - distance, edge)) * clamp(
            divide(2 * width, pixel)
        )
    return strips
