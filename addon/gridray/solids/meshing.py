"""A model as a closed mesh."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..errors import GridrayError
from ..scene import Implicit
from ..scene.models.blends import varies
from ..scene.models.model import colour_of
from ..scene.shading.paint import with_parameters
from .bounds import warnings_of_bounds
from .clusters import simplified
from .contour import contour
from .solid import Floats, Lattice, Solid, values_at
from .thickness import thinnest

RESOLUTION, MOST_RESOLUTION = 160, 1024
_FINEST_UNASKED = 4  # times the resolution, for thin parts
_MOST_POINTS = 1 << 28
_LEAST_CELLS = 1 / 8  # of the resolution, across the shortest side
_CELLS_IN_THIN_PART = 2.0
_LEAST_FOR_GAPS = 100  # resolution; a coarser mesh is only a preview
_TOLERANCE = 0.004  # cells


class NothingSolidError(GridrayError):
    pass


@dataclass(frozen=True)
class Surface:
    positions: Floats
    triangles: NDArray[np.int32]  # anticlockwise from outside
    colours: Floats  # linear RGB, for each vertex
    warnings: list[str]


def _lattice(box: Floats, cell: float, least: int) -> Lattice:
    """Return a lattice over the box, whose faces lie halfway between two layers of points."""
    size = box[1] - box[0]
    cells = np.maximum(np.ceil(size / cell - 1e-6), least).astype(int)
    x, y, z = (cells + 2).tolist()
    return Lattice(box[0] - size / cells / 2, size / cells, (x, y, z))


def _colours(device: Device, shape: Implicit, points: Floats) -> Floats:
    channels = colour_of(shape.model.attributes)
    if not varies(*channels):
        return np.tile(
            np.array(with_parameters(channels, shape.parameters), float), (len(points), 1)
        )
    return values_at(device, channels, shape.parameters, points).T


def _apart(positions: Floats, cell: float) -> Floats:
    """Nudge vertices that lie in one place. Readers of STL merge them, which tears the mesh."""
    step = max(1e-3 * cell, 4 * float(np.spacing(np.float32(abs(positions).max()))))
    rng = np.random.RandomState(0)
    while True:
        stored = np.rint(positions / step)
        order = np.lexsort(stored.T)
        twins = order[1:][(stored[order[1:]] == stored[order[:-1]]).all(axis=1)]
        if not len(twins):
            return positions
        positions[twins] += rng.uniform(-2 * step, 2 * step, (len(twins), 3))


def mesh_of(
    device: Device, shape: Implicit, resolution: int = RESOLUTION, tolerance: float = _TOLERANCE
) -> Surface:
    """Mesh a model. Its longest side gets `resolution` cells, or more if it has thinner parts.
    Vertices merge where that moves the surface by no more than `tolerance` of those cells."""
    solid = Solid(device, shape)
    nothing = NothingSolidError(
        f'Model "{shape.name}" has nothing solid within its bounds, or nothing thick enough to mesh. '
        "Check its formula, widen the bounds, or raise the resolution."
    )
    if solid.is_empty:
        raise nothing
    size = solid.box[1] - solid.box[0]
    usual, least = size.max() / resolution, max(round(resolution * _LEAST_CELLS), 2)
    smallest = (size.prod() / _MOST_POINTS) ** (1 / 3) * 1.02
    finest = max(usual / _FINEST_UNASKED, size.max() / MOST_RESOLUTION, smallest)
    counts_gaps = resolution >= _LEAST_FOR_GAPS
    wanted = thinnest(solid, usual * _CELLS_IN_THIN_PART, counts_gaps) / _CELLS_IN_THIN_PART
    cell, warnings = max(wanted, finest), warnings_of_bounds(device, shape, solid.box)
    if wanted < 0.7 * cell:
        warnings.append(
            f'Model "{shape.name}" has parts or gaps as thin as {wanted * _CELLS_IN_THIN_PART:.2g}, '
            f"which may have holes or be missing in cells of {cell:.2g}. "
            "Raise the resolution, or narrow the bounds."
        )
    lattice = _lattice(solid.box, cell, least)
    if not (mesh := contour(solid, lattice)):
        raise nothing
    # Models choose colours by the sign of a term, so they are read at the crossings' inner ends.
    inner = (mesh.qefs[10:13] / mesh.qefs[13]).T + lattice.first
    colours = _colours(device, shape, inner)
    mesh, colours = simplified(mesh, colours, lattice.spacing, tolerance * usual)
    positions = _apart(mesh.positions + lattice.first, lattice.spacing.min())
    return Surface(positions, mesh.triangles.astype(np.int32), colours, warnings)
