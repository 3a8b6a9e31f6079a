"""The camera and the pixel filter, in the form that the kernels take."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..layout import constant, record
from ..scene import Camera
from ..scene.settings import PixelFilter


def pack_camera(camera: Camera, origin: NDArray[np.float64]) -> NDArray[Any]:
    right, up, back = (axis / np.linalg.norm(axis) for axis in camera.matrix[:3, :3].T)
    left, far_right, bottom, top = camera.window
    projection, lens = "ORTHOGRAPHIC" if camera.orthographic else "PERSPECTIVE", {}
    if panorama := camera.panorama:
        projection, lens = (
            panorama.projection,
            {"widest": panorama.widest, "polynomial": panorama.polynomial},
        )
    return record(
        "Camera",
        position=camera.matrix[:3, 3] - origin, right=right, up=up, forward=-back,
        left=left, pixel_width=(far_right - left) / camera.size[0],
        bottom=bottom, pixel_height=(top - bottom) / camera.size[1],
        clip_start=camera.clip[0], clip_end=min(camera.clip[1], 1e30),
        projection=constant(f"PROJECTION_{projection}"), **lens,
        aperture_x=camera.aperture[0], aperture_y=camera.aperture[1], focus=camera.focus,
        blades=camera.blades, blade_turns=camera.blade_rotation / (2 * math.pi),
    )  # fmt: skip


def _blackman_harris(x: NDArray[np.float64]) -> NDArray[np.float64]:
    terms = (0.35875, 0.48829, 0.14128, 0.01168)
    return np.asarray(sum(term * np.cos(k * np.pi * x) for k, term in enumerate(terms)))


def filter_offsets(kind: PixelFilter, width: float) -> NDArray[np.float32]:
    """Offsets in pixels at even quantiles of the pixel filter. A box is one pixel wide, as in Cycles."""
    x = np.linspace(-1, 1, 2049)
    middles = (x[1:] + x[:-1]) / 2
    radius, window = {
        "BLACKMAN_HARRIS": (width, _blackman_harris(middles)),
        "GAUSSIAN": (1.5 * width, np.exp(-18 * middles**2)),
        "BOX": (0.5, np.ones_like(middles)),
    }[kind]
    mass = np.concatenate([[0], np.cumsum(window)])
    quantiles = np.linspace(0, 1, constant("FILTER_STEPS") + 1).clip(5e-4, 1 - 5e-4)
    return np.asarray(np.interp(quantiles * mass[-1], mass, x) * radius, np.float32)


def program_uniforms(
    camera: Camera, origin: NDArray[np.float64], is_stochastic: bool
) -> NDArray[np.float32]:
    """What shader programs read, from INPUT_ORIGIN on."""
    (packed,) = pack_camera(camera, origin)
    left, right, bottom, top = camera.window
    uniforms = np.zeros((8, 4), np.float32)
    uniforms[:, :3] = [
        origin, *(packed[name] for name in ("position", "right", "up", "forward")),
        (left, bottom, camera.orthographic), (right - left, top - bottom, packed["pixel_width"]),
        (is_stochastic, 0, 0),
    ]  # fmt: skip
    return uniforms
