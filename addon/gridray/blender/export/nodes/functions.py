"""The nodes that shaders share with Geometry Nodes, as far as they outlast Blender's flattening."""

from collections.abc import Callable

from ....scene.algebra import (
    Vec,
    divide,
    floor,
    less,
    maximum,
    minimum,
    power,
    select,
    sign,
    trunc,
)
from ....scene.expression import Value
from .tree import Node, Outputs, node

_EUCLID_STEPS = 24  # enough for numbers up to 100,000


def _modulo(a: Value, b: Value, rounded: Callable[[Value], Value] = trunc) -> Value:
    return select(b, a - rounded(divide(a, b)) * b, 0)


def _gcd(a: Value, b: Value) -> Value:
    a, b = abs(a), abs(b)
    for _ in range(_EUCLID_STEPS):
        a, b = select(b, b, a), _modulo(a, b, floor)
    return a


def _nearest(a: Value) -> Value:
    return floor(abs(a) + 0.5) * sign(a)


def _power(a: Value, b: Value) -> Value:
    return select(less(b, 0) * less(1, abs(a)), 0, _nearest(power(a, b)))


_INTEGER_MATHS: dict[str, Callable[[Value, Value, Value], Value]] = {
    "ADD": lambda a, b, _: a + b,
    "SUBTRACT": lambda a, b, _: a - b,
    "MULTIPLY": lambda a, b, _: a * b,
    "DIVIDE": lambda a, b, _: trunc(divide(a, b)),
    "MULTIPLY_ADD": lambda a, b, c: a * b + c,
    "ABSOLUTE": lambda a, *_: abs(a),
    "NEGATE": lambda a, *_: -a,
    "POWER": lambda a, b, _: _power(a, b),
    "MINIMUM": lambda a, b, _: minimum(a, b),
    "MAXIMUM": lambda a, b, _: maximum(a, b),
    "SIGN": lambda a, *_: sign(a),
    "DIVIDE_ROUND": lambda a, b, _: _nearest(divide(a, b)),
    "DIVIDE_FLOOR": lambda a, b, _: floor(divide(a, b)),
    "DIVIDE_CEIL": lambda a, b, _: -floor(divide(-a, b)),
    "FLOORED_MODULO": lambda a, b, _: _modulo(a, b, floor),
    "MODULO": lambda a, b, _: _modulo(a, b),
    "GCD": lambda a, b, _: _gcd(a, b),
    "LCM": lambda a, b, _: abs(divide(a, _gcd(a, b)) * b),
}
_BOOLEAN_MATHS: dict[str, Callable[[Value, Value], Value]] = {
    "AND": minimum,
    "OR": maximum,
    "NOT": lambda a, _: 1 - a,
    "NAND": lambda a, b: 1 - minimum(a, b),
    "NOR": lambda a, b: 1 - maximum(a, b),
    "XNOR": lambda a, b: 1 - abs(a - b),
    "XOR": lambda a, b: abs(a - b),
    "IMPLY": lambda a, b: maximum(1 - a, b),
    "NIMPLY": lambda a, b: minimum(a, 1 - b),
}


@node("INTEGER_MATH")
def _integer_math(n: Node) -> Outputs:
    return {"*": _INTEGER_MATHS[n.data.operation](*map(n.value, range(3)))}


@node("BOOLEAN_MATH")
def _boolean_math(n: Node) -> Outputs:
    return {"*": _BOOLEAN_MATHS[n.data.operation](n.value(0), n.value(1))}


@node("FunctionNodeGetVectorComponent")
def _vector_component(n: Node) -> Outputs:
    return {"*": n.vector(0).dot(select(n.value(1) - axis, 0, 1) for axis in range(3))}


@node("INPUT_VECTOR")
def _vector(n: Node) -> Outputs:
    return {"*": Vec([*n.data.vector, 0.0])}


@node("INPUT_INT", "INPUT_BOOL")
def _number(n: Node) -> Outputs:
    return {"*": float(n.data.integer if n.data.type == "INPUT_INT" else n.data.boolean)}


@node("NodeImplicitConversion")
def _conversion(n: Node) -> Outputs:
    return {"*": n.get(0)}


@node("INPUT_SCENE_TIME")
def _scene_time(n: Node) -> Outputs:
    n.owner.context.reads_the_scene = True
    scene = n.owner.context.depsgraph.scene_eval
    frame = scene.frame_current + scene.frame_subframe
    return {"Frame": frame, "Seconds": frame * scene.render.fps_base / scene.render.fps}
