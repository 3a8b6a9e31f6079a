"""A model at one moment, and how its surface is found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ..attribute import Attribute
from .model import Model

Corner = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Implicit:
    """A model with its parameters and bounds. Its compiled tapes are kept while `model.value` is
    the same."""

    model: Model
    parameters: tuple[float, ...] = ()  # missing ones are 0
    low: Corner = (-10.0, -10.0, -10.0)  # the bounds, which cut it off
    high: Corner = (10.0, 10.0, 10.0)
    roots: Literal["INTERVALS", "STEPS"] = "INTERVALS"
    steps: int = 128  # across the bounds, for "STEPS"
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    name: str = ""
