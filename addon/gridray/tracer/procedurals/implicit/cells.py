"""A model's subdivision: which parts are left of it in each cell of its bounds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....device import Buffer, Device
from ....layout import constant, record, struct

Box = NDArray[np.float64]  # the low corner and the high one

_SPLIT = 4  # cells along each axis of their parent
_MOST_TOKENS = 1 << 24
_MOST_SHRINKS = 6


@dataclass(frozen=True)
class Cells:
    keys: Buffer
    tokens: Buffer  # the whole model's list comes first


@dataclass(frozen=True)
class Subdivision:
    """A model's cells, down to the finest level."""

    box: Box
    parents: Cells
    cells: Cells
    fits: Buffer


@dataclass(frozen=True)
class Earlier:
    """A model's last subdivision in the same box, with a flag for each part and radius that has
    changed."""

    subdivision: Subdivision
    changed_parts: NDArray[np.bool_]
    changed_radii: NDArray[np.bool_]


def subdivide(
    device: Device, formula: NDArray[Any], whole: NDArray[np.int32], box: Box, levels: int
) -> Cells:
    cells = Cells(device.zeros(1, np.int32), device.upload(whole))
    for level in range(1, levels + 1):
        cells = _children(device, formula, whole, box, cells, level)
    return cells


def subdivide_and_fit(
    device: Device,
    formula: NDArray[Any],
    whole: NDArray[np.int32],
    box: Box,
    earlier: Earlier | None = None,
) -> Subdivision:
    """Subdivide to the finest cells and fit them. `earlier` saves time and changes no hit."""
    parents, kept = subdivide(device, formula, whole, box, 2), None
    if earlier:
        old, is_kept = earlier.subdivision, device.empty(parents.keys.count, np.int32)
        parts, radii = (
            device.upload(each.view(np.uint8))
            for each in (earlier.changed_parts, earlier.changed_radii)
        )
        device.launch(
            "find_kept_cells", is_kept.count,
            keys=parents.keys, tokens=parents.tokens, changed_parts=parts, changed_radii=radii,
            earlier_keys=old.parents.keys, earlier_tokens=old.parents.tokens, is_kept=is_kept,
        )  # fmt: skip
        kept = record(
            "EarlierCells", is_kept=is_kept, keys=old.cells.keys, tokens=old.cells.tokens, fits=old.fits
        )  # fmt: skip
    cells = _children(device, formula, whole, box, parents, 3, kept)
    return Subdivision(box, parents, cells, _fit(device, formula, cells, box, kept))


def _children(
    device: Device,
    formula: NDArray[Any],
    whole: NDArray[np.int32],
    box: Box,
    parents: Cells,
    level: int,
    kept: NDArray[Any] | None = None,
) -> Cells:
    """Prune the parents' lists for their children, as a grid is built: count, scan, emit."""
    count = parents.keys.count * _SPLIT**3
    keys, starts = device.empty(count, np.int32), device.empty(count + 1, np.int32)
    arguments = record(
        "PruneArgs",
        formula=formula, earlier=kept, parents=parents.keys, keys=keys, starts=starts,
        first_token=len(whole),
        low=box[0], cell_size=(box[1] - box[0]) / _SPLIT**level, level=6 - 2 * level,
    )  # fmt: skip
    tokens = parents.tokens
    arguments["formula"]["tokens"] = tokens.address
    device.run("prune_cells", count // device.bundle, arguments)
    total = device.exclusive_scan(starts)
    if total > _MOST_TOKENS:
        arguments["inherits"] = True
    elif total:
        tokens = device.empty(len(whole) + total, np.int32)
        device.write(tokens.part(0, len(whole)), whole)
        arguments["tokens"] = tokens.address
    if total:
        device.run("prune_cells", count // device.bundle, arguments)
    return Cells(keys, tokens)


def _fit(
    device: Device, formula: NDArray[Any], cells: Cells, box: Box, kept: NDArray[Any] | None
) -> Buffer:
    """Fit a plane in each of the finest cells that has a list, then merge the blocks with no
    surface."""
    side, count = constant("MODEL_CELLS"), cells.keys.count
    table = device.zeros(constant("SHARED_LISTS"), np.int32)
    for adopts in (False, True):
        device.launch(
            "share_lists", count, tokens=cells.tokens, keys=cells.keys, table=table, adopts=adopts
        )
    fits = device.empty(count, struct("CellFit"))
    arguments = record(
        "FitArgs",
        formula=formula, earlier=kept, keys=cells.keys, fits=fits,
        low=box[0], cell_size=(box[1] - box[0]) / side,
    )  # fmt: skip
    arguments["formula"]["tokens"] = cells.tokens.address
    device.run("fit_cells", count // device.bundle, arguments)
    for level in range(1, 6):
        device.launch("merge_cells", count >> 3 * level, keys=cells.keys, level=level)
    return fits


def steadied(box: Box, bounds: Box) -> Box:
    """Grow a box to round numbers, so that it seldom changes when a part moves."""
    step = 2 ** np.floor(np.log2((box[1] - box[0]) / 8))
    grown: Box = np.array([np.floor(box[0] / step), np.ceil(box[1] / step)]) * step
    return grown.clip(*bounds)


def used_part(keys: NDArray[np.int32], box: Box, levels: int) -> Box | None:
    """Return the box around the cells that are not empty, if any. Its new faces lie in empty cells."""
    side = _SPLIT**levels
    used = ((keys >= 0) | (~keys & 1 == 1)).reshape((_SPLIT,) * 3 * levels)
    if not used.any():
        return None
    axes = [3 * level + axis for axis in (2, 1, 0) for level in range(levels)]
    used = used.transpose(axes).reshape(side, side, side)
    spans = [np.flatnonzero(used.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    shares = np.array([(span[0] - 0.05, span[-1] + 1.05) for span in spans]).T.clip(0, side) / side
    part: Box = box[0] + shares * (box[1] - box[0])
    return part


def shrink(device: Device, formula: NDArray[Any], whole: NDArray[np.int32], box: Box) -> Box | None:
    """The part of the box that is not proved empty, if any."""
    for _ in range(_MOST_SHRINKS):
        keys = device.download(subdivide(device, formula, whole, box, 2).keys)
        if (part := used_part(keys, box, 2)) is None:
            return None
        box, before = part, box
        if (np.diff(box, axis=0) > 0.6 * np.diff(before, axis=0)).all():
            break
    return box
