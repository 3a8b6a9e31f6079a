"""Emissive meshes as lights."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..layout import constant, struct
from ..scene import Instances, Material, Mesh, Ray
from ..scene.expression import Expression, Value
from .geometry import Geometry


@dataclass(frozen=True)
class Emitter:
    """In the mesh's own space."""

    cdf: NDArray[np.float32]  # rising from 0 to 1 by each triangle's share of the power
    power: float  # area times radiance
    centre: NDArray[np.float64]
    radius: float


def _guess(value: Value) -> float:
    """The constant factors count; whatever varies is taken to be a half."""
    if not isinstance(value, Expression):
        return abs(value)
    factors = (
        [each for each in value.inputs if isinstance(each, float)] if value.op == "MULTIPLY" else []
    )
    return 0.5 * (abs(factors[0]) if factors else 1)


def radiance_of(material: Material) -> float:
    return (
        sum(
            _guess(part)
            for closure in material.only("EMISSION").closures
            for part in closure.weight
        )
        / 3
    )


def emitter_of(device: Device, geometry: Geometry, group: Instances) -> Emitter | None:
    """None unless some of it emits. Points and hair are left to the rays that run into them."""
    radiances = np.array([radiance_of(material) for material in group.materials])
    if not (radiances.any() and isinstance(group.mesh, Mesh) and geometry.primitives.indices):
        return None
    triangles = device.download(geometry.primitives.indices)
    exists, slots = triangles["face"] >= 0, group.mesh.face_slots
    a, b, c = (
        np.where(exists[:, None], group.mesh.positions[triangles[corner]], 0).astype(float)
        for corner in "abc"
    )
    radiance = radiances[
        0 if slots is None else slots[triangles["face"]].clip(0, len(radiances) - 1)
    ]
    powers = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2 * radiance
    if not powers.any():
        return None
    corners = np.concatenate([corner[powers > 0] for corner in (a, b, c)])
    centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
    cdf = np.concatenate([[0], powers.cumsum()])
    radius = float(np.linalg.norm(corners - centre, axis=1).max())
    return Emitter((cdf / cdf[-1]).astype(np.float32), float(cdf[-1]), centre, radius)


def mesh_lights(
    group: Instances, first: int, emitter: Emitter, origin: NDArray[np.float64]
) -> NDArray[Any]:
    """A `Light` for each instance, the first of which has the number `first`."""
    matrices = group.matrices.astype(float)
    axes = matrices[:, :3, :3]
    scale = np.sort(np.linalg.norm(axes, axis=2), axis=1)
    lights = np.zeros(len(matrices), struct("Light"))
    lights["kind"], lights["is_hidden"] = constant("LIGHT_MESH"), True
    lights["seen_by"] = group.seen_by & Ray.ALL | Ray.SHADOW
    lights["position"] = emitter.centre @ axes + matrices[:, 3, :3] - origin
    lights["radius"] = emitter.radius * scale[:, 2]
    # A closed surface shows a quarter of its area.
    lights["strength"] = (emitter.power * scale[:, 1] * scale[:, 2] / 4)[:, None]
    lights["instance"] = first + np.arange(len(lights))
    return lights.compress(np.isfinite(matrices).all(axis=(1, 2)) & (scale[:, 1] > 0))
