"""What each operation of a model's graph means, in NumPy and double precision."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridray.scene.expression import Expression, Value, in_order
from gridray.scene.models.model import POINT
from gridray.scene.models.perlin import perlin


def _blend(a: Any, b: Any, radius: Any) -> Any:
    arc = (a + b - np.sqrt(2 * radius**2 - (a - b) ** 2)) / 2 + radius
    return np.where(abs(a - b) < radius, arc, np.maximum(a, b))


OPERATIONS: dict[str, Callable[..., Any]] = {
    "ADD": np.add,
    "SUBTRACT": np.subtract,
    "MULTIPLY": np.multiply,
    "DIVIDE": lambda a, b: np.where(a != 0, np.where(b != 0, a / b, np.sign(a) * 1e18), 0),
    "MIN": np.minimum,
    "MAX": np.maximum,
    "LESS": lambda a, b: np.where(a < b, 1.0, 0.0),
    "SELECT": lambda choice, yes, no: np.where(choice != 0, yes, no),
    "ABS": np.abs,
    "FLOOR": np.floor,
    "SQRT": lambda a: np.sqrt(np.maximum(a, 0)),
    "SIN": np.sin,
    "ACOS": lambda a: np.arccos(np.clip(a, -1, 1)),
    "ATAN2": np.arctan2,
    "EXP2": lambda a: np.exp2(np.minimum(a, 127)),
    "LOG2": lambda a: np.where(a > 0, np.log2(a), 0),
    "UNION": lambda a, b: a + b + np.hypot(a, b),
    "INTERSECTION": lambda a, b: a + b - np.hypot(a, b),
    "BLEND": _blend,
    "PERLIN": lambda *point: evaluate([perlin(POINT)], point, (), np.result_type(*point).type)[0],
}


def evaluate(
    values: Iterable[Value], points: Any, parameters: Sequence[float] = (), dtype: Any = np.float64
) -> list[NDArray[Any]]:
    """An array for each value, over points of shape (..., 3), or a tuple of x, y and z that
    broadcast. Missing parameters are 0."""
    axes = points if isinstance(points, tuple) else np.moveaxis(np.asarray(points, dtype), -1, 0)
    values, known = list(values), dict[Value, Any]()

    def of(value: Value) -> Any:
        return known[value] if isinstance(value, Expression) else dtype(value)

    with np.errstate(all="ignore"):
        for node in in_order(values):
            if node.op == "COORDINATE":
                result = axes[node.data]
            elif node.op == "PARAMETER":
                result = parameters[node.data] if node.data < len(parameters) else 0
            else:
                result = OPERATIONS[node.op](*map(of, node.inputs))
            known[node] = np.asarray(result, dtype)
    return [
        np.broadcast_to(of(value), np.broadcast_shapes(*map(np.shape, axes))).copy()
        for value in values
    ]
