"""The world as rough reflections show it in WHITTED (Karis 2013): `Environment.blurred`."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...layout import constant

_ROWS = 24  # of the coarse map that is blurred; it has twice as many columns


@cache
def _weights() -> NDArray[np.float32]:
    """(levels * entries, texels): what each texel's power adds to each entry."""
    side, levels = constant("BLURRED_SIDE"), constant("BLURRED_LEVELS")
    y, x = np.meshgrid(*[np.linspace(-1, 1, side)] * 2, indexing="ij")
    z = 1 - abs(x) - abs(y)
    x, y = (np.where(z < 0, np.copysign(1 - abs(b), a), a) for a, b in ((x, y), (y, x)))
    entries = np.stack([x, y, z], axis=-1).reshape(-1, 3)
    entries /= np.linalg.norm(entries, axis=1, keepdims=True)
    polar, around = (np.indices((_ROWS, 2 * _ROWS)).reshape(2, -1) + 0.5) * np.pi / _ROWS
    texels = np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around), np.cos(polar)
    cosines = sum(a[:, None] * b for a, b in zip(entries.T, texels, strict=True))
    cosines = np.asarray(cosines, np.float32)
    # GGX seen head on, where the squared cosine of the half vector is (1 + cosine) / 2.
    squares = (np.arange(1, levels + 1, dtype=np.float32) / levels)[:, None, None] ** 4
    lobes = np.maximum(cosines, 0) / (1 + (squares - 1) * (1 + cosines) / 2) ** 2
    shares = (np.sin(polar) / np.sin(polar).sum()).astype(np.float32)
    lobes /= np.einsum("let,t->le", lobes, shares)[..., None]
    weights: NDArray[np.float32] = lobes.reshape(-1, len(shares))
    return weights


def blur_world(powers: NDArray[np.float64]) -> NDArray[np.float32]:
    """From a map of (rows, columns, RGB), each texel times its share of the sphere."""
    for axis, count in enumerate((_ROWS, 2 * _ROWS)):
        # Sums between edges that may cut texels, so that an even world stays even.
        running = np.insert(powers.cumsum(axis), 0, 0, axis)
        edges = np.linspace(0, powers.shape[axis], count + 1)
        whole = edges.astype(int).clip(max=powers.shape[axis] - 1)
        parts = np.expand_dims(edges - whole, (1 - axis, 2)) * powers.take(whole, axis)
        powers = np.diff(running.take(whole, axis) + parts, axis=axis)
    channels = np.ascontiguousarray(powers.reshape(-1, 3).T.clip(0, 1e30), np.float32)
    blurred = np.zeros((len(_weights()), 4), np.float32)
    blurred[:, :3] = np.einsum("et,ct->ec", _weights(), channels)
    return blurred
