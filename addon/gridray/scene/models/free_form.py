"""Free forms (Vyatkin, section III): a base quadric plus perturbations that are made of quadrics."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..algebra import Vec, maximum, minimum
from ..expression import Value
from .model import POINT, Model, parameter

MOST_PERTURBATIONS = 64
# The factors of x^2, y^2, z^2, z and 1.
QUADRICS = {
    "ELLIPSOID": (-1, -1, -1, 0, 1),
    "CYLINDER": (-1, -1, 0, 0, 1),
    "CONE": (-1, -1, 1, 0, 0),
    "PARABOLOID": (-1, -1, 0, -1, 1),
    "HYPERBOLOID": (-1, -1, 1, 0, 1),
    "SADDLE": (1, -1, 0, -1, 0),
    "PLANE": (0, 0, 0, -1, 0),
}
Join = Literal["NEW", "UNION", "INTERSECTION"]


@dataclass(frozen=True, eq=False)
class Quadric:
    kind: str = "ELLIPSOID"
    to_local: NDArray[np.float64] = field(
        default_factory=lambda: np.eye(4)
    )  # from the model's space
    strength: float = 1.0  # of the perturbation that it starts; below 0 it dents
    join: Join = "NEW"  # or it reshapes the perturbation before it


@lru_cache(maxsize=16)
def _model(joins: tuple[Join, ...]) -> Model:
    """Build the model. Every number is a parameter, so only adding or joining quadrics compiles
    anything."""
    numbers = map(parameter, itertools.count())

    def quadric() -> tuple[Value, Value]:
        local = Vec(
            [POINT.dot(Vec(itertools.islice(numbers, 3))) + next(numbers) for _ in range(3)]
        )
        value = (local * local).dot(Vec(itertools.islice(numbers, 3)))
        return value + local[2] * next(numbers) + next(numbers), next(numbers)

    total, _ = quadric()
    perturbations: list[tuple[Value, Value]] = []
    for join in joins:
        value, strength = quadric()
        if join != "NEW" and perturbations:
            before, strength = perturbations.pop()
            value = (maximum if join == "UNION" else minimum)(before, value)
        perturbations.append((value, strength))
    for value, strength in perturbations:
        inside = maximum(value, 0)
        total += inside * inside * inside * strength  # the cube keeps the curvature continuous
    return Model(total)


def free_form(base: Quadric, perturbations: Sequence[Quadric]) -> tuple[Model, tuple[float, ...]]:
    """The model and its parameters."""
    parameters = (
        float(number)
        for each in (base, *perturbations)
        for number in (*each.to_local[:3].ravel(), *QUADRICS[each.kind], each.strength)
    )
    return _model(tuple(each.join for each in perturbations)), tuple(parameters)
