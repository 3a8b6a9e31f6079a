"""Solids whose value is the distance to their surface, and the round blends that suit them."""

from ....scene.algebra import Vec, divide, sqrt
from ....scene.expression import Value
from ....scene.models.blends import blended_union
from ..maths import negative, square, squares
from .registry import Array, define, split


@define("hfDCone?", "x[3] centre[3] R", 14)
def cone(axis: int, x: Array, centre: Array, radius: Value) -> Value:
    along, across = split(x, centre, axis)
    return (abs(along) * radius - sqrt(squares(across))) * divide(1, sqrt(1 + square(radius)))


@define("hfDCylinder", "x[3] centre[3] direction[3] R", 28)
def cylinder(x: Array, centre: Array, direction: Array, radius: Value) -> Value:
    return radius - (Vec(x) - centre).cross(Vec(direction).unit()).length()


@define("hfDTorus?", "x[3] centre[3] R r", 13)
def torus(axis: int, x: Array, centre: Array, ring: Value, tube: Value) -> Value:
    along, across = split(x, centre, axis)
    return tube - sqrt(square(sqrt(squares(across)) - ring) + square(along))


@define("hfDBlendUni", "f g r", 14)
def blend_union(f: Value, g: Value, radius: Value) -> Value:
    return blended_union(f, g, radius)


@define("hfDBlendInt", "f g r", 17)
def blend_intersection(f: Value, g: Value, radius: Value) -> Value:
    return negative(blend_union(negative(f), negative(g), radius))
