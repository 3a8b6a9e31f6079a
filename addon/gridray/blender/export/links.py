"""Light linking and shadow linking. Each collection that is used gets a bit."""

from collections.abc import Callable, Iterator
from typing import Any

import bpy

from ...layout import constant
from .changes import uid

_MOST_RECEIVER_SETS = 31


def _members(collection: bpy.types.Collection, state: str) -> Iterator[int]:
    for thing, entry in zip(collection.objects, collection.collection_objects, strict=True):
        if entry.light_linking.link_state == state:
            yield uid(thing)
    for child, entry in zip(collection.children, collection.collection_children, strict=True):
        if entry.light_linking.link_state == state:
            yield from map(uid, child.all_objects)


class _Sets:
    def __init__(self, most: int, kind: str, warn: Callable[[str, str], None]) -> None:
        self._most, self._kind, self._warn = most, kind, warn
        self._bits: dict[tuple[frozenset[int], frozenset[int]], int] = {}

    def __bool__(self) -> bool:
        return bool(self._bits)

    def bit_of(self, collection: Any, label: str) -> int:
        """Return the bit of a linking collection, or 0 if it restricts nothing."""
        if not collection:
            return 0
        included, excluded = (
            frozenset(_members(collection.original, s)) for s in ("INCLUDE", "EXCLUDE")
        )
        key = (included, excluded)
        if key not in self._bits and (included or excluded):
            if len(self._bits) == self._most:
                self._warn(
                    label,
                    f"has one of more than {self._most} sets of {self._kind}. It is not linked.",
                )
                return 0
            self._bits[key] = 1 << len(self._bits)
        return self._bits.get(key, 0)

    def holding(self, objects: set[int]) -> int:
        """Return the bits of the sets that hold an object. `objects` has it and its instancer."""
        return sum(
            bit
            for (included, excluded), bit in self._bits.items()
            if objects.isdisjoint(excluded) and not (included and objects.isdisjoint(included))
        )

    def without(self, objects: set[int]) -> int:
        return sum(self._bits.values()) - self.holding(objects)


class Links:
    def __init__(self, warn: Callable[[str, str], None]) -> None:
        self.receivers = _Sets(_MOST_RECEIVER_SETS, "receivers", warn)
        self.blockers = _Sets(constant("SHADOW_LINKS"), "blockers", warn)
