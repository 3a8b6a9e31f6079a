"""The terrain and implicit objects of one export."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

import bpy
import numpy as np
from numpy.typing import NDArray

from ....errors import GridrayError
from ....scene import HeightField, Implicit, Material
from ....scene.attribute import UV
from ....scene.shading.paint import Paints, painted
from ..arrays import is_same_shape
from ..changes import uid
from ..geometry.attributes import COLOUR, NAMED
from .applied import applied_transform
from .children import has_parts
from .implicit import export_implicit, live_paints
from .metaballs import export_metaballs
from .sources import Sources, kind_of
from .terrain import export_terrain

_EXPORTERS: dict[str, Callable[..., tuple[HeightField | Implicit, Callable[[], Paints]]]] = {
    "TERRAIN": export_terrain,
    "IMPLICIT": export_implicit,
}
_ADD_THINGS = ("NODES", "PARTICLE_SYSTEM", "COLLISION")  # modifiers that use the stand-in as it is

_Shape = TypeVar("_Shape", bound=HeightField | Implicit)
_Exported = tuple[HeightField | Implicit, Paints]


class Procedurals:
    def __init__(
        self,
        last: "Procedurals | None",
        depsgraph: bpy.types.Depsgraph,
        warn: Callable[[str], None],
        checkpoint: Callable[[], None],
        is_viewport: bool,
    ) -> None:
        """Start an export.

        A viewport waits for no file, and shows a faulty model as it was in `last`.
        """
        self.sources = Sources(depsgraph.scene_eval, None if is_viewport else checkpoint)
        self.sources.evaluated = lambda thing: thing.evaluated_get(depsgraph)
        self._warn, self._is_viewport = warn, is_viewport
        self._before = last._exported if last else {}
        self._painted_before = last._painted if last else {}
        self._placed_before = last._placed if last else {}
        self._placed: dict[int, NDArray[np.float64]] = {}
        self._exported: dict[int, _Exported] = {}
        self._painted: dict[tuple[Material, Paints], Material] = {}

    def export(
        self, thing: bpy.types.Object, material: Material
    ) -> tuple[HeightField | Implicit, Material, NDArray[np.float64]] | None:
        """Return an object's shape, its material, and the shape's matrix in object space.

        An unchanged shape is the same Python object as last time. None means that a viewport cannot
        show it. A final render would be wrong without it, and fails.
        """
        label, old = f'{kind_of(thing).title()} "{thing.name}"', self._before.get(uid(thing))

        def warn(message: str) -> None:
            self._warn(f"{label}: {message}")

        if any(each.type not in _ADD_THINGS for each in thing.modifiers):
            warn("Modifiers change only its stand-in mesh, and are not rendered.")
        if kind_of(thing) == "IMPLICIT" and UV in material.attributes:
            warn(
                f'It has no UVs for the material "{material.name}". Use Generated or Object coordinates.'
            )
        try:
            shape, paint = _EXPORTERS[kind_of(thing)](thing, self.sources, warn)
            is_painted = any(
                name == COLOUR or name.startswith(NAMED) for name in material.attributes
            )
            is_live = self._is_viewport and has_parts(thing) and not material.emits
            if is_painted and is_live and isinstance(shape, Implicit):
                paints = live_paints(shape.model.attributes)
            else:
                paints = paint() if is_painted else ()
        except GridrayError as error:
            if not self._is_viewport:
                raise GridrayError(f"{label} cannot be rendered. {error}") from error
            if not (old and isinstance(old[0], Implicit)):
                self._warn(f"{label} is not rendered. {error}")
                return None
            self._warn(f"{label} is shown as it last was. {error}")
            shape, paints = old
        if uv := shape.attributes.get(UV):  # it answers to any UV map's name
            named = {name: uv for name in material.attributes if name.startswith(UV)}
            shape = replace(shape, attributes={**shape.attributes, **named})
        shape = self._keep(thing, shape, paints)
        key = (material, paints)
        self._painted[key] = material = self._painted_before.get(key) or painted(material, paints)
        if isinstance(shape, Implicit):
            material = material.with_parameters(shape.parameters)
        return shape, material, self._placement(thing, warn)

    def metaballs(self, basis: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> Implicit | None:
        """Return the true surface of a metaball family, or None to render Blender's mesh."""
        shape = export_metaballs(
            basis, depsgraph, lambda text: self._warn(f'Metaball "{basis.name}": {text}')
        )
        return shape and self._keep(basis, shape, ())

    def _keep(self, thing: bpy.types.Object, shape: _Shape, paints: Paints) -> _Shape:
        """Record an object's shape and return it, or return the earlier one if they are equal."""
        # An object that is instanced in several ways comes here once for each.
        for known in (self._exported.get(uid(thing)), self._before.get(uid(thing))):
            if known and is_same_shape(shape, known[0]):
                shape = cast(_Shape, known[0])
        self._exported[uid(thing)] = (shape, paints)
        return shape

    def _placement(
        self, thing: bpy.types.Object, warn: Callable[[str], None]
    ) -> NDArray[np.float64]:
        mesh, matrix = thing.original.data, self._placed_before.get(uid(thing), np.eye(4))
        if not mesh.is_editmode:  # in which its vertices cannot be read
            found = applied_transform(mesh)
            matrix = np.eye(4) if found is None else found
            if found is None:
                warn("Its stand-in mesh has been edited. That is not rendered; use another object.")
        self._placed[uid(thing)] = matrix
        return matrix

    def finish(self) -> None:
        """Let go of what this export did not use."""
        self._before, self._painted_before = {}, {}
        self.sources.end_export()
