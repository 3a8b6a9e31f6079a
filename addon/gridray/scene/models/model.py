"""A solid that is given by a function: it is where the function is at least 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import zip_longest

from ..algebra import Vec, lerp
from ..expression import Value, apply, rewritten

POINT = Vec(apply("COORDINATE", data=axis) for axis in range(3))
GREY = 0.8  # stands for an attribute that a model lacks


def parameter(number: int) -> Value:
    """A number that is given anew for each frame. They count from 0."""
    return apply("PARAMETER", data=number)


@dataclass(frozen=True)
class Model:
    """Expressions of `POINT` and of parameters."""

    value: Value
    attributes: tuple[Value, ...] = ()  # the first three are a colour


Moment = tuple[Model, tuple[float, ...]]  # a model with its parameters' values


def colour_of(attributes: Sequence[Value]) -> tuple[Value, ...]:
    """Return the RGB of a model's attributes. One or two attributes give a grey."""
    return tuple(attributes[:3] if len(attributes) > 2 else [*attributes[:1]] * 3 or [GREY] * 3)


@lru_cache(maxsize=8)
def metamorphosis(first: Model, second: Model, first_count: int) -> Model:
    """Return a model that blends from one to the other. Its parameters are the first's
    `first_count`, then the blend's share from 0 to 1, and then the second's."""
    share = parameter(first_count)
    value, *attributes = rewritten(
        [second.value, *second.attributes],
        lambda each, _: parameter(each.data + first_count + 1) if each.op == "PARAMETER" else None,
    )
    mixed = (
        lerp(a, b, share) for a, b in zip_longest(first.attributes, attributes, fillvalue=GREY)
    )
    return Model(lerp(first.value, value, share), tuple(mixed))
