"""Sun, point, spot and area lights in the form that the kernels take."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, record
from ...scene import Light, Material, Ray
from .records import joined, new_lights

_SMALLEST = 1e-7  # a smaller size is none


class _Axes(NamedTuple):
    """Unit vectors, and the object's scale along them. The light shines along z."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    z: NDArray[np.float64]
    scale: NDArray[np.float64]


class _Lamp(NamedTuple):
    record: NDArray[Any]  # with the members that depend on its kind
    area: float  # by which a light that is not normalized is brighter
    strength: float  # for each watt


def sun_record(direction: NDArray[np.float64], versine: float) -> NDArray[Any]:
    made = new_lights(1, "SUN", versine > 0)
    made["shape"]["sun"] = record("SunShape", direction=direction, versine=versine)
    return made


def _sun(light: Light, axes: _Axes) -> _Lamp:
    half = min(light.angle, math.pi * 0.999) / 2
    versine = 2 * math.sin(half / 2) ** 2
    has_size = versine > _SMALLEST**2 * 1e3
    made = sun_record(axes.z, versine * has_size)
    made["is_met"] = has_size
    return _Lamp(made, math.pi * math.sin(half) ** 2, 1.0)


def _point(light: Light, axes: _Axes) -> _Lamp:
    radius = light.radius if light.radius > _SMALLEST else 0
    is_sphere, is_spot = light.is_sphere and radius > 0, light.kind == "SPOT"
    shape = record("PointShape", radius=radius, is_sphere=is_sphere)
    if is_spot:
        shape["cone_cosine"] = cosine = math.cos(light.cone / 2)
        shape["blend_slope"] = 1 / max((1 - cosine) * light.blend, 1e-9)
        stretch = axes.scale[2] / np.maximum(axes.scale, 1e-10)
        shape["x"], shape["y"], shape["z"] = axes.x * stretch[0], axes.y * stretch[1], axes.z
    made = new_lights(1, "POINT", (radius > 0) + 2 * is_sphere + 4 * is_spot)
    made["shape"]["point"], made["bounding_radius"], made["is_met"] = shape, radius, radius > 0
    return _Lamp(made, 4 * math.pi * radius**2 or 4, 1 / (4 * math.pi))


def _area(light: Light, axes: _Axes) -> _Lamp | None:
    width, height = light.size * axes.scale[:2]
    if min(width, height) < _SMALLEST:
        return None
    shape = record(
        "AreaShape",
        x=axes.x, y=axes.y, z=axes.z, half_width=width / 2, half_height=height / 2, is_ellipse=light.is_round,
    )  # fmt: skip
    if is_narrowed := light.spread < math.pi - 1e-4:
        half = max(light.spread, 1e-3) / 2
        shape["spread_tangent"], shape["spread_scale"] = math.tan(half), 1 / (math.tan(half) - half)
    made = new_lights(1, "AREA", light.is_round + 2 * is_narrowed)
    made["shape"]["area"], made["is_met"] = shape, True
    made["bounding_radius"] = np.hypot(shape["half_width"], shape["half_height"])
    return _Lamp(made, width * height * (math.pi / 4 if light.is_round else 1), 1 / math.pi)


_KINDS: dict[str, Callable[[Light, _Axes], _Lamp | None]] = {
    "SUN": _sun, "POINT": _point, "SPOT": _point, "AREA": _area,
}  # fmt: skip


def pack_lamps(
    lights: Sequence[Light], origin: NDArray[np.float64], numbers: Mapping[Material, int]
) -> NDArray[Any]:
    """Leaves out the lamps that give no light. `numbers` are the materials' first records."""
    packed = (_pack(light, origin, numbers[light.nodes] if light.nodes else 0) for light in lights)
    return joined(each for each in packed if each is not None)


def _pack(light: Light, origin: NDArray[np.float64], material: int) -> NDArray[Any] | None:
    is_finite = np.isfinite(light.matrix).all() and np.isfinite(light.power).all()
    if not (any(light.power) and is_finite):
        return None
    columns = light.matrix[:3, :3].T
    scale = np.linalg.norm(columns, axis=1)
    if light.kind != "POINT" and not scale[2]:
        return None
    x, y, z = columns / np.maximum(scale, 1e-20)[:, None]
    if not (lamp := _KINDS[light.kind](light, _Axes(x, y, -z, scale))):
        return None
    made, seen_by = lamp.record, int(light.seen_by)
    if light.blockers and Ray.SHADOW in light.seen_by:
        seen_by += light.blockers * constant("RAY_LINKED_SHADOW") - Ray.SHADOW.value
    seen_by += light.group << constant("LIGHT_GROUP_SHIFT")
    made["seen_by"], made["uses_mis"], made["link"] = seen_by, light.uses_mis, light.link
    made["most_bounces"] = light.max_bounces
    made["position"], made["material"] = light.matrix[:3, 3] - origin, material
    made["strength"] = np.multiply(
        light.power, lamp.strength * (light.normalized or lamp.area or 1)
    )
    return made
