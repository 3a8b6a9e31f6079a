"""All geometry of a frame on the device, built again only where it differs from the last frame's."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer, Device
from ..layout import constant, record, struct
from ..scene import (
    Camera,
    Discrete,
    Faces,
    HeightField,
    Implicit,
    Instances,
    Mesh,
    Ray,
    Settings,
    Shape,
)
from .distances import add_distances
from .geometry import TRIPLE, DeviceFaces, Geometry
from .grid import Grid, Primitives, build_grid, measure
from .procedural import Procedural
from .procedurals import Procedurals
from .tuning import Tuner

# World space has its origin on a lattice of this spacing, next to the camera. That keeps precision
# where it is seen, and the grid of instances can stay while the camera moves.
_ORIGIN_SPACING = 256.0


def origin_near(position: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(np.rint(position / _ORIGIN_SPACING) * _ORIGIN_SPACING)


class Accel:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._faces: dict[Faces, DeviceFaces] = {}
        self._rays_seen: dict[Grid, float] = {}
        self._tuned_for: tuple[str, float] | None = None
        self._placed: object = None
        self._buffers: tuple[Buffer | None, ...] = ()
        self.geometries: dict[Discrete, Geometry] = {}
        self._procedurals = Procedurals(device)
        self.procedurals: dict[HeightField | Implicit, Procedural] = {}
        self.grid: Grid | None = None
        self._procedural_grid: Grid | None = None
        self.record: NDArray[Any] = record("Accel")
        self.groups: list[Instances] = []  # their instances, and their slots, are numbered in turn
        self.meshes_built = 0  # by the last update

    def update(
        self,
        instances: Sequence[Instances],
        origin: NDArray[np.float64],
        settings: Settings,
        rays: float = 1e6,
        checkpoint: Callable[[], None] = lambda: None,
        camera: Camera | None = None,
    ) -> None:
        """`rays` is the number of camera rays to come. `checkpoint` may raise, between two meshes.
        The camera decides the levels of detail."""
        self.groups = groups = [group for group in instances if len(group.matrices)]
        self._tuner = Tuner(settings, max(rays, settings.planned_rays), self._device.traces_packets)
        meshes = [group.mesh for group in groups if isinstance(group.mesh, Discrete)]
        self._update_meshes(meshes, settings, checkpoint)
        self.procedurals = self._procedurals.update(groups, camera, settings, checkpoint)
        placed = (groups, origin.tolist(), self._tuned_for, self.procedurals)
        if placed != self._placed:
            self._placed = None
            self._place(groups, origin, settings)
            self._placed = placed
        grids = [self.grid, *(geometry.grid for geometry in self.geometries.values())]
        self._rays_seen = {grid: self._rays_seen.get(grid, 0) + rays for grid in grids if grid}
        for grid, seen in self._rays_seen.items():
            if settings.traversal == "DDA" or grid.levels[0].distances:
                continue
            checkpoint()
            if settings.traversal != "AUTO":
                add_distances(self._device, grid, settings.traversal)
            elif self._tuner.wants_distances(grid, seen):
                add_distances(self._device, grid, "EACD")

    def built(self, shape: Shape) -> Geometry | Procedural:
        return self.geometries[shape] if isinstance(shape, Discrete) else self.procedurals[shape]

    def _update_meshes(
        self, meshes: list[Discrete], settings: Settings, checkpoint: Callable[[], None]
    ) -> None:
        tuned_for = (settings.traversal, settings.grid_density)
        old = self.geometries if tuned_for == self._tuned_for else {}
        self.geometries = {mesh: old[mesh] for mesh in meshes if mesh in old}
        topologies = {mesh.faces for mesh in meshes if isinstance(mesh, Mesh)}
        self._faces = {faces: built for faces, built in self._faces.items() if faces in topologies}
        kept = {geometry.grid for geometry in self.geometries.values()} | {self.grid}
        self._rays_seen = {grid: seen for grid, seen in self._rays_seen.items() if grid in kept}
        self._tuned_for, self.meshes_built = tuned_for, 0
        del old  # its memory serves the new meshes
        for mesh in meshes:
            if mesh in self.geometries:
                continue
            checkpoint()
            self._placed = None
            faces = None
            if isinstance(mesh, Mesh):
                faces = self._faces.get(mesh.faces) or DeviceFaces(self._device, mesh.faces)
                self._faces[mesh.faces] = faces
            self.geometries[mesh] = Geometry(self._device, mesh, faces, self._tuner)
            self.meshes_built += 1

    def _place(
        self, groups: list[Instances], origin: NDArray[np.float64], settings: Settings
    ) -> None:
        device = self._device
        self.grid, self.record, self._buffers = None, record("Accel"), ()
        if not groups:
            return
        shapes: list[Shape] = [*self.geometries, *self.procedurals]
        numbers = {shape: number for number, shape in enumerate(shapes)}
        rows, first_slot = [], 0
        for group in groups:
            rows.append((numbers[group.mesh], first_slot, len(group.materials), _flags(group)))
            first_slot += len(group.materials)
        repeated = np.repeat(np.array(rows, np.int32), [len(g.matrices) for g in groups], axis=0)
        placements = device.upload(repeated)
        matrices = device.upload(np.concatenate([g.matrices for g in groups], dtype=np.float32))
        records = b"".join(self.built(shape).record.tobytes() for shape in shapes)
        geometries = device.copy_of(np.frombuffer(records, struct("Geometry")))
        placed = device.empty(len(repeated), struct("Instance"))
        boxes = device.empty(2 * placed.count, TRIPLE)
        procedural_boxes = device.empty(boxes.count, TRIPLE) if self.procedurals else None
        device.launch(
            "place_instances", placed.count,
            matrices=matrices, placements=placements, geometries=geometries,
            instances=placed, boxes=boxes, procedural_boxes=procedural_boxes, origin=origin,
        )  # fmt: skip
        self.grid = self._grid_over(boxes)
        self._procedural_grid = self._grid_over(procedural_boxes) if procedural_boxes else None
        self._buffers = (geometries, placed, boxes, procedural_boxes)
        self.record = record(
            "Accel",
            grid=self.grid, procedural_grid=self._procedural_grid, boxes=boxes, instances=placed,
            geometries=geometries, ray_by_ray=settings.traversal != "AUTO",
        )  # fmt: skip

    def _grid_over(self, boxes: Buffer) -> Grid | None:
        extent = measure(self._device, Primitives("BOX", boxes))
        if not extent:
            return None
        return build_grid(
            self._device, Primitives("BOX", boxes), extent, self._tuner.plan_instances(extent)
        )


def _flags(group: Instances) -> int:
    flags = int(group.seen_by)
    if flags & Ray.SHADOW.value and any(m.has("TRANSPARENT") for m in group.materials):
        flags += constant("RAY_FILTERED_SHADOW") - Ray.SHADOW.value
    return flags
