"""Height fields and models carry no stored colours. Theirs are expressions, put into the material."""

from collections.abc import Sequence

from ..algebra import Vec, given, select, sqrt
from ..expression import Expression, Value, rewritten
from ..models.blends import spelt_out
from ..models.perlin import perlin
from .material import Material

# Attributes by name, each as RGBA over `POINT`.
Paints = tuple[tuple[str, tuple[Value, ...]], ...]


def _to_local(vector: Vec) -> Vec:
    return vector.combine(given(f"TO_LOCAL_{axis}") for axis in "XYZ")


def footprint() -> Value:
    """The width that a pixel covers on the surface, in the instance's space."""
    width, distance = given("EXTENT")[2], (given("POSITION") - given("CAMERA")).length()
    slant = sqrt(abs(given("VIEW").dot(given("NORMAL"))) * 0.9 + 0.1)
    across = Vec((*_to_local(given("RIGHT"))[:2], 0)).length() * select(
        given("WINDOW")[2], 1, distance
    )
    return (Vec(across * width) / slant)[0]


def with_parameters(
    values: Sequence[Value], parameters: Sequence[float] | None
) -> tuple[Value, ...]:
    """In the operations that materials have. With None, the parameters stay as they are."""

    def change(each: Expression, inputs: list[Value]) -> "Value | None":
        if each.op == "PARAMETER" and parameters is not None:
            return float(parameters[each.data]) if each.data < len(parameters) else 0.0
        if each.op in ("UNION", "INTERSECTION"):
            a, b = inputs
            return a + b + sqrt(a * a + b * b) * (1 if each.op == "UNION" else -1)
        if each.op == "BLEND":
            return spelt_out(*inputs)
        return perlin(Vec(inputs)) if each.op == "PERLIN" else None

    return tuple(rewritten(values, change))


def at_point(values: Sequence[Value], point: Vec) -> list[Value]:
    return rewritten(values, lambda each, _: point[each.data] if each.op == "COORDINATE" else None)


def painted(material: Material, paints: Paints) -> Material:
    """The material as it is on a procedural, where the named attributes are these expressions."""
    by_name = dict(paints)
    if not by_name.keys() & material.attributes:
        return material
    # The edges of the triangle that touches the surface at the hit.
    hit, ab, ac = given("LOCAL"), given("B") - given("A"), given("C") - given("A")
    weights = given("WEIGHTS")[:2]
    reads: dict[Value, list[Value]] = {}

    def change(each: Expression, inputs: list[Value]) -> "Value | None":
        if each in weights:  # the hit is the triangle's first corner
            return 0.0
        if each.op == "ATTRIBUTE" and each.data in by_name:
            rgba = at_point(by_name[each.data], hit + ab * inputs[0] + ac * inputs[1])
            reads[each] = [*rgba, Vec(rgba).dot(Vec(1 / 3))]
        if each.op == "PICK" and each.inputs[0] in reads:
            picked: Value = reads[each.inputs[0]][each.data]
            return picked
        return None

    return material.rewritten(change)
