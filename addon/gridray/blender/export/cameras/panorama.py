"""Panoramic cameras."""

import math

import bpy

from ....scene.camera import Panorama

Window = tuple[float, float, float, float]


def _around(x: float, y: float) -> Window:
    return (-x, x, -y, y)


def export_panorama(data: bpy.types.Camera, sensor: tuple[float, float]) -> tuple[Window, Panorama]:
    """Return the window and the projection. `sensor` is the sensor area that the picture covers, in
    mm."""
    (left, right, bottom, top), panorama = _unshifted(data, *sensor)
    across, up = data.shift_x * (right - left), data.shift_y * (top - bottom)
    return (left + across, right + across, bottom + up, top + up), panorama


def _unshifted(data: bpy.types.Camera, width: float, height: float) -> tuple[Window, Panorama]:
    kind, half = data.panorama_type, data.fisheye_fov / 2
    if kind == "EQUIRECTANGULAR":
        window = (data.longitude_min, data.longitude_max, data.latitude_min, data.latitude_max)
        return window, Panorama("SPHERE")
    if kind == "CENTRAL_CYLINDRICAL":
        left, right, bottom, top = (
            getattr(data, f"central_cylindrical_range_{axis}_{end}")
            for axis in "uv"
            for end in ("min", "max")
        )
        radius = data.central_cylindrical_radius
        return (left, right, bottom / radius, top / radius), Panorama("CYLINDER")
    if kind == "EQUIANGULAR_CUBEMAP_FACE":
        return _around(math.pi / 4, math.pi / 4), Panorama("CUBE_FACE")
    if kind == "MIRRORBALL":
        return _around(1, 1), Panorama("EQUISOLID", 4.0)
    if kind == "FISHEYE_EQUIDISTANT":
        return _around(half, half), Panorama("POLYNOMIAL", half)
    if kind == "FISHEYE_EQUISOLID":
        scale = 4 * data.fisheye_lens
        return _around(width / scale, height / scale), Panorama("EQUISOLID", half)
    factors = tuple(-getattr(data, f"fisheye_polynomial_k{power}") for power in range(5))
    return _around(width / 2, height / 2), Panorama("POLYNOMIAL", half, factors)
