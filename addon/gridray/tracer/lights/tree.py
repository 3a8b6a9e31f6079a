"""The tree of `kernels/light/tree.h`, built a whole level at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, struct


def build_light_tree(lights: NDArray[Any], first_number: int) -> NDArray[Any]:
    """Halves the lights along their longest side, again and again. They are numbered from `first_number`."""
    centres = lights["position"].astype(float)
    radii = lights["bounding_radius"][:, None]
    powers = abs(lights["strength"]).sum(axis=1)
    met_by = lights["seen_by"] * lights["is_met"]
    nodes = np.zeros(2 * len(lights) - 1, struct("LightNode"))

    # Runs of `order`, each with the node that stands for it.
    order, sizes, numbers = np.arange(len(lights)), np.array([len(lights)]), np.array([0])
    while len(order):
        starts = sizes.cumsum() - sizes
        low = np.minimum.reduceat((centres - radii)[order], starts)
        high = np.maximum.reduceat((centres + radii)[order], starts)
        run = np.repeat(np.arange(len(sizes)), sizes)
        extents = np.linalg.norm(centres[order] - (low + high)[run] / 2, axis=1) + radii[order, 0]
        nodes["centre"][numbers] = (low + high) / 2
        nodes["radius"][numbers] = np.maximum.reduceat(extents, starts) * 1.001
        nodes["power"][numbers] = np.add.reduceat(powers[order], starts)
        nodes["met_by"][numbers] = np.bitwise_or.reduceat(met_by[order], starts)
        nodes["after"][numbers] = numbers + 2 * sizes - 1
        nodes["light"][numbers] = np.where(
            sizes == 1, first_number + order[starts], constant("NOTHING")
        )

        along = centres[order, (high - low).argmax(axis=1)[run]]
        order = order[np.lexsort((along, run))][sizes[run] > 1]
        numbers, sizes = numbers[sizes > 1], sizes[sizes > 1]
        numbers = np.stack([numbers + 1, numbers + sizes // 2 * 2], axis=1).ravel()
        sizes = np.stack([sizes // 2, sizes - sizes // 2], axis=1).ravel()
    return nodes
