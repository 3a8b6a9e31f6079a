"""Blender's metaballs as a model: the elements' fields add up, and the surface is at a threshold."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..algebra import Vec, maximum
from ..expression import Value
from .model import POINT, Model, parameter

MOST_ELEMENTS = 2000


@dataclass(frozen=True, eq=False)
class Element:
    """One metaball. Its field is its stiffness times (1 - d^2)^3, at the distance d from its core."""

    matrix: NDArray[np.float64]  # from a space in which its radius is 1
    core: tuple[float, float, float]  # half the sides of a box there, which may be flat or a point
    stiffness: float  # below 0 it takes away


@lru_cache(maxsize=8)
def _model(have_cores: tuple[bool, ...]) -> Model:
    numbers = map(parameter, itertools.count())
    total: Value = -next(numbers)
    for has_core in have_cores:
        local = Vec(
            [POINT.dot(Vec(itertools.islice(numbers, 3))) + next(numbers) for _ in range(3)]
        )
        core = Vec(itertools.islice(numbers, 3))
        gap = (local.each(abs) - core).each(maximum, 0) if has_core else local
        inside = maximum(1 - gap.dot(gap), 0)
        total += inside * inside * inside * next(numbers)
    return Model(total)


def metaballs(
    elements: Sequence[Element], threshold: float
) -> tuple[Model, tuple[float, ...], NDArray[np.float64]] | None:
    """The model, its parameters and bounds that hold it; None if no element adds anything."""
    elements = [each for each in elements if abs(np.linalg.det(each.matrix)) > 1e-27]
    parameters, corners = [max(threshold, 1e-6)], []
    for each in elements:
        parameters += [*np.linalg.inv(each.matrix)[:3].ravel().tolist(), *each.core, each.stiffness]
        reach = abs(each.matrix[:3, :3]) @ np.add(each.core, 1)
        corners += [each.matrix[:3, 3] - reach, each.matrix[:3, 3] + reach] * (each.stiffness > 0)
    if not corners:
        return None
    box = np.array([np.min(corners, axis=0), np.max(corners, axis=0)])
    return _model(tuple(any(each.core) for each in elements)), tuple(parameters), box
