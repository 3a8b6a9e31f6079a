"""A model's subdivision: which parts are left of it in each cell of its bounds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, record, struct

Box = NDArray[np.float64]  # the low corner and the high one

_SPLIT = 4  # cells along each axis of their parent
_MOST_TOKENS = 1 << 24
_MOST_SHRINKS = 6


@dataclass(frozen=True)
class Cells:
    keys: Buffer
    tokens: Buffer  # the whole model's list comes first


def subdivide(
    device: Device, formula: NDArray[Any], whole: NDArray[np.int32], box: Box, levels: int
) -> Cells:
    """As a grid is built: count, scan, emit; and then again within each cell."""
    keys, tokens = device.zeros(1, np.int32), device.upload(whole)
    for level in range(1, levels + 1):
        count = keys.count * _SPLIT**3
        parents, keys = keys, device.empty(count, np.int32)
        starts = device.empty(count + 1, np.int32)
        arguments = record(
            "PruneArgs",
            formula=formula, parents=parents, keys=keys, starts=starts, first_token=len(whole),
            low=box[0], cell_size=(box[1] - box[0]) / _SPLIT**level, level=6 - 2 * level,
        )  # fmt: skip
        arguments["formula"]["tokens"] = tokens.address
        device.run("prune_cells", count // device.bundle, arguments)
        total = device.exclusive_scan(starts)
        if total > _MOST_TOKENS:
            arguments["inherits"] = True
            device.run("prune_cells", count // device.bundle, arguments)
        elif total:
            pruned = device.empty(len(whole) + total, np.int32)
            device.write(pruned.part(0, len(whole)), whole)
            arguments["tokens"] = pruned.address
            device.run("prune_cells", count // device.bundle, arguments)
            tokens = pruned
    return Cells(keys, tokens)


def fit(device: Device, formula: NDArray[Any], cells: Cells, box: Box) -> Buffer:
    """A plane for each of the finest cells that has a list. Blocks with no surface are then merged."""
    side, count = constant("MODEL_CELLS"), cells.keys.count
    table = device.zeros(constant("SHARED_LISTS"), np.int32)
    for adopts in (False, True):
        device.launch(
            "share_lists", count, tokens=cells.tokens, keys=cells.keys, table=table, adopts=adopts
        )
    fits = device.empty(count, struct("CellFit"))
    arguments = record(
        "FitArgs",
        formula=formula,
        keys=cells.keys,
        fits=fits,
        low=box[0],
        cell_size=(box[1] - box[0]) / side,
    )
    arguments["formula"]["tokens"] = cells.tokens.address
    device.run("fit_cells", count // device.bundle, arguments)
    for level in range(1, 6):
        device.launch("merge_cells", count >> 3 * level, keys=cells.keys, level=level)
    return fits


def used_part(keys: NDArray[np.int32], box: Box, levels: int) -> Box | None:
    """Around the cells that are not empty, if any. Its new faces lie in empty cells."""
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
