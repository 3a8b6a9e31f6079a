"""The directions that a closure samples fit the pdf that it states."""

import ctypes
from pathlib import Path

import numpy as np
import pytest

from build_kernels import KERNELS, zig_cc
from gridray.layout import constant

BINS, FINE = 10, 1000


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    library, source = (
        tmp_path_factory.mktemp("probe") / "probe.so",
        Path(__file__).with_name("closure_probe.cpp"),
    )
    zig_cc(
        "-std=c++17",
        "-O2",
        "-w",
        "-shared",
        "-fno-exceptions",
        f"-I{KERNELS}",
        source,
        "-o",
        library,
    )
    function = ctypes.CDLL(str(library)).probe
    function.argtypes = [
        ctypes.c_int,
        *[ctypes.c_float] * 3,
        ctypes.c_void_p,
        ctypes.c_int,
        ctypes.c_int,
        ctypes.c_float,
    ]
    return function


@pytest.mark.parametrize("cosine", [0.9, 0.3])
@pytest.mark.parametrize(
    ("kind", "alpha", "ior", "distribution", "aspect"),
    [
        ("DIFFUSE", 1, 1, "GGX", 1),
        ("METAL", 0.15, 1, "GGX", 1),
        ("METAL", 0.25, 1, "GGX", 2),
        ("METAL", 0.25, 1, "BECKMANN", 0.6),
        ("COATING", 0.9, 1.5, "GGX", 1),
        ("GLASS", 0.4, 1.5, "GGX", 1),
        ("GLASS", 0.4, 1.5, "BECKMANN", 1),
        ("GLASS", 0.4, 1 / 1.5, "GGX", 1),
        ("OREN_NAYAR", 1, 1, "GGX", 1),
        ("SHEEN", 0.3, 1, "GGX", 1),
        ("VELVET", 0.2, 1, "GGX", 1),
        ("ASHIKHMIN_SHIRLEY", 0.4, 1, "GGX", 1),
        ("ASHIKHMIN_SHIRLEY", 0.25, 1, "GGX", 2),
        ("DIFFUSE_TOON", 0.81, 1, "GGX", 1),
        ("GLOSSY_TOON", 0.5, 1, "GGX", 1),
    ],
)
def test_sampled_directions_fit_their_pdf(probe, kind, alpha, ior, distribution, aspect, cosine):
    z, turn = (np.indices((FINE, FINE)).reshape(2, -1) + 0.5) / FINE * [[2], [2 * np.pi]] - [
        [1],
        [np.pi],
    ]
    rows = np.zeros((FINE**2, 7), np.float32)
    rows[:, :3] = np.random.default_rng(0).random((len(rows), 3), np.float32)
    rows[:, 3:6] = np.stack(
        [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z], axis=1
    )
    probe(
        constant(f"CLOSURE_{kind}"),
        alpha,
        ior,
        cosine,
        rows.ctypes.data,
        len(rows),
        constant(f"DISTRIBUTION_{distribution}"),
        aspect,
    )

    x, y, height = rows[rows[:, :3].any(axis=1), :3].T
    counted = np.histogram2d(height, np.arctan2(y, x), BINS, [(-1, 1), (-np.pi, np.pi)])[0]
    expected = (
        rows[:, 6].reshape(BINS, FINE // BINS, BINS, -1).sum(axis=(1, 3), dtype=float) * 4 * np.pi
    )
    assert counted.sum() > len(rows) / 3
    # Five standard deviations, and half a percent for the quadrature.
    assert (abs(counted - expected) <= 5 * np.sqrt(expected + 1) + 0.005 * expected).all()
