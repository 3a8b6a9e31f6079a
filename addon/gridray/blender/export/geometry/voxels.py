"""The grids of volume objects and of smoke."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy

from ....errors import GridrayError
from ....memory import note
from ....scene import Material, Mesh
from ....scene.algebra import Vec, divide
from ....scene.shading.hull import hull_of
from ....scene.shading.material import CLEAR, scaled
from ....scene.shading.volume import Flow, filled, principled_volume, times_voxels
from ....scene.shading.voxels import Voxels
from ..changes import Changes, uid
from ..nodes.place import Place
from .grids import read_evaluated, read_file, read_smoke

_SMOKE_GRIDS = ("density", "color", "flame", "heat", "temperature", "velocity")
_LEAST_SMOKE = 1e-6
_USUAL_VELOCITIES = ("velocity", "vel", "v")


@dataclass(frozen=True)
class _Cloud:
    grids: dict[str, Voxels]
    hull: Mesh | None
    flow: Flow | None = None

    @staticmethod
    def of(
        grids: dict[str, Voxels],
        names: list[str],
        velocities: list[str],
        scale: float,
        least: float,
        name: str,
    ) -> "_Cloud":
        """`grids` has those that the material `names`, and the `velocities` that blur them."""
        for grid in grids.values():
            note(grid, grid.nbytes, f'the voxels of object "{name}"')
        shown = {each: grids[each] for each in names if each in grids}
        parts = tuple(grids[each] for each in velocities if each in grids)
        flow = Flow(parts, scale) if parts else None
        return _Cloud(shown, hull_of(shown.values(), least, flow.reach if flow else 0, name), flow)


def _smoke_domain(thing: bpy.types.Object) -> Any:
    for modifier in thing.modifiers:
        if modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN":
            return modifier.domain_settings.domain_type == "GAS" and modifier.domain_settings
    return None


def has_voxels(thing: bpy.types.Object, material: Material) -> bool:
    return bool(thing.type == "VOLUME" or (material.volume and _smoke_domain(thing)))


def plain_smoke() -> Material:
    """Return the default material of a volume object that has none."""
    density = times_voxels(Vec(1.0), "density", Place(is_volume=True).local_position)[0]
    return Material(CLEAR, volume=principled_volume(Vec(0.5), density))


class Clouds:
    """The voxel grids of one export. Those of `last` that have not changed are not read again."""

    def __init__(
        self,
        last: "Clouds | None",
        changes: Changes,
        warn: Callable[[str], None],
        depsgraph: bpy.types.Depsgraph,
        checkpoint: Callable[[], None],
    ) -> None:
        render, layer = depsgraph.scene_eval.render, depsgraph.view_layer_eval
        is_blurred = render.use_motion_blur and getattr(layer, "use_motion_blur", True)
        self._shutter = render.motion_blur_shutter * (is_blurred and depsgraph.mode == "RENDER")
        self._seconds_a_frame = render.fps_base / render.fps
        self._old, self._changes, self._warn = last._used if last else {}, changes, warn
        self._checkpoint = checkpoint
        self._used: dict[tuple[object, ...], _Cloud] = {}

    def finish(self) -> None:
        self._old, self._checkpoint = {}, lambda: None

    def get(
        self, thing: bpy.types.Object, maker: bpy.types.Object, kind: object, material: Material
    ) -> tuple[Mesh, Material] | None:
        """Return a mesh around the voxels of `thing`, and the material with them in it.

        `thing` is `maker` or an instance that it makes, and `kind` tells those instances apart."""
        name = maker.name
        try:
            if thing.type == "VOLUME":
                cloud = self._of_volume(thing.data, maker, kind, material.grid_names)
            else:
                cloud = self._of_smoke(thing, material.grid_names, name)
        except GridrayError as error:
            self._warn(f'Object "{name}" is not rendered. {error}')
            return None
        if not (cloud.hull and material.volume):
            return None
        made = replace(filled(material, cloud.grids, cloud.flow), closures=CLEAR, displacement=None)
        if thing.type == "VOLUME" and thing.data.render.space == "OBJECT":
            made = replace(made, volume=scaled(made.volume, divide(1, Place().object_scale)))
        return cloud.hull, made

    def _of_smoke(self, thing: bpy.types.Object, wanted: Collection[str], name: str) -> _Cloud:
        domain = _smoke_domain(thing)
        names = [each for each in _SMOKE_GRIDS if each in wanted] or ["density"]
        scale = self._shutter * self._seconds_a_frame * domain.velocity_scale
        velocities = ["velocity"] * bool(scale)
        grids = read_smoke(thing, domain, {*names, *velocities})
        return _Cloud.of(grids, names, velocities, scale, _LEAST_SMOKE, name)

    def _of_volume(
        self,
        volume: bpy.types.Volume,
        maker: bpy.types.Object,
        kind: object,
        wanted: Collection[str],
    ) -> _Cloud:
        if not volume.grids.load():
            raise GridrayError(f"Blender cannot read its file: {volume.grids.error_message}")
        if not len(volume.grids):
            return _Cloud({}, None)
        names = [grid.name for grid in volume.grids if grid.name in wanted] or [
            volume.grids[0].name
        ]
        path = _unmodified_file(volume, maker)
        source = (path, path.stat().st_mtime_ns) if path else kind
        scale = self._shutter * volume.velocity_scale
        scale *= self._seconds_a_frame if volume.velocity_unit == "SECOND" else 1
        velocities, least = _velocity_grids(volume) if scale else [], volume.render.clipping
        key = (source, least, maker.name, scale, *names, *velocities)
        if key not in self._used:
            is_current = path or (self._changes.known and uid(maker) not in self._changes.geometry)
            if is_current and key in self._old:
                self._used[key] = self._old[key]
            else:
                needed = {*names, *velocities}
                read = partial(read_file, path) if path else partial(read_evaluated, volume)
                grids = read(needed, self._checkpoint)
                self._used[key] = _Cloud.of(grids, names, velocities, scale, least, maker.name)
        return self._used[key]


def _velocity_grids(volume: bpy.types.Volume) -> list[str]:
    """The name of a grid of vectors, or those of its three components, or none."""
    channels = {grid.name: grid.channels for grid in volume.grids}
    for name in (volume.velocity_grid, *_USUAL_VELOCITIES):
        if channels.get(name) == 3:
            return [name]
        for joint in ("", ".", "_"):
            if all(f"{name}{joint}{axis}" in channels for axis in "xyz"):
                return [f"{name}{joint}{axis}" for axis in "xyz"]
    return []


def _unmodified_file(volume: bpy.types.Volume, maker: bpy.types.Object) -> Path | None:
    """Return the volume's file, if that holds exactly the voxels that are to be rendered."""
    if maker.modifiers or volume.packed_file or not volume.grids.frame_filepath:
        return None
    path = Path(bpy.path.abspath(volume.grids.frame_filepath, library=volume.original.library))
    return path if path.is_file() else None
