"""Whether a picture depends on light that WHITTED gets wrong, judged from a few hundred rays."""

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...scene import Camera, Instances, Material, Mesh
from ..accel.query import RayQuery
from ..accel.structure import Accel, origin_near
from ..camera import pack_camera
from ..grids.resolution import Floats
from ..lights.emitters import radiance_of
from ..lights.records import are_of_kind
from ..shading.materials import Materials
from ..shading.state import Shading

_ACROSS = 12  # camera rays along each side of the picture
_MOST_SAMPLED = 64  # of the lamps, and of the instances of one group
_MATTERS = 0.25  # of a point's light, and of the points
_OPEN = 0.15  # the share of the sky below which the points are shut in
_CURE = "Choose Fast lighting for that."

_given: WeakKeyDictionary[Materials, list[str]] = WeakKeyDictionary()


def _seen_points(device: Device, accel: Accel, camera: Camera, origin: Floats) -> Floats:
    """Points just before what the camera sees."""
    (packed,) = pack_camera(replace(camera, size=(_ACROSS, _ACROSS), region=None), origin)
    x, y = np.indices((_ACROSS, _ACROSS)).reshape(2, -1, 1) + 0.5
    aside = packed["right"] * (packed["left"] + x * packed["pixel_width"])
    aside += packed["up"] * (packed["bottom"] + y * packed["pixel_height"])
    directions = packed["forward"] + aside * (not camera.orthographic)
    origins = packed["position"] + aside * camera.orthographic + directions * packed["clip_start"]
    query = RayQuery(device, origins, directions)
    query.trace(accel)
    distances = query.hits().distance[:, None]
    met = np.isfinite(distances[:, 0])
    points: Floats = origins[met] + directions[met] * distances[met] * 0.99
    return points


def _open_share(device: Device, accel: Accel, points: Floats) -> float:
    upward = np.random.default_rng(0).normal(size=(2 * len(points), 3))
    upward[:, 2] = abs(upward[:, 2])
    query = RayQuery(device, points.repeat(2, axis=0), upward)
    query.trace(accel, any_hit=True)
    return float(1 - query.blocked().mean())


def _irradiance(points: Floats, places: Floats, intensities: Floats, area: float = 1e-6) -> Floats:
    stride = -(-len(places) // _MOST_SAMPLED) or 1
    squares = ((points[:, None] - places[::stride]) ** 2).sum(axis=2)
    summed: Floats = (intensities[::stride] / (squares + area)).sum(axis=1) * stride
    return np.nan_to_num(summed)


def _emitted(
    accel: Accel, group: Instances, slot: int, points: Floats, origin: Floats
) -> Floats | float:
    mesh = group.mesh
    if not isinstance(mesh, Mesh):
        return 0.0
    slots, (mean_area, count) = mesh.face_slots, accel.geometries[mesh].extent[7:9]
    share = slot == 0 if slots is None else np.mean(slots.clip(0, len(group.materials) - 1) == slot)
    matrices = np.nan_to_num(group.matrices.astype(float))
    scales = np.sort(np.linalg.norm(matrices[:, :3, :3], axis=2), axis=1)
    areas = mean_area * count * share * scales[:, 1] * scales[:, 2]
    centre = accel.geometries[mesh].extent[:6].reshape(2, 3).mean(axis=0)
    places = centre @ matrices[:, :3, :3] + matrices[:, 3, :3] - origin
    # A closed surface shows a quarter of its area.
    return _irradiance(points, places, areas * radiance_of(group.materials[slot]) / 4, areas.mean())


def whitted_advice(device: Device, accel: Accel, shading: Shading, camera: Camera) -> list[str]:
    """It is judged once for each set of materials."""
    assert shading.materials
    if shading.materials not in _given:
        lights, origin = shading.lights, origin_near(camera.matrix[:3, 3])
        emissive = {each for each in shading.looks.worn if radiance_of(each)}
        sky = lights.environment.mean
        found = (emissive or sky) and _judge(
            device, accel, camera, origin, lights.lamps, sky, emissive
        )
        _given[shading.materials] = [found] if found else []
    return _given[shading.materials]


def _judge(
    device: Device,
    accel: Accel,
    camera: Camera,
    origin: Floats,
    lamps: NDArray[Any],
    world_radiance: float,
    emissive: set[Material],
) -> str | None:
    points = _seen_points(device, accel, camera, origin)
    if not len(points):
        return None
    strengths, is_sun = abs(lamps["strength"]).mean(axis=1), are_of_kind(lamps, "SUN")
    open_share = _open_share(device, accel, points)
    ambient = np.pi * world_radiance
    direct = _irradiance(points, lamps["position"][~is_sun], strengths[~is_sun])
    direct += strengths[is_sun].sum() * open_share

    emitted: dict[Material, Floats] = {each: np.zeros(len(points)) for each in emissive}
    wearers = [(g, n) for g in accel.groups for n, m in enumerate(g.materials) if m in emissive]
    stride = -(-len(wearers) // _MOST_SAMPLED) or 1
    for group, slot in wearers[::stride]:
        emitted[group.materials[slot]] += _emitted(accel, group, slot, points, origin) * stride
    if np.mean(sum(emitted.values()) > _MATTERS * (direct + ambient * open_share)) > _MATTERS:
        name = max(emitted, key=lambda each: (emitted[each].sum(), each.name)).name
        return f'Material "{name}" glows, but in Whitted it lights no other object. {_CURE}'
    if open_share < _OPEN and np.mean(ambient > _MATTERS * direct) > _MATTERS:
        return f"Walls keep the world's light out, but in Whitted it shines through them. {_CURE}"
    return None
