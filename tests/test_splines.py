"""Hair's straight pieces against the closed form of its spline."""

import numpy as np

from gridray.scene import Curves, splines


def on_spline(strand, t):
    a, b, c, d = (
        strand[np.clip(np.arange(len(strand) - 1) + n, 0, len(strand) - 1)] for n in (-1, 0, 1, 2)
    )
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def test_dense_hair_gets_pieces_only_where_it_bends(monkeypatch):
    monkeypatch.setattr(splines, "_MANY_POINTS", 1)
    radius, turns = 0.02, np.linspace(0, 0.6, 20)[:, None] * np.arange(7)
    strands = np.dstack([np.cos(turns), np.sin(turns), 0 * turns]).cumsum(axis=1).astype("f")
    pieces = splines.pieces_needed(strands, radius)
    starts = np.arange(0, 141, 7, dtype=np.int32)
    hair = splines.smoothed(Curves(strands.reshape(-1, 3), np.ones(140, "f"), starts), pieces)
    assert np.diff(hair.starts)[0] == 7 < np.diff(hair.starts)[-1] < 25
    for strand, line in zip(strands, np.split(hair.positions, hair.starts[1:-1]), strict=True):
        exact = np.vstack([on_spline(strand, t) for t in np.linspace(0, 1, 9)])
        shares = np.linspace(0, 1, 200)[:, None, None]
        traced = (line[:-1] * (1 - shares) + line[1:] * shares).reshape(-1, 3)
        assert np.linalg.norm(exact[:, None] - traced, axis=2).min(axis=1).max() < 1.3 * radius
