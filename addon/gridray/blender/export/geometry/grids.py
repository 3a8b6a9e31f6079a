"""Reads voxels: from OpenVDB files, from volumes in memory, and from smoke."""

import importlib
import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....errors import GridrayError
from ....scene.shading.volume import MOST_VOXELS, Voxels
from .attributes import texture_space

_VOXEL_CENTRE = 0.5 * (bpy.app.version < (5,))  # where Cycles puts the value of index 0


def read_evaluated(volume: bpy.types.Volume, names: Collection[str]) -> dict[str, Voxels]:
    """Read grids that exist only in memory. Blender hands them over in no other way than a file."""
    cure = "Make room in the temporary folder, or bake them to an OpenVDB file and import that."
    try:
        with tempfile.TemporaryDirectory(prefix="gridray-") as folder:
            path = Path(folder, "evaluated.vdb")
            if not volume.grids.save(str(path)):
                raise GridrayError(f'Blender could not write its voxels to "{path}". {cure}')
            return read_file(path, names)
    except (OSError, RuntimeError) as error:
        raise GridrayError(f"Its voxels could not be written out: {error}. {cure}") from error


def _openvdb() -> Any:
    # The bpy module keeps its bundled libraries out of reach until it is asked for them.
    if hasattr(bpy.utils, "expose_bundled_modules"):
        bpy.utils.expose_bundled_modules()
    for name in ("openvdb", "pyopenvdb"):
        with suppress(ImportError):
            return importlib.import_module(name)
    raise GridrayError("This Blender has no OpenVDB for Python. Use one from blender.org.")


def read_file(path: Path, names: Collection[str]) -> dict[str, Voxels]:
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


def read_smoke(thing: bpy.types.Object, domain: Any, names: Collection[str]) -> dict[str, Voxels]:
    """Read a smoke domain's grids, which fill the texture space of its mesh."""
    grids = {}
    centre, half = texture_space(thing.data)
    for name in names:
        given_values = getattr(domain, f"{name}_grid")
        is_finer = domain.use_noise and name not in ("heat", "velocity")
        size = np.array(domain.domain_resolution) * (domain.noise_scale if is_finer else 1)
        if not size.all() or len(given_values) not in size.prod() * np.array([1, 3, 4]):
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
