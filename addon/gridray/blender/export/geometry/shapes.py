"""Meshes, curves and points, each kept for as long as it stays the same."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy

from ....errors import GridrayError
from ....memory import note
from ....scene import Discrete, Mesh
from ..arrays import bytes_in, is_same_shape
from ..changes import Changes, uid
from .curves import export_curves_or_points
from .mesh import export_mesh, with_arrays
from .particle_hair import export_particle_hair
from .subdivision import cage_attributes, cage_of, is_for_cage

# A shape's key from frame to frame: the object that made it, its number among that object's shapes,
# and the attributes that its materials read.
_Name = tuple[int, int, frozenset[str]]
_MANY_POINTS = 10_000  # a shape with fewer is never what fills the memory


class Shapes:
    """The shapes of one export.

    A shape of `last` that is still valid is reused as the same object.
    """

    def __init__(
        self, last: "Shapes | None", changes: Changes, warn: Callable[[str], None], is_final: bool
    ) -> None:
        self._is_final = is_final
        self._old, self._changes, self._warn = last._used if last else {}, changes, warn
        self._used: dict[_Name, Discrete | None] = {}
        self._by_source: dict[tuple[Any, frozenset[str]], Discrete | None] = {}
        self._numbers: dict[int, dict[Any, int]] = defaultdict(dict)

    def get(
        self, source: Any, thing: bpy.types.Object, maker: bpy.types.Object, names: frozenset[str]
    ) -> Discrete | None:
        """Return the shape of `source`, the data or a particle system of `thing`, with the
        attributes `names`."""
        number = uid(maker)
        siblings = self._numbers[number]
        key = (number, siblings.setdefault(source, len(siblings)), names)
        if (source, names) not in self._by_source:
            old = self._old.get(key)
            is_current = old and self._changes.known and number not in self._changes.geometry
            self._by_source[source, names] = (
                old if is_current else self._export(source, thing, maker, names, old)
            )
        self._used[key] = shape = self._by_source[source, names]
        return shape

    def finish(self) -> None:
        """Let go of what this export did not use, and of Blender's data."""
        self._old, self._by_source, self._numbers = {}, {}, {}

    def _export(
        self,
        source: Any,
        thing: bpy.types.Object,
        maker: bpy.types.Object,
        names: frozenset[str],
        old: Discrete | None,
    ) -> Discrete | None:
        new: Discrete | None
        try:
            faces = old.faces if isinstance(old, Mesh) else None
            if is_for_cage(names):
                with cage_of(maker) as cage:
                    new = export_mesh(cage, maker.name, names, faces, maker.vertex_groups)
                    if new:
                        attributes = {**new.attributes, **cage_attributes(cage, names)}
                        new = replace(new, attributes=attributes)
            elif isinstance(source, bpy.types.Mesh):
                with with_arrays(source, thing) as data:
                    new = export_mesh(data, maker.name, names, faces, thing.vertex_groups)
            elif isinstance(source, bpy.types.ParticleSystem):
                new = export_particle_hair(maker, source, names, self._is_final)
            else:
                new = export_curves_or_points(source, maker.name, names, old)
            if is_same_shape(new, old):
                return old
            if new and len(new.positions) >= _MANY_POINTS:
                note(new, bytes_in(new), f'object "{maker.name}"')
            return new
        except GridrayError as error:
            self._warn(f'Object "{maker.name}" is not rendered. {error}')
            return None
