"""How thin a solid's plates, wires, holes and slits are, from exact rays."""

import numpy as np

from .solid import Solid

_BEAMS, _BEAM = 160, 8  # each is a square of parallel rays, so many on a side
_FACING = -0.9  # the cosine between the normals on both sides of something thin
_RARE = 0.002  # of the surface. Noise and fractals have thinner bits than any lattice can hold.


def thinnest(solid: Solid, most: float, counts_gaps: bool) -> float:
    """The thickness of the thinnest part or gap that is not rare, if that is less than `most`.

    The thickness of a flat solid's own box does not count.
    """
    rng, (low, high) = np.random.RandomState(0), solid.box
    starts = rng.uniform(low, high, (_BEAMS, 1, 3))
    headings = rng.normal(size=(_BEAMS, 1, 3))
    headings /= np.linalg.norm(headings, axis=2, keepdims=True)
    starts = (starts + rng.uniform(-0.08, 0.08, (_BEAMS, _BEAM**2, 3)) * (high - low)).reshape(
        -1, 3
    )
    headings = headings.repeat(_BEAM**2, axis=1).reshape(-1, 3)
    # Half of them come from outside, and the others find what is hidden from there.
    starts[::2] -= headings[::2] * np.linalg.norm(high - low)
    distances, normals = solid.hits(starts, headings)
    met = np.isfinite(distances)
    places, normals = starts[met] + headings[met] * distances[met, None], normals[met]
    if not len(places):
        return most
    is_across = (abs(normals[:, high - low < most]) > -_FACING).any(axis=1)
    found = most
    for side, rare in ((-1, _RARE), (1, 0))[: 1 + counts_gaps]:
        depths, facing = solid.hits(places + side * normals * most * 0.02, side * normals, most)
        depths[((normals * facing).sum(axis=1) > _FACING) | is_across] = np.inf
        rank = min(max(int(rare * len(depths)), 2), len(depths) - 1)
        found = min(np.partition(depths, rank)[rank] + most * 0.02, found)
    return float(found)
