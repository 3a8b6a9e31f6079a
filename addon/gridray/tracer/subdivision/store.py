"""Replaces a scene's cages with diced meshes, and keeps those from frame to frame."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...memory import available_bytes
from ...scene import Instances, Mesh, Scene
from ...scene.subdivision import Subdivision
from ..procedurals.viewpoint import Viewpoint
from .dice import dice
from .mesh import diced_mesh
from .metric import Metric
from .split import Edges, Subpatches, split
from .surface import Surface
from .topology import Floats

MOST_MICROPOLYGONS = 1 << 24  # in a scene, besides one for each corner of its cages
_BYTES_PER_MICROPOLYGON = 400  # at the peak, with its triangles and their grid
_LEAST_PIXELS = 0.1  # along a micropolygon's edge

_Key = tuple[Mesh, Subdivision]
_Parts = list[tuple[Subpatches, Edges]]  # of each surface


@dataclass(frozen=True)
class _Order:
    """What a cage is to be diced for."""

    metric: Metric
    keys: Floats | None  # its positions while the shutter is open
    conditions: tuple[object, ...]  # a mesh is diced again when these change
    width: int  # and when the picture has more pixels across than this

    def is_served_by(self, other: "_Order") -> bool:
        is_same = self.conditions == other.conditions and self.keys is other.keys
        return is_same and self.width <= other.width


@dataclass(frozen=True)
class _Diced:
    order: _Order
    coarsening: float
    mesh: Mesh
    keys: Floats | None


class DicedMeshes:
    def __init__(self) -> None:
        self._diced: dict[_Key, _Diced] = {}
        self._groups: dict[Instances, Instances] = {}
        self.warnings: list[str] = []  # of the last scene

    def apply(self, scene: Scene, checkpoint: Callable[[], None]) -> Scene:
        users: dict[_Key, list[Instances]] = defaultdict(list)
        for group in scene.instances:
            if group.subdivision and isinstance(group.mesh, Mesh) and len(group.matrices):
                users[group.mesh, group.subdivision].append(group)
        orders = {key: _order(scene, key[1], groups) for key, groups in users.items()}
        known = len(self._diced)
        self._diced = {
            key: diced
            for key, diced in self._diced.items()
            if key in orders and orders[key].is_served_by(diced.order)
        }
        if not known == len(self._diced) == len(orders):
            self._dice(orders, scene.dicing.max_level, checkpoint)

        old, self._groups = self._groups, {}
        for key, groups in users.items():
            diced = self._diced[key]
            for group in groups:
                is_kept = group in old and old[group].mesh is diced.mesh
                self._groups[group] = old[group] if is_kept else _on(group, diced)
        if not users:
            return scene
        return replace(scene, instances=[self._groups.get(g, g) for g in scene.instances])

    def _dice(
        self, orders: dict[_Key, _Order], max_level: int, checkpoint: Callable[[], None]
    ) -> None:
        surfaces = [Surface(*key) for key in orders]
        metrics = [order.metric for order in orders.values()]
        parts, coarsening = _split_to_fit(surfaces, metrics, max_level, checkpoint)
        self.warnings = []
        if coarsening > 1:
            largest = max(zip(parts, surfaces, strict=True), key=lambda pair: pair[0][0].face_count)
            self.warnings.append(
                f'Adaptive subdivision needs too much memory, most of all for "{largest[1].cage.name}". '
                f"Its faces are {coarsening:.1f} times as wide as asked for. Raise the Dicing Rate or "
                "the Offscreen Scale."
            )
        for (key, order), surface, part in zip(orders.items(), surfaces, parts, strict=True):
            if key in self._diced and self._diced[key].coarsening == coarsening:
                continue
            tessellation, keys = dice(*part, checkpoint), None
            if order.keys is not None:
                poses = (surface.of_points(positions, True) for positions in order.keys)
                keys = np.stack([tessellation.at_vertices(pose) for pose in poses])
            self._diced[key] = _Diced(order, coarsening, diced_mesh(surface, tessellation), keys)


def _split_to_fit(
    surfaces: Sequence[Surface],
    metrics: Sequence[Metric],
    max_level: int,
    checkpoint: Callable[[], None],
) -> tuple[_Parts, float]:
    """Split every surface. Also return how much wider their micropolygons had to be, to fit in memory."""
    room = MOST_MICROPOLYGONS
    if free := available_bytes():
        room = min(room, max(free, 0) // _BYTES_PER_MICROPOLYGON)
    room += sum(len(surface.topology.vertex) for surface in surfaces)

    def first_that_fits(coarsening: float, step: float) -> tuple[_Parts, float]:
        while True:
            parts, left = [], room
            for surface, metric in zip(surfaces, metrics, strict=True):
                coarser = replace(metric, edge_length=metric.edge_length * coarsening)
                if not (part := split(surface, coarser, max_level, left, checkpoint)):
                    break
                left -= part[0].face_count
                parts.append(part)
            else:
                return parts, coarsening
            coarsening *= step

    parts, coarsening = first_that_fits(1, 16)
    if coarsening == 1:
        return parts, 1
    # Faces grow with the square of the rate. Fixed steps keep the result the same over many frames.
    estimate = coarsening**2 * sum(quads.face_count for quads, _ in parts) / room
    return first_that_fits(2 ** (max(math.floor(math.log2(estimate)), 1) / 2), 2**0.5)


def _order(scene: Scene, settings: Subdivision, groups: Sequence[Instances]) -> _Order:
    """Copies of a cage are all diced as finely as the one that looks largest."""
    dicing, motions = scene.dicing, [group.motion for group in groups if group.motion]
    keys = next((each.positions for each in motions if each.positions is not None), None)
    length = settings.edge_length * dicing.rate
    conditions = (length, dicing.max_level, dicing.offscreen_scale)
    if not settings.in_pixels:
        return _Order(Metric(length, None, np.eye(4), 1), keys, conditions, 0)
    camera = dicing.camera or scene.camera
    to_camera = Viewpoint.of(camera, groups).to_camera[0]
    metric = Metric(max(length, _LEAST_PIXELS), camera, to_camera, dicing.offscreen_scale)
    view: tuple[object, ...] = (groups[0].matrices[0].tobytes(),)
    if dicing.camera or dicing.follows_camera:
        view = (
            to_camera.tobytes(),
            camera.window,
            camera.size,
            camera.orthographic,
            camera.panorama,
        )
    return _Order(metric, keys, conditions + view, camera.size[0])


def _on(group: Instances, diced: _Diced) -> Instances:
    motion = group.motion
    if motion and motion.positions is not None:
        motion = replace(motion, positions=diced.keys)
    return replace(group, mesh=diced.mesh, motion=motion, subdivision=None)
