"""Reads voxels: from OpenVDB files, from volumes in memory, and from smoke."""

import importlib
import itertools
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....errors import GridrayError
from ....scene.shading.voxels import BLOCK, MOST_BLOCKS, Block, Voxels
from .attributes import texture_space

_VOXEL_CENTRE = 0.5 * (bpy.app.version < (5,))  # where Cycles puts the value of index 0
_TOP_NODE = 4096  # voxels along a side of the nodes below the root of OpenVDB's tree


def read_evaluated(
    volume: bpy.types.Volume, names: Collection[str], checkpoint: Callable[[], None]
) -> dict[str, Voxels]:
    """Read grids that exist only in memory. Blender hands them over in no other way than a file."""
    cure = "Make room in the temporary folder, or bake them to an OpenVDB file and import that."
    try:
        with tempfile.TemporaryDirectory(prefix="gridray-") as folder:
            path = Path(folder, "evaluated.vdb")
            if not volume.grids.save(str(path)):
                raise GridrayError(f'Blender could not write its voxels to "{path}". {cure}')
            return read_file(path, names, checkpoint)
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


def read_file(
    path: Path, names: Collection[str], checkpoint: Callable[[], None]
) -> dict[str, Voxels]:
    grids = {}
    for name in names:
        try:
            grids[name] = _voxels_of(_openvdb().read(str(path), name), checkpoint)
        except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
            raise GridrayError(f'Its grid "{name}" could not be read: {error}') from error
    return grids


def _voxels_of(grid: Any, checkpoint: Callable[[], None]) -> Voxels:
    bounds = np.array(grid.evalActiveVoxelBoundingBox(), np.int64)
    bounds = bounds + np.array([[-1], [1]]) if (bounds[0] <= bounds[1]).all() else 0 * bounds
    origin = bounds[0] // BLOCK * BLOCK
    if ((bounds[1] - origin) // BLOCK + 1).prod(dtype=float) > MOST_BLOCKS:
        raise GridrayError(
            f'The bounding box of its grid "{grid.name}" has over {MOST_BLOCKS * BLOCK**3:.1e} '
            "voxels. Resample it."
        )
    centres = origin + np.eye(4, 3, -1) + _VOXEL_CENTRE
    places = [grid.transform.indexToWorld(tuple(each)) for each in centres.tolist()]
    to_local = np.eye(4)
    to_local[:3, :3], to_local[:3, 3] = np.subtract(places[1:], places[0]).T, places[0]
    background = np.array(grid.background, np.float32, ndmin=1)
    values = np.empty((*[BLOCK] * 3, len(background)), np.float32)

    def blocks() -> Iterator[Block]:
        for corner in _occupied(grid, bounds, checkpoint):
            grid.copyToArray(values if len(background) > 1 else values[..., 0], ijk=corner)
            yield (corner - origin) // BLOCK, values

    return Voxels.from_blocks(blocks(), background, bounds - origin, to_local, checkpoint)


def _occupied(
    grid: Any, bounds: NDArray[np.int64], checkpoint: Callable[[], None]
) -> Iterator[Any]:
    """The first voxels of the blocks that may hold something. A block is one of OpenVDB's nodes."""
    accessor = grid.getConstAccessor()

    def corners(low: Any, high: Any, step: int) -> Iterator[tuple[int, ...]]:
        sides = zip(low.tolist(), high.tolist(), strict=True)
        return itertools.product(*(range(a // step * step, b + 1, step) for a, b in sides))

    for top in corners(bounds[0], bounds[1], _TOP_NODE):
        checkpoint()
        if accessor.getValueDepth(top) < 0:
            continue
        low, high = np.maximum(top, bounds[0]), np.minimum(np.add(top, _TOP_NODE - 1), bounds[1])
        for corner in corners(low, high, BLOCK):
            if accessor.getValueDepth(corner) > 1 or accessor.getValue(corner) != grid.background:
                yield corner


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
        grids[name] = Voxels.of(np.pad(cells, ((1, 1),) * 3 + ((0, 0),)), to_local)
    return grids
