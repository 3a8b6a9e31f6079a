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
from .clusters import simplified
from .contour import contour
from .solid import Floats, Lattice, Solid, values_at
from .thickness import thinnest

RESOLUTION, MOST_RESOLUTION = 160, 1024
_FINEST_UNASKED = 4  # times the resolution, for thin parts
_MOST_POINTS = 1 << 28
_LEAST_CELLS = 1 / 8  # of the resolution, across the shortest side
_CELLS_IN_THIN_PART = 2.0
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


def mesh_of(
    device: Device, shape: Implicit, resolution: int = RESOLUTION, tolerance: float = _TOLERANCE
) -> Surface:
    """Mesh a model. Its longest side gets `resolution` cells, or more if it has thinner parts.
    Vertices merge where that moves the surface by no more than `tolerance` of those cells."""
    solid, warnings = Solid(device, shape), []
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
    wanted = thinnest(solid, usual * _CELLS_IN_THIN_PART) / _CELLS_IN_THIN_PART
    is_flat = size.min() < _CELLS_IN_THIN_PART * usual  # its own box is as thin as it is
    cell = max(usual if is_flat else wanted, finest)
    if wanted < 0.7 * cell and not is_flat:
        warnings.append(
            f'Model "{shape.name}" has parts as thin as {wanted * _CELLS_IN_THIN_PART:.2g}, which may have '
            f"holes or be missing in cells of {cell:.2g}. Raise the resolution, or narrow the bounds."
        )
    lattice = _lattice(solid.box, cell, least)
    if not (mesh := contour(solid, lattice)):
        raise nothing
    # Models choose colours by the sign of a term, so they are read at the crossings' inner ends.
    inner = (mesh.qefs[10:13] / mesh.qefs[13]).T + lattice.first
    colours = _colours(device, shape, inner)
    mesh, colours = simplified(mesh, colours, lattice.spacing, tolerance * usual)
    return Surface(
        mesh.positions + lattice.first, mesh.triangles.astype(np.int32), colours, warnings
    )
