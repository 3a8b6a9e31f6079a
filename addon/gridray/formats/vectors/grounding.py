"""Points and lines laid on a terrain, in its object space: centred, in metres, and not exaggerated."""

from collections.abc import Sequence

import numpy as np

from ..elevation import Elevation
from ..elevation.resampling import bilinear
from ..geo import System
from ..geo.lattice import find_in
from ..geo.projections import Floats

MOST_STEPS = (
    500_000  # that are added to the lines' own points; past it, they are longer than a cell
)


def points_on(terrain: Elevation, places: Floats, system: System) -> Floats:
    """Return the points on the ground as (n, 3), with a z of NaN where there is no ground."""
    return _on_ground(terrain, _cells(terrain, places, system))


def lines_on(terrain: Elevation, lines: Sequence[Floats], system: System) -> list[Floats]:
    """Lay lines on the ground, with a point in each cell. They break where there is no ground."""
    if not (lines := [line for line in lines if len(line) > 1]):
        return []
    cells = _cells(terrain, np.concatenate(lines), system)
    starts, moves = cells[:-1], np.diff(cells, axis=0)
    moves[np.cumsum([len(line) for line in lines])[:-1] - 1] = np.nan  # from one line to the next
    with np.errstate(all="ignore"):  # the shares of each segment at which it enters and leaves
        edges = np.array([(0.5, 0.5), np.subtract(terrain.heights.shape[::-1], 0.5)])
        shares = (edges[:, None] - starts) / moves
        enters = shares.min(axis=0).max(axis=1).clip(0)
        leaves = shares.max(axis=0).min(axis=1).clip(None, 1)
    kept = np.flatnonzero(enters < leaves)
    if not len(kept):
        return []
    starts, moves, enters, leaves = starts[kept], moves[kept], enters[kept], leaves[kept]
    lengths = np.linalg.norm(moves, axis=1) * (leaves - enters)
    steps = np.ceil(lengths / max(lengths.sum() / MOST_STEPS, 1)).astype(int).clip(1)
    is_last = np.append((np.diff(kept) > 1) | (leaves[:-1] < 1), True)  # of an unbroken run
    counts = steps + is_last
    segment = np.repeat(np.arange(len(kept)), counts)
    step = np.arange(len(segment)) - np.repeat(counts.cumsum() - counts, counts)
    share = enters[segment] + (leaves - enters)[segment] * step / steps[segment]
    points = _on_ground(terrain, starts[segment] + moves[segment] * share[:, None])
    is_hole = np.isnan(points[:, 2])
    breaks = np.append(counts.cumsum()[is_last], np.flatnonzero(np.diff(is_hole)) + 1)
    return [
        run
        for run in np.split(points, np.unique(breaks))
        if len(run) > 1 and np.isfinite(run[0, 2])
    ]


def _cells(terrain: Elevation, places: Floats, system: System) -> Floats:
    assert terrain.georeference
    return np.column_stack(find_in(terrain.georeference, places[:, 0], places[:, 1], system))


def _on_ground(terrain: Elevation, cells: Floats) -> Floats:
    flat = (cells - np.divide(terrain.heights.shape[::-1], 2)) * terrain.spacing * (1, -1)
    return np.column_stack([flat, bilinear(terrain.heights, cells[:, 0], cells[:, 1])])
