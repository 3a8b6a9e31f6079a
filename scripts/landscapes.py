"""Make mountains that rivers have carved, and write them as a 16-bit TIFF."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

Grid = NDArray[np.float64]


def _noise(side: int, rng: np.random.Generator, falloff: float) -> Grid:
    frequencies = np.hypot(*np.meshgrid(*[np.fft.fftfreq(side, 1 / side)] * 2))
    waves = np.fft.fft2(rng.normal(size=(side, side))) * (frequencies > 0)
    noise = np.fft.ifft2(waves / np.maximum(frequencies, 2) ** falloff).real
    return np.asarray(noise / noise.std())


def _blurred(grid: Grid) -> Grid:
    padded = np.pad(grid, 1, "edge")
    around = padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]
    return np.asarray(around / 8 + grid / 2)


def _doubled(grid: Grid) -> Grid:
    return _blurred(_blurred(grid.repeat(2, axis=0).repeat(2, axis=1)))


def _carved(heights: Grid, uplift: Grid, rng: np.random.Generator) -> Grid:
    """Return the heights after one round of erosion.

    Water takes the steepest way down, and a slope is gentler where more land drains over it.
    """
    side, cells = len(heights), np.arange(heights.size).reshape(heights.shape)
    padded, numbers = np.pad(heights, 1, constant_values=np.inf), np.pad(cells, 1)
    steepest, below, run = np.zeros_like(heights), cells.copy(), np.zeros_like(heights)
    for y, x in set(np.ndindex(3, 3)) - {(1, 1)}:
        beside, length = np.s_[y : y + side, x : x + side], np.hypot(y - 1, x - 1)
        slope = (heights - padded[beside]) / length * rng.uniform(0.6, 1, heights.shape)
        better = slope > steepest
        better[[0, -1]] = better[:, [0, -1]] = False  # rivers leave at the edges
        steepest[better], below[better], run[better] = (
            slope[better],
            numbers[beside][better],
            length,
        )
    # Sums along the rivers, over twice as many cells in each round.
    jumps, area = (
        [np.append(np.where(below == cells, cells.size, below), cells.size)],
        np.ones(cells.size + 1),
    )
    while (jumps[-1] < cells.size).any():
        area += np.bincount(jumps[-1], area, cells.size + 1)
        jumps.append(jumps[-1][jumps[-1]])
    rise = run * uplift / side * np.minimum((area[:-1].reshape(side, side) / side**2) ** -0.42, 85)
    pits = below == cells
    pits[[0, -1]] = pits[:, [0, -1]] = False
    total = np.append(
        np.where(below == cells, np.where(pits, _blurred(heights) + 1 / side, heights), rise), 0
    )
    for jump in jumps:
        total += total[jump]
    return total[:-1].reshape(side, side)


def mountains(side: int, seed: int = 1) -> NDArray[np.float32]:
    """Return a square of heights from 0 to 1. `side` is a power of 2, at least 32."""
    rng = np.random.default_rng(seed)
    edge = np.minimum(np.arange(32), np.arange(32)[::-1]) / 32
    uplift = np.exp(0.6 * _noise(32, rng, 2.2))
    heights = np.minimum.outer(edge, edge) * 10
    while True:
        for _ in range(12):
            heights = (heights + _carved(heights, uplift, rng)) / 2
        if len(heights) >= side:
            heights = _blurred(heights) - heights.min()
            return np.asarray(heights / heights.max(), np.float32)
        heights, uplift = (
            _doubled(heights),
            _doubled(uplift) * np.exp(0.08 * _noise(2 * len(uplift), rng, 1.2)),
        )


def write_heights(path: Path, heights: NDArray[Any], spacing: float) -> None:
    """Write the heights in whole metres, with the spacing as a GeoTIFF's pixel scale."""
    tags = [(33550, "d", 3, (spacing, spacing, 0.0), True), (33922, "d", 6, (0.0,) * 6, True)]
    tifffile.imwrite(
        path, heights.round().astype(np.uint16), compression="zlib", predictor=True, extratags=tags
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, metavar="OUT.tif")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    write_heights(options.output, mountains(1024, options.seed)[256:768, 32:992] ** 0.8 * 2200, 30)


if __name__ == "__main__":
    main()
