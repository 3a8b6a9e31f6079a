"""The grids of volume objects and of smoke."""

import importlib
import tempfile
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....errors import GridrayError
from ....scene import Material, Mesh
from ....scene.algebra import Vec, divide
from ....scene.shading.material import CLEAR, scaled
from ....scene.shading.volume import MOST_VOXELS, Voxels, filled, principled_volume, times_voxels
from ..changes import Changes, uid
from ..nodes.place import Place
from .attributes import texture_space

_SMOKE_GRIDS = ("density", "color", "flame", "heat", "temperature")
_LEAST_SMOKE = 1e-6
_VOXEL_CENTRE = 0.5 * (bpy.app.version < (5,))  # where Cycles puts the value of index 0


@dataclass(frozen=True)
class _Cloud:
    grids: dict[str, Voxels]
    hull: Mesh | None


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
        self, last: "Clouds | None", changes: Changes, warn: Callable[[str], None]
    ) -> None:
        self._old, self._changes, self._warn = last._used if last else {}, changes, warn
        self._used: dict[tuple[object, ...], _Cloud] = {}

    def finish(self) -> None:
        self._old = {}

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
                cloud = _with_hull(_of_smoke(thing, material.grid_names), _LEAST_SMOKE, name)
        except GridrayError as error:
            self._warn(f'Object "{name}" is not rendered. {error}')
            return None
        if not (cloud.hull and material.volume):
            return None
        made = replace(filled(material, cloud.grids), closures=CLEAR, displacement=None)
        if thing.type == "VOLUME" and thing.data.render.space == "OBJECT":
            made = replace(made, volume=scaled(made.volume, divide(1, Place().object_scale)))
        return cloud.hull, made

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
        key = (source, volume.render.clipping, maker.name, *names)
        if key not in self._used:
            is_current = path or (self._changes.known and uid(maker) not in self._changes.geometry)
            if is_current and key in self._old:
                self._used[key] = self._old[key]
            else:
                grids = _read_grids(path, names) if path else _read_evaluated(volume, names)
                self._used[key] = _with_hull(grids, volume.render.clipping, maker.name)
        return self._used[key]


def _unmodified_file(volume: bpy.types.Volume, maker: bpy.types.Object) -> Path | None:
    """Return the volume's file, if that holds exactly the voxels that are to be rendered."""
    if maker.modifiers or volume.packed_file or not volume.grids.frame_filepath:
        return None
    path = Path(bpy.path.abspath(volume.grids.frame_filepath, library=volume.original.library))
    return path if path.is_file() else None


def _read_evaluated(volume: bpy.types.Volume, names: Collection[str]) -> dict[str, Voxels]:
    """Read grids that exist only in memory. Blender hands them over in no other way than a file."""
    cure = "Make room in the temporary folder, or bake them to an OpenVDB file and import that."
    try:
        with tempfile.TemporaryDirectory(prefix="gridray-") as folder:
            path = Path(folder, "evaluated.vdb")
            if not volume.grids.save(str(path)):
                raise GridrayError(f'Blender could not write its voxels to "{path}". {cure}')
            return _read_grids(path, names)
    except (OSError, RuntimeError) as error:
        raise GridrayError(f"Its voxels could not be written out: {error}. {cure}") from error


def _with_hull(grids: dict[str, Voxels], least: float, name: str) -> _Cloud:
    """Add a mesh around the voxels above `least`. If the grids differ in shape or place, it
    encloses the whole of the largest."""
    if not grids:
        return _Cloud({}, None)
    largest = max(grids.values(), key=lambda each: each.values[..., 0].size * each.spacing**3)
    is_full = np.zeros(largest.values.shape[:3], bool)
    for grid in grids.values():
        if grid.values.shape[:3] != is_full.shape or not np.allclose(
            grid.to_local, largest.to_local
        ):
            is_full[:] = True
            break
        is_full |= (abs(grid.values[..., :3]) > least).any(axis=3)
    return _Cloud(grids, largest.hull(is_full, name))


def _openvdb() -> Any:
    # The bpy module keeps its bundled libraries out of reach until it is asked for them.
    if hasattr(bpy.utils, "expose_bundled_modules"):
        bpy.utils.expose_bundled_modules()
    for name in ("openvdb", "pyopenvdb"):
        with suppress(ImportError):
            return importlib.import_module(name)
    raise GridrayError("This Blender has no OpenVDB for Python. Use one from blender.org.")


def _read_grids(path: Path, names: Collection[str]) -> dict[str, Voxels]:
    return {name: _read_grid(path, name) for name in names}


def _read_grid(path: Path, name: str) -> Voxels:
    openvdb = _openvdb()
    try:
        grid = openvdb.read(str(path), name)
        low, high = np.array(grid.evalActiveVoxelBoundingBox(), np.int64)
        low, size = (low - 1, high - low + 3) if (low <= high).all() else (0 * low, np.ones(3, int))
        if size.prod(dtype=float) > MOST_VOXELS:
            raise GridrayError(f'Its grid "{name}" spans over {MOST_VOXELS:,} voxels. Resample it.')
        is_vector = grid.valueTypeName.startswith("vec3")
        values = np.zeros((*size, *[3] * is_vector), np.float32)
        grid.copyToArray(values, ijk=tuple(low.tolist()))
        centres = low + np.eye(4, 3, -1) + _VOXEL_CENTRE
        places = [grid.transform.indexToWorld(tuple(p)) for p in centres.tolist()]
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise GridrayError(f'Its grid "{name}" could not be read: {error}') from error
    to_local = np.eye(4)
    to_local[:3, :3], to_local[:3, 3] = np.subtract(places[1:], places[0]).T, places[0]
    return _voxels(values.reshape(*size, -1).transpose(2, 1, 0, 3), to_local)


def _voxels(values: NDArray[np.float32], to_local: NDArray[np.float64]) -> Voxels:
    if values.shape[3] == 3:
        values = np.pad(values, ((0, 0),) * 3 + ((0, 1),))
    return Voxels(
        np.nan_to_num(np.ascontiguousarray(values), copy=False, posinf=0, neginf=0), to_local
    )


def _of_smoke(thing: bpy.types.Object, wanted: Collection[str]) -> dict[str, Voxels]:
    """Read a smoke domain's grids, which fill the texture space of its mesh."""
    domain, grids = _smoke_domain(thing), {}
    centre, half = texture_space(thing.data)
    for name in [each for each in _SMOKE_GRIDS if each in wanted] or ["density"]:
        given_values = getattr(domain, f"{name}_grid")
        is_finer = domain.use_noise and name != "heat"
        size = np.array(domain.domain_resolution) * (domain.noise_scale if is_finer else 1)
        if not size.all() or len(given_values) not in (size.prod(), 4 * size.prod()):
            continue
        values = np.empty(len(given_values), np.float32)
        given_values.foreach_get(values)
        cells = values.reshape(*size[::-1], -1)
        if cells.shape[3] == 4:  # a colour comes multiplied by the density
            cells = cells[..., :3] / np.where(cells[..., 3:] > 1e-6, cells[..., 3:], 1)
        to_local = np.diag([*(2 * half / size), 1.0])
        to_local[:3, 3] = centre - half - half / size
        grids[name] = _voxels(np.pad(cells, ((1, 1),) * 3 + ((0, 0),)), to_local)
    return grids
