"""Lights in the form that the kernels take: `Light` in `kernels/light/lamps.h`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant, struct
from ...scene import Light, Material, Ray

_SMALLEST = 1e-7  # a smaller size is none


def pack_lights(
    lights: Sequence[Light], origin: NDArray[np.float64], numbers: Mapping[Material, int]
) -> NDArray[Any]:
    """Leaves out the lights that give no light. `numbers` are the materials' first records."""
    described = [
        fields | {"material": numbers[light.nodes] if light.nodes else 0}
        for light in lights
        if (fields := _describe(light, origin))
    ]
    packed = np.zeros(len(described), struct("Light"))
    for row, fields in zip(packed, described, strict=True):
        for name, value in fields.items():
            row[name] = value
    return packed


def _describe(light: Light, origin: NDArray[np.float64]) -> dict[str, Any] | None:
    if not (
        any(light.power) and np.isfinite(light.matrix).all() and np.isfinite(light.power).all()
    ):
        return None
    axes = light.matrix[:3, :3].T
    scale = np.linalg.norm(axes, axis=1)
    if light.kind != "POINT" and not scale[2]:
        return None
    x, y, z = axes / np.maximum(scale, 1e-20)[:, None]
    seen_by = int(light.seen_by)
    if light.blockers and Ray.SHADOW in light.seen_by:
        seen_by += light.blockers * constant("RAY_LINKED_SHADOW") - Ray.SHADOW.value
    fields = {
        "seen_by": seen_by,
        "link": light.link,
        "position": light.matrix[:3, 3] - origin,
        "x": x,
        "y": y,
        "z": -z,
    }

    if light.kind == "SUN":
        half = min(light.angle, math.pi * 0.999) / 2
        versine = 2 * math.sin(half / 2) ** 2
        kind, area, share = "SUN", math.pi * math.sin(half) ** 2, 1.0
        fields["radius"] = versine if versine > _SMALLEST**2 * 1e3 else 0
    elif light.kind == "AREA":
        width, height = light.size * scale[:2]
        if min(width, height) < _SMALLEST:
            return None
        kind = "ELLIPSE" if light.is_round else "RECTANGLE"
        area, share = width * height * (math.pi / 4 if light.is_round else 1), 1 / math.pi
        fields |= {"half_width": width / 2, "half_height": height / 2}
        if light.spread < math.pi - 1e-4:
            half = max(light.spread, 1e-3) / 2
            fields |= {"edge": math.tan(half), "fade": 1 / (math.tan(half) - half)}
    else:
        radius = light.radius if light.radius > _SMALLEST else 0
        kind = "SPHERE" if light.is_sphere and radius else "DISC"
        area, share = 4 * math.pi * radius**2 or 4, 1 / (4 * math.pi)
        fields["radius"] = radius
        if light.kind == "SPOT":
            edge = math.cos(light.cone / 2)
            stretch = scale[2] / np.maximum(scale, 1e-10)
            fade = 1 / max((1 - edge) * light.blend, 1e-9)
            fields |= {"x": x * stretch[0], "y": y * stretch[1], "edge": edge, "fade": fade}
    strength = np.multiply(light.power, share * (1 if light.normalized else area or 1))
    return fields | {"kind": constant(f"LIGHT_{kind}"), "strength": strength}
