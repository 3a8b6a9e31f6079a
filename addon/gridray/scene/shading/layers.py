"""Fits a material of many layers into the few closures that a hit has room for.

Closures of one kind become one, whose parameters are those of one of them, picked at random by its
weight. That adds no bias. An integrator that makes no random choices gets their blend.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..algebra import Vec, divide, given, lerp, less, select
from ..expression import Value, apply
from .closures import Closure

NOT_SCATTERING = ("TRANSPARENT", "EMISSION", "HOLDOUT")


@dataclass(frozen=True)
class _Layer:
    """A closure, with those that it covers."""

    closure: Closure
    below: list["_Layer"]

    @property
    def kind(self) -> object:
        closure = self.closure
        options = (getattr(closure, name, None) for name in ("distribution", "film_white"))
        return (closure.kind, closure.is_displaced, *options)

    def flattened(self) -> list[Closure]:
        below = [closure for each in self.below for closure in each.flattened()]
        return [replace(self.closure, covers=len(below)), *below]

    def strength(self) -> Value:
        return sum((abs(Vec(each.weight).dot((1, 1, 1))) for each in self.flattened()), 0.0)

    def scaled(self, factor: Value) -> "_Layer":
        closure = replace(self.closure, weight=Vec(self.closure.weight) * factor)
        return _Layer(closure, [each.scaled(factor) for each in self.below])


def _layers_of(closures: Sequence[Closure]) -> Iterator[_Layer]:
    place = 0
    while place < len(closures):
        end = place + 1 + closures[place].covers
        yield _Layer(closures[place], list(_layers_of(closures[place + 1 : end])))
        place = end


def _by_kind(layers: Iterable[_Layer]) -> dict[object, list[_Layer]]:
    kinds: dict[object, list[_Layer]] = defaultdict(list)
    for layer in layers:
        kinds[layer.kind].append(layer)
    return kinds


def _blended(a: _Layer | None, b: _Layer | None, share: Value) -> _Layer:
    """What only one of them has weighs nothing in the other."""
    if not (a and b):
        only = a or b
        assert only
        return only.scaled(share if b else 1 - share)
    ones, others = _by_kind(a.below), _by_kind(b.below)
    below = [
        _blended(one, other, share)
        for kind in ones | others
        for one, other in itertools.zip_longest(ones.get(kind, ()), others.get(kind, ()))
    ]
    first, second = a.closure, b.closure
    if first.normal or second.normal:
        first, second = (replace(c, normal=c.normal or given("NORMAL")) for c in (first, second))
    return _Layer(first.combined(second, lambda x, y: x if x == y else lerp(x, y, share)), below)


def _merged(layers: Sequence[_Layer], seeds: Iterator[int]) -> _Layer:
    made, strength = layers[0], layers[0].strength()
    for layer in layers[1:]:
        strength += layer.strength()
        odds = divide(layer.strength(), strength)
        coin = apply("HASH", *given("POSITION"), float(next(seeds)), data=4)
        share = select(given("LIGHTING")[0], less(coin * 0.999999, odds), odds)
        made = _blended(made.scaled(divide(1, 1 - odds)), layer.scaled(divide(1, odds)), share)
    return made


def merged(closures: Sequence[Closure], most_of_a_kind: int) -> tuple[Closure, ...]:
    """Layers that follow each other stay apart if they can, since their blends are the commonest."""
    made: list[Closure] = []
    seeds = itertools.count()
    for same in _by_kind(_layers_of(closures)).values():
        if (kind := same[0].closure.kind) in NOT_SCATTERING:
            made.append(Closure(kind, sum((Vec(each.closure.weight) for each in same), Vec(0.0))))
            continue
        for first in range(min(most_of_a_kind, len(same))):
            made += _merged(same[first::most_of_a_kind], seeds).flattened()
    return tuple(made)
