"""From a model's text to its expressions."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...scene.expression import Value, in_order
from ...scene.models.model import POINT, Model, parameter
from . import limits
from .machine import Machine
from .parser import parse
from .run import Run
from .syntax import Object
from .tokens import Tokens


@dataclass(frozen=True)
class Translation:
    """A translated model. Parameter 0 is the time, x[4], and parameter i is a[i]."""

    model: Model
    parameter_count: int  # the declared size of a[]
    used: frozenset[int]  # the parameters that matter, the baked ones among them
    baked: dict[int, float]  # translate again when one of these has another value
    warnings: tuple[str, ...]


def translate(text: str, parameters: Sequence[float] = ()) -> Translation:
    """Translate a model. Parameters stay symbolic, unless one decides a loop's count or an index."""
    tokens = Tokens(text)
    objects = parse(tokens)
    main = objects.get("my_model") or list(objects.values())[-1]
    if "my_model" not in objects and len(objects) > 1:
        message = (
            f"there is no my_model, so the last object, {tokens.spelling(main.place)}, is rendered. "
            "The original interpreter takes the first; name the one that you mean my_model"
        )
        tokens.warn(main.place, message)
    run = Run(tokens, parameters)
    machine = Machine(run, main)
    inputs = _inputs(main, tokens)
    for name, items in zip(main.arguments, inputs, strict=False):
        machine.fill(name, items)
    value = machine.result()
    attributes = tuple(
        machine.memory.values[name, number] or 0.0
        for name in main.mentioned.intersection(main.arguments[2:])
        for number in range(1, main.sizes[name] + 1)
    )
    graph = list(in_order([value, *attributes]))
    if len(graph) > limits.OPERATIONS:
        cause = f"the model has {len(graph):,} operations, and {limits.OPERATIONS:,} are allowed"
        raise tokens.error(main.place, cause, "Use fewer rounds and parts")
    used = frozenset(node.data for node in graph if node.op == "PARAMETER").union(run.baked)
    return Translation(Model(value, attributes), len(inputs[1]), used, run.baked, tokens.warnings())


def _inputs(main: Object, tokens: Tokens) -> list[list[Value]]:
    """Return the initial items of the arrays x, a and s."""
    coordinates, parameters, attributes = [*(main.sizes[n] for n in main.arguments), 0, 0][:3]
    for count, most, meaning in (
        (parameters, limits.PARAMETERS, "parameters"),
        (attributes, limits.ATTRIBUTES, "attributes"),
    ):
        if count > most:
            raise tokens.error(
                main.place, f"the model has {count} {meaning}", f"Use at most {most}"
            )
    if coordinates > 4:
        tokens.warn(main.place, "coordinates after the fourth, which is the time, are 0")
    return [
        [*POINT, parameter(0), *[0.0] * (coordinates - 4)],
        [parameter(number + 1) for number in range(parameters)],
        [0.0] * attributes,
    ]
