"""The options that the light grid picks among."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, struct
from .records import are_of_kind

_MOST_NODES = 16


def light_options(listed: NDArray[Any], tree: NDArray[Any] | None) -> NDArray[Any]:
    """Each listed light, the world in sectors, and a cut through the tree. Empty if there is no
    choice, or if there are too many suns."""
    nothing, most = constant("NOTHING"), constant("MOST_LIGHT_OPTIONS")
    sectors = range(constant("SKY_COLUMNS") * constant("SKY_ROWS"))
    options = [
        (light, nothing, sector)
        for light, is_world in enumerate(are_of_kind(listed, "ENVIRONMENT"))
        for sector in (sectors if is_world else [nothing])
    ]
    if tree is not None:
        nodes = _cut(tree, min(most - len(options), _MOST_NODES))
        options += [(tree["light"][node], node, nothing) for node in nodes]
    return np.array(options if 1 < len(options) <= most else [], struct("LightOption"))


def _cut(tree: NDArray[Any], count: int) -> list[int]:
    """Up to so many nodes that have each light below one of them. The strongest are split first."""
    nodes = [0]
    while len(nodes) < count and (inner := [n for n in nodes if tree["after"][n] > n + 1]):
        node = max(inner, key=lambda n: tree["power"][n] * tree["radius"][n])
        nodes.remove(node)
        nodes += [node + 1, int(tree["after"][node + 1])]
    return sorted(nodes)
