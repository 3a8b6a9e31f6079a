"""A model with the same surface, whose values are about the distance to it: for an even morph."""

from functools import lru_cache

import numpy as np

from ..device import CpuDevice
from ..layout import constant
from ..scene.algebra import divide, maximum, minimum, sqrt
from ..scene.compiled.parts import split
from ..scene.expression import Value
from ..scene.models.implicit import Corner
from ..scene.models.model import Model, Moment, parameter
from .solid import Floats, values_at

_POINTS, _NEAREST = 4096, 64
_MOST_PARTS = 64  # more are scaled as one


def _fit(values: Floats, steepness: Floats) -> tuple[float, float]:
    """Fit k and c so that the squared gradient is about k^2 - 4 c f, as it is exactly for a ball."""
    distances = abs(values) / np.maximum(steepness, 1e-30)
    near = np.argsort(distances)[:_NEAREST]
    squares, slope, bend = steepness**2, 0.0, 0.0
    far = values < min(-np.max(abs(values[near])), -1e-30)
    for _ in range(4):
        slope = float(np.sqrt(max(np.median(squares[near] + 4 * bend * values[near]), 1e-18)))
        if far.any():
            bend = max(float(np.median((slope**2 - squares[far]) / (4 * values[far]))), 0.0)
    return slope, bend


@lru_cache(maxsize=16)
def _scaled(model: Model, first: int) -> tuple[Model, list[Value]]:
    """Return a model of distances, and its parts. Each part's k and c are parameters, from `first`
    on."""
    whole = split(model.value, into_terms=False)
    parts, tokens = [part for part, _ in whole.parts], whole.tokens[:-1]
    if len(parts) > _MOST_PARTS:
        parts, tokens = [model.value], [0]
    stack: list[Value] = []
    for token in tokens:
        if token < 0:
            stack.append(
                (maximum if token == constant("TOKEN_MAX") else minimum)(stack.pop(), stack.pop())
            )
            continue
        value, k, c = parts[token >> 1], *(parameter(first + (token & ~1) + i) for i in (0, 1))
        distance = divide(2 * value, k + sqrt(maximum(k * k - value * (4 * c), k * k * 0.05)))
        stack.append(-distance if token & 1 else distance)
    return Model(stack[0], model.attributes), parts


@lru_cache(maxsize=16)
def as_distances(model: Model, parameters: tuple[float, ...], low: Corner, high: Corner) -> Moment:
    """Rescale a model to approximate distances, each part by its slopes within the bounds."""
    scaled, parts = _scaled(model, len(parameters))
    step = float(np.max(np.subtract(high, low))) * 2e-4
    points = np.random.RandomState(0).uniform(low, high, (_POINTS, 3))
    around = points + np.vstack([np.zeros(3), np.eye(3) * step])[:, None]
    found = values_at(CpuDevice(), parts, parameters, around).reshape(len(parts), 4, _POINTS)
    steepness = np.linalg.norm(found[:, 1:] - found[:, :1], axis=1) / step
    fits = (number for pair in map(_fit, found[:, 0], steepness) for number in pair)
    return scaled, (*parameters, *fits)
