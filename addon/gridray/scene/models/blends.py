"""The round blend of distances. Models have it as one step, "BLEND", which cells can prune."""

from ..algebra import maximum, sqrt
from ..expression import Value, apply, in_order


def varies(*values: Value) -> bool:
    """Whether any of the values depends on the point."""
    return any(each.op == "COORDINATE" for each in in_order(values))


def spelt_out(f: Value, g: Value, radius: Value) -> Value:
    """Return the blend in simple operations: where |f - g| < r, the d for which (f, g) is r away
    from (d - r, d - r)."""
    radius = maximum(radius, 0)
    short = maximum(radius - abs(f - g), 0)  # of where the blend ends
    gap = radius - short
    return maximum(f, g) + (radius + short - sqrt(2 * radius * radius - gap * gap)) * 0.5


def blended_union(f: Value, g: Value, radius: Value) -> Value:
    are_numbers = all(isinstance(each, int | float) for each in (f, g))
    return (
        spelt_out(f, g, radius) if are_numbers or varies(radius) else apply("BLEND", f, g, radius)
    )
