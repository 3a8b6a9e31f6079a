"""Which parts of a material matter only where some factor is not 0, such as one side of a mix."""

from collections.abc import Sequence

from ...scene.expression import Expression, Value

Guards = frozenset[Expression]

_DEEPEST = 4  # of the operations between a factor and what makes it 0
_MOST_GUARDS = 8


def may_be_zero(value: Value, depth: int = _DEEPEST) -> bool:
    """Whether a value may be 0 over whole patches, as a clamped, compared or painted one may."""
    if not isinstance(value, Expression) or not depth:
        return False
    if value.op in ("MULTIPLY", "SUBTRACT"):
        return any(may_be_zero(each, depth - 1) for each in value.inputs)
    return value.op in ("MIN", "MAX", "LESS", "SELECT", "PICK")


def guard_of(step: Expression) -> Expression | None:
    """Return the factor of a product that, where it is 0, makes the other factor needless."""
    factor = step.inputs[1] if step.op == "MULTIPLY" else None
    return factor if isinstance(factor, Expression) and may_be_zero(factor) else None


def common_factors(values: Sequence[Value]) -> list[Expression]:
    """Return the factors that all nonzero values share, and that may be 0 over whole patches."""

    def factors(value: Value, depth: int) -> list[Value]:
        if depth and isinstance(value, Expression) and value.op == "MULTIPLY":
            return [value, *(found for each in value.inputs for found in factors(each, depth - 1))]
        return [value]

    first, *others = [factors(value, _DEEPEST) for value in values if value] or [[]]
    return [
        each
        for each in first
        if isinstance(each, Expression) and may_be_zero(each) and all(each in f for f in others)
    ]


def find_guards(
    steps: Sequence[Expression], outputs: Sequence[tuple[Value, Sequence[Expression]]]
) -> dict[Value, Guards]:
    """Return each step's guards: values of which any one, by being 0, makes the step needless.

    Each output is paired with its guards. In `steps`, every step comes after its inputs.
    """
    guards: dict[Value, Guards] = {}

    def use(value: Value, under: Guards) -> None:
        if isinstance(value, Expression):
            guards[value] = guards.get(value, under) & under

    for value, output_guards in outputs:
        use(value, frozenset(output_guards))
    for step in reversed(steps):
        under, guard = guards[step], guard_of(step)
        for place, value in enumerate(step.inputs):
            is_guarded = guard and not place and len(under) < _MOST_GUARDS
            use(value, under | {guard} if guard and is_guarded else under)
    return guards
