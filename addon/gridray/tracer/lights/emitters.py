"""Emissive meshes as lights."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant
from ...scene import Instances, Material, Mesh, Ray
from ...scene.expression import Expression, Value
from ..geometry.packs import Geometry
from .records import new_lights

_MOST_CLUSTERS = 4096  # of all the instances of one mesh
_COMPACT = 0.3  # a cluster's area over the square of its cell's edge


@dataclass(frozen=True, eq=False)
class Emitter:
    """The triangles of a mesh that emit, in clusters, each of which is a light. In the mesh's space."""

    triangles: NDArray[np.int32]  # cluster after cluster
    starts: NDArray[np.int64]  # of each cluster among them, and the end of the last
    cdfs: NDArray[np.float32]  # for each cluster in turn: 0, then rising to 1 by the power
    shares: NDArray[np.float32]  # for all triangles of the mesh: the steps of that
    powers: NDArray[np.float64]  # area times radiance
    centres: NDArray[np.float64]
    radii: NDArray[np.float64]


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


def emitter_of(
    geometry: Geometry, mesh: Mesh, radiances: NDArray[np.float64], copies: int
) -> Emitter | None:
    """None unless some of it emits. `radiances` has one for each material slot."""
    primitives = slice(geometry.first("PRIMITIVE"), geometry.first("PRIMITIVE", after=1))
    triangles, slots = geometry.pack.host_indices[primitives], mesh.face_slots
    exists = triangles["face"] >= 0
    faces = np.where(exists, triangles["face"] - geometry.first("FACE"), 0)
    a, b, c = (
        np.where(
            exists[:, None], mesh.positions[triangles[corner] - geometry.first("POINT")], 0
        ).astype(float)
        for corner in "abc"
    )
    radiance = radiances[0 if slots is None else slots[faces].clip(0, len(radiances) - 1)]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
    emitting = np.flatnonzero(areas * radiance > 0)
    if not len(emitting):
        return None
    low, high = (f(f(a, b), c)[emitting] for f in (np.minimum, np.maximum))
    cells = _cells(low, high, areas[emitting].sum(), _MOST_CLUSTERS // copies)
    order = np.argsort(cells, kind="stable")
    emitting, starts = emitting[order], np.flatnonzero(np.diff(cells[order], prepend=-1))
    sizes = np.diff(starts, append=len(emitting))
    centres = (
        np.minimum.reduceat(low[order], starts) + np.maximum.reduceat(high[order], starts)
    ) / 2
    offsets = [corner[emitting] - centres.repeat(sizes, axis=0) for corner in (a, b, c)]
    radii = np.maximum.reduceat(np.linalg.norm(offsets, axis=2).max(axis=0), starts)

    each_power = (areas * radiance)[emitting]
    powers = np.add.reduceat(each_power, starts)
    rising = (each_power / powers.repeat(sizes)).cumsum() - np.arange(len(starts)).repeat(sizes)
    rising[starts + sizes - 1] = 1
    cdfs = np.insert(rising.clip(0, 1), starts, 0).astype(np.float32)
    shares = np.zeros(len(areas), np.float32)
    shares[emitting] = np.diff(cdfs)[
        np.arange(len(emitting)) + np.arange(len(starts)).repeat(sizes)
    ]
    return Emitter(
        emitting.astype(np.int32),
        np.append(starts, len(emitting)),
        cdfs,
        shares,
        powers,
        centres,
        radii,
    )


def _cells(
    low: NDArray[np.float64], high: NDArray[np.float64], area: float, most: int
) -> NDArray[np.int64]:
    """Each triangle's cell, in the coarsest grid whose cells they fill.

    A town's windows in one mesh are then picked by how near they are, and a lampshade as a whole.
    """
    centres = (low + high) / 2 - low.min(axis=0)
    edge = float((high.max(axis=0) - low.min(axis=0)).max())
    finest = max(float((high - low).max(axis=1).mean()), edge / 2**19)
    cells, count = np.zeros(len(low), np.int64), 1
    while area < _COMPACT * count * edge**2 and edge > 2 * finest:
        edge /= 2
        finer = (centres // edge).astype(np.int64) @ (1, 1 << 20, 1 << 40)
        if (count := len(np.unique(finer))) > most:
            break
        cells = finer
    return cells


def mesh_lights(
    group: Instances,
    first: int,
    emitter: Emitter,
    addresses: tuple[int, int],
    origin: NDArray[np.float64],
) -> NDArray[Any]:
    """A `Light` for each cluster of each instance, the first of which has the number `first`.

    `addresses` are those of the emitter's `triangles` and `cdfs` on the device.
    """
    matrices = group.matrices.astype(float)
    axes = matrices[:, :3, :3]
    scale = np.sort(np.linalg.norm(axes, axis=2), axis=1)
    starts = emitter.starts[:-1]
    lights = new_lights((len(matrices), len(starts)), "MESH")
    lights["seen_by"] = int(group.seen_by & Ray.ALL | Ray.SHADOW)
    lights["seen_by"] += group.light_group << constant("LIGHT_GROUP_SHIFT")
    lights["link"] = group.link
    lights["position"] = emitter.centres @ axes + matrices[:, 3:, :3] - origin
    lights["bounding_radius"] = emitter.radii * scale[:, 2:]
    # A closed surface shows a quarter of its area.
    lights["strength"] = (emitter.powers * scale[:, 1:2] * scale[:, 2:] / 4)[..., None]
    shapes = lights["shape"]["mesh"]
    shapes["instance"] = first + np.arange(len(lights))[:, None]
    shapes["triangle_count"] = np.diff(emitter.starts)
    shapes["triangles"] = addresses[0] + 4 * starts
    shapes["cdf"] = addresses[1] + 4 * (starts + np.arange(len(starts)))
    exists = np.isfinite(matrices).all(axis=(1, 2)) & (scale[:, 1] > 0)
    return lights.compress(exists, axis=0).reshape(-1)
