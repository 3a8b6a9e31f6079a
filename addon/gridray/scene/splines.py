"""Hair runs along Catmull-Rom splines, and is traced as straight pieces.

`pieces` says for each control point how many lead to the next one. It is 0 at a strand's tip.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .attribute import Attribute
from .curves import Curves

MOST_PIECES = 4  # as Cycles' ribbons have by default
_FLAT = 0.005  # of a piece's length: a spline that strays no further from it looks straight
_MANY_POINTS = 1e6  # fewer cost little, and are followed the more closely
_STRANDS_AT_ONCE = 2048  # which stay in the cache

Floats = NDArray[np.float32]


def catmull_rom_weights(t: Any) -> list[Any]:
    """Return the weights of four control points in a row, at `t` of the way from the second to the
    third."""
    return [
        -t * (1 - t) ** 2 / 2,
        1 + t * t * (3 * t - 5) / 2,
        t * (1 + t * (4 - 3 * t)) / 2,
        t * t * (t - 1) / 2,
    ]


def _linear_weights(t: float) -> list[float]:
    return [0, 1 - t, t, 0]


def pieces_needed(strands: Floats, radius: float, total: int = 0) -> NDArray[np.uint8]:
    """Choose `pieces` for (strands, points, 3), to stay within `radius` of the spline if possible.

    `total` counts the points of the groom, if these are only some of them.
    """
    pieces = np.zeros(strands.shape[:2], np.uint8)
    slack = min(max((total or pieces.size) / _MANY_POINTS, 0.05), 1)
    for first in range(0, len(strands), _STRANDS_AT_ONCE):
        batch = slice(first, first + _STRANDS_AT_ONCE)
        chords = np.diff(np.ascontiguousarray(strands[batch].T), axis=1)
        bulges = np.zeros_like(chords)  # 16 times the way from a chord's middle to the spline's
        bulges[:, 1:] = chords[:, :-1]
        bulges[:, :-1] -= chords[:, 1:]
        squares = (chords * chords).sum(axis=0) + np.float32(1e-30)
        aside = (bulges * bulges).sum(axis=0) - (bulges * chords).sum(axis=0) ** 2 / squares
        allowed = (16 * slack) ** 2 * np.maximum(squares * _FLAT**2, radius**2)
        # A gap shrinks with the square of the number of pieces.
        more = sum((aside > allowed * n**4).view(np.uint8) for n in range(1, MOST_PIECES))
        pieces[batch, :-1] = np.transpose(more) + 1
    return pieces.reshape(-1)


def pieces_for(positions: Floats, radii: Floats, starts: NDArray[np.int32]) -> NDArray[np.uint8]:
    """Choose `pieces` for strands of any lengths. A groom of few points gets the most."""
    pieces = np.full(len(positions), MOST_PIECES, np.uint8)
    pieces[starts[1:] - 1] = 0
    lengths = np.diff(starts)
    if len(positions) <= _MANY_POINTS:
        return pieces
    radius = float(abs(radii).mean())
    if lengths.min() == lengths.max():
        return pieces_needed(positions.reshape(len(lengths), -1, 3), radius)
    for length in np.unique(lengths[lengths > 0]):
        rows = starts[:-1][lengths == length, None] + np.arange(length, dtype=np.int32)
        pieces[rows.reshape(-1)] = pieces_needed(positions[rows], radius, len(positions))
    return pieces


class Splines:
    def __init__(self, pieces: NDArray[np.uint8]) -> None:
        self._counts = np.maximum(pieces, 1)
        self.places = np.zeros(len(pieces) + 1, np.int32)  # of the control points, then the total
        np.cumsum(self._counts, dtype=np.int32, out=self.places[1:])
        self._fours = {}
        for count in range(2, MOST_PIECES + 1):
            points = np.flatnonzero(pieces == count)
            before, beyond = (
                points - (pieces[points - 1] > 0),
                points + 1 + (pieces[points + 1] > 0),
            )
            self._fours[count] = np.array([before, points, points + 1, beyond])

    def along(
        self, values: Floats, weigh: Callable[[float], list[float]] = catmull_rom_weights
    ) -> Floats:
        """Interpolate from a row for each control point to a row for each end of a piece."""
        made = values.repeat(self._counts, axis=0)
        for count, fours in self._fours.items():
            around, firsts = values.take(fours, axis=0), self.places[fours[1]]
            for part in range(1, count):
                weights = np.array(weigh(part / count), np.float32)
                made[firsts + part] = np.einsum("i,i...->...", weights, around)
        return made


def smoothed(hair: Curves, pieces: NDArray[np.uint8]) -> Curves:
    """Subdivide hair, taking its points as control points. Attributes are linear between them, as
    in Cycles."""
    if pieces.max(initial=0) <= 1:
        return hair
    splines = Splines(pieces)
    attributes = {
        name: Attribute("POINT", splines.along(each.values, _linear_weights))
        if each.domain == "POINT"
        else each
        for name, each in hair.attributes.items()
    }
    return replace(
        hair, positions=splines.along(hair.positions), radii=splines.along(hair.radii).clip(0),
        starts=splines.places[hair.starts], attributes=attributes, pieces=pieces,
    )  # fmt: skip
