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
    places, directions = rays[:, :, 0], rays[:, :, 1]

    def is_one_face(here: Any, there: Any, steps: float) -> NDArray[np.bool_]:
        is_near = np.linalg.norm(places[here] - places[there], axis=-1) < 8 * steps * texel
        return np.asarray(
            is_near & ((directions[here] * directions[there]).sum(axis=-1) > _LEAST_COSINE)
        )

    is_used = directions.any(axis=2)
    at_seam = np.zeros_like(is_used)
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        differs = is_used[here] & is_used[there] & ~is_one_face(here, there, 1)
        at_seam[here] |= differs
        at_seam[there] |= differs
    seam, changes = np.nonzero(at_seam), clean - noisy
    count, total, squares = np.zeros((3, len(seam[0]), 3))
    for offset in np.ndindex(2 * _REACH + 1, 2 * _REACH + 1):
        other = tuple(
            np.clip(seam[n] + offset[n] - _REACH, 0, at_seam.shape[n] - 1) for n in (0, 1)
        )
        counts = (at_seam[other] & is_one_face(seam, other, _REACH))[:, None]
        count, total = count + counts, total + counts * changes[other]
        squares += counts * changes[other] ** 2
    mean = total / count
    doubt = (
        4 * (squares / count - mean**2 + mean**2 / count**2) / count
    )  # two standard errors, squared
    clean[seam] -= mean * mean**2 / (mean**2 + doubt + 1e-20)
    return clean.clip(0)
