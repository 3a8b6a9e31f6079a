"""A model that is put together from simple shapes, each joined, cut or intersected in turn."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..algebra import Vec, clamp, divide, maximum, minimum, sqrt
from ..expression import Value, apply
from .model import POINT, Model, parameter

MOST_PARTS = 500
Operation = Literal["UNION", "DIFFERENCE", "INTERSECTION"]
Colour = tuple[float, float, float]
Box = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Part:
    """One shape of an assembly. In its local space it fits the cube from -1 to 1, with its axis
    along z."""

    shape: str
    matrix: NDArray[np.float64]  # to the model's space
    operation: Operation = "UNION"
    blend: float = 0.0  # the radius of the fillet
    thickness: float = 0.25  # the radius of a torus's tube
    colour: Colour = (0.8, 0.8, 0.8)


def _distance(shape: str, local: Vec, k: Sequence[Value]) -> Value:
    """Return roughly the signed distance, which is positive inside. `k` is what `_factors` gives."""
    x, y, z = local
    across = sqrt(x * x + y * y)
    match shape:
        case "BOX":
            return minimum(minimum((1 - abs(x)) * k[0], (1 - abs(y)) * k[1]), (1 - abs(z)) * k[2])
        case "CYLINDER":
            return minimum((1 - across) * k[0], (1 - abs(z)) * k[1])
        case "CONE":
            return minimum((0.5 - 0.5 * z - across) * k[0], (1 + z) * k[1])
        case "TORUS":
            return (k[1] - Vec((across + k[1] - 1, z, 0)).length()) * k[0]
        case "CAPSULE":
            return (1 - Vec((x, y, maximum((abs(z) - 1) * k[1] + 1, 0))).length()) * k[0]
    return (1 - local.length()) * k[0]


def _factors(part: Part, scale: list[float]) -> list[float]:
    radius, height = min(scale[:2]), scale[2]
    return {
        "BOX": scale,
        "CYLINDER": [radius, height, 0],
        "CONE": [radius / float(np.hypot(1, radius / height / 2)), height, 0],
        "TORUS": [min(scale), part.thickness, 0],
        "CAPSULE": [min(scale), max(height / radius, 1), 0],
    }.get(part.shape, [min(scale), 0, 0])


@lru_cache(maxsize=16)
def _model(kinds: tuple[tuple[str, Operation, Colour], ...]) -> Model:
    """Build the model. Places, sizes and radii are parameters, so moving a part compiles nothing."""
    numbers = map(parameter, itertools.count())
    total: Value = 0.0
    tint = Vec(kinds[0][2])
    for number, (shape, operation, colour) in enumerate(kinds):
        local = Vec(
            [POINT.dot(Vec(itertools.islice(numbers, 3))) + next(numbers) for _ in range(3)]
        )
        value, radius = _distance(shape, local, list(itertools.islice(numbers, 3))), next(numbers)
        if not number:
            total = value
            continue
        a, b = {"UNION": (total, value), "DIFFERENCE": (-total, value)}.get(
            operation, (-total, -value)
        )
        total = apply("BLEND", a, b, radius) * (1 if operation == "UNION" else -1)
        if tuple(tint) != colour:
            tint = tint.mix(Vec(colour), clamp(0.5 + (b - a) * divide(0.5, maximum(radius, 1e-6))))
    return Model(total, tuple(tint))


def assembly(parts: Sequence[Part]) -> tuple[Model, tuple[float, ...], Box] | None:
    """The model, its parameters and bounds that hold it; None if no part adds anything."""
    sound = (
        p for p in parts if np.isfinite(p.matrix).all() and abs(np.linalg.det(p.matrix)) > 1e-27
    )
    parts = list(itertools.dropwhile(lambda part: part.operation != "UNION", sound))
    if not parts:
        return None
    matrices = np.array([part.matrix for part in parts])
    inverses = np.linalg.inv(matrices)[:, :3]
    scales = 1 / np.linalg.norm(inverses[:, :, :3], axis=2)
    parameters: list[float] = []
    for part, inverse, scale in zip(
        parts, inverses.reshape(-1, 12).tolist(), scales.tolist(), strict=True
    ):
        parameters += [*inverse, *_factors(part, scale), part.blend]
    # A fillet adds less than 0.3 of its radius, and a stretched shape's distances fall short.
    adds = np.array([part.operation == "UNION" for part in parts])
    swell = 1.01 + min(
        sum(part.blend for part in parts) * 0.3, max(part.blend for part in parts) * 2
    ) / (scales.min(axis=1) * 0.4)
    reach = (abs(matrices[:, :3, :3]).sum(axis=2) * swell[:, None])[adds]
    centres = matrices[adds, :3, 3]
    box = np.array([(centres - reach).min(axis=0), (centres + reach).max(axis=0)])
    return _model(tuple((p.shape, p.operation, p.colour) for p in parts)), tuple(parameters), box
