"""Takes back what a denoiser has carried over a seam, where islands or faces touch in the image."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_REACH = 3  # texels
_LEAST_COSINE = 0.8  # between the normals of one face


def without_bleeding(
    clean: NDArray[np.float32], noisy: NDArray[np.float32], rays: NDArray[Any], texel: float
) -> NDArray[np.float32]:
    """Along each seam, what the denoiser has changed should be noise. Its mean on each side is taken
    back, as far as it stands out from that noise. `texel` is the usual width of one in the scene."""
    places, directions = (rays[:, :, n].astype(np.float32) for n in (0, 1))

    def is_one_face(apart: Any, first: Any, second: Any, steps: int) -> NDArray[np.bool_]:
        is_near = np.einsum("...i,...i", apart, apart) < (8 * steps * texel) ** 2
        return np.asarray(is_near & (np.einsum("...i,...i", first, second) > _LEAST_COSINE))

    is_used = directions.any(axis=2)
    at_seam = np.zeros_like(is_used)
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        differs = ~is_one_face(places[one] - places[other], directions[one], directions[other], 1)
        differs &= is_used[one] & is_used[other]
        at_seam[one] |= differs
        at_seam[other] |= differs

    rows, columns = seam = np.nonzero(at_seam)
    places, directions = places[seam], directions[seam]
    values = np.stack([clean[seam] - noisy[seam], noisy[seam]], axis=1)
    numbers = np.full(np.add(at_seam.shape, 2 * _REACH), -1)
    numbers[rows + _REACH, columns + _REACH] = np.arange(len(rows))
    count, total, squares = np.zeros((3, *values.shape), np.float32)
    for up, across in np.ndindex(2 * _REACH + 1, 2 * _REACH + 1):
        others = numbers[rows + up, columns + across]
        a = np.flatnonzero(others >= 0)
        b = others[a]
        a = a[is_one_face(places[a] - places[b], directions[a], directions[b], _REACH)]
        count[a] += 1
        total[a] += values[others[a]]
        squares[a] += values[others[a]] ** 2
    means = total / count
    # The changes and the texels each vary by the noise and by more, so the less of the two is nearer.
    variance = (squares / count - means**2 + means**2 / count**2).min(axis=1).clip(0)
    doubt = 4 * variance / count[:, 0]  # two standard errors, squared
    change = means[:, 0]
    clean[seam] -= change * change**2 / (change**2 + doubt + 1e-20)
    return clean.clip(0)
