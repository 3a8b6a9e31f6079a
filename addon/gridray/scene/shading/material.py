"""A material is a sum of closures, as in Cycles."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..algebra import Vec, given, select
from ..expression import Expression, Value, in_order, rewritten
from ..image import Image
from ..visibility import Ray
from .closures import BLACK, WHITE, Closure
from .cut_out import CutOut, find_cut_out
from .parameters import Three
from .probe import Probe

CLEAR = (Closure("TRANSPARENT", WHITE),)


@dataclass(frozen=True)
class Material:
    closures: tuple[Closure, ...] = ()
    index: int = 0  # for the Material Index pass
    name: str = ""  # for messages and mattes
    volume: tuple[Closure, ...] = ()
    volume_step: float = 0.0  # between the samples of its textures; 0 goes by the object's size
    volume_step_rate: float = 1.0  # a factor of that
    displacement: Three | None = None  # of the vertices, in world space
    displacement_bumps: bool = False  # the closures' normals have it too
    probes: tuple[Probe, ...] = ()  # a program reads their answers as PROBE_0 and so on
    aovs: tuple[Closure, ...] = ()
    parameters: tuple[float, ...] = ()  # of a model, which change without compiling anything
    # `arguments.py` explains these two.
    arguments: tuple[float, ...] = ()
    images: tuple[Image, ...] = ()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.closures, self.volume, self.displacement, self.index, self.name))

    def has(self, *kinds: str) -> bool:
        return any(closure.kind in kinds for closure in self.closures)

    @cached_property
    def may_be_transparent(self) -> bool:
        return self.has("TRANSPARENT")

    @cached_property
    def transparency(self) -> tuple[Closure, ...]:
        """The closures whose weights sum to what shadow rays and the Depth pass see through.

        As in Cycles, shadow rays pass a ray portal only where it is mixed with transparency."""
        clear, portals = self.only("TRANSPARENT").closures, self.only("RAY_PORTAL").closures
        if not portals:
            return clear
        is_mixed = select(sum((sum(each.weight) for each in clear), 0.0), 1, 0)
        passes = select(given("RAY")[0] - Ray.SHADOW.value, 1, is_mixed)
        return clear + scaled((Closure("TRANSPARENT", each.weight) for each in portals), passes)

    @cached_property
    def shadow_reads_depth(self) -> bool:
        inputs = Material(self.transparency)._reads("INPUT")
        return "DEPTH" in inputs or "MORE_DEPTH" in inputs

    @cached_property
    def cut_out(self) -> CutOut | None:
        if not self.may_be_transparent or self.volume:
            return None
        clear = sum((Vec(each.weight) for each in self.only("TRANSPARENT").closures), BLACK)
        others = [part for c in self.closures if c.kind != "TRANSPARENT" for part in c.weight]
        return find_cut_out(clear, others)

    @cached_property
    def emits(self) -> bool:
        return self.has("EMISSION")

    @property
    def is_only_volume(self) -> bool:
        return bool(self.volume) and self.closures == CLEAR

    @cached_property
    def volume_varies(self) -> bool:
        used = in_order(value for closure in self.volume for value in closure.parameters)
        return any((each.op, each.data) == ("INPUT", "POSITION") for each in used)

    @cached_property
    def is_plain(self) -> bool:
        """It is a surface that hides what is behind it, and sends no rays of its own."""
        return not (self.volume or self.probes or self.has("TRANSPARENT", "SUBSURFACE"))

    def rewritten(self, change: Callable[[Expression, list[Value]], "Value | None"]) -> "Material":
        """A copy with `expression.rewritten` applied to all its values."""
        old = list(self.values())
        new = dict(zip(old, rewritten(old, change), strict=True)).__getitem__
        parts: dict[str, Any] = {
            name: tuple(part.with_values(new) for part in getattr(self, name))
            for name in ("closures", "volume", "probes", "aovs")
        }
        return replace(
            self, displacement=self.displacement and Vec(map(new, self.displacement)), **parts
        )

    def values(self) -> Iterator[Value]:
        for part in (*self.closures, *self.volume, *self.probes, *self.aovs):
            yield from part.parameters
        yield from self.displacement or ()

    def with_parameters(self, parameters: tuple[float, ...]) -> "Material":
        return self.alike(parameters=parameters) if self._reads_parameters else self

    def alike(self, **changes: Any) -> "Material":
        """A copy with changes that leave what it reads as it is, which is slow to find out."""
        made = replace(self, **changes)
        vars(made).update(attributes=self.attributes, sees_camera=self.sees_camera)
        return made

    @cached_property
    def _reads_parameters(self) -> bool:
        return bool(self._reads("PARAMETER"))

    def only(self, kind: str) -> "Material":
        return Material(tuple(closure for closure in self.closures if closure.kind == kind))

    def _reads(self, op: str) -> tuple[str, ...]:
        used = in_order(self.values())
        return tuple(dict.fromkeys(each.data for each in used if each.op == op))

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        return self._reads("ATTRIBUTE")

    @cached_property
    def grid_names(self) -> tuple[str, ...]:
        return self._reads("NAMED_VOXELS")

    @cached_property
    def sees_camera(self) -> bool:
        return "FORWARD" in self._reads("INPUT")


def visible(closures: Iterable[Closure]) -> tuple[Closure, ...]:
    """Leaves out the closures whose weight is always 0."""
    return tuple(closure for closure in closures if any(closure.weight))


def scaled(closures: Iterable[Closure], factor: Value) -> tuple[Closure, ...]:
    return visible(replace(closure, weight=Vec(closure.weight) * factor) for closure in closures)


def emissive(colour: Any) -> Material:
    return Material(visible([Closure("EMISSION", Vec(colour))]))
