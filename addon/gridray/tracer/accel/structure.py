"""The acceleration structure of a frame, rebuilt only where it differs from the last frame's."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, features, record, struct
from ...scene import Camera, Discrete, HeightField, Implicit, Instances, Settings, Shape
from ..geometry.packs import TRIPLE, Geometry
from ..geometry.store import Geometries
from ..grids.build import Grids, build_grids
from ..grids.distances import add_distances, add_empty_boxes
from ..grids.measure import Extents, measure, primitives_record
from ..grids.tuning import COHERENT, RayMix, Tuner
from ..procedurals.procedural import Procedural
from ..procedurals.store import Procedurals
from .merged import MOST_OF_OVERLAPPING, MergedGrids, choose_merged
from .placement import Placement

# World space has its origin on a lattice of this spacing, next to the camera. That keeps precision
# where it is seen, and the grids can stay while the camera moves.
_ORIGIN_SPACING = 256.0
_NO_EXTENT = np.zeros(10)


def origin_near(position: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(np.rint(position / _ORIGIN_SPACING) * _ORIGIN_SPACING)


class Accel:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._tuned_for: tuple[str, float] | None = None
        self._tuned_rays = 0.0
        self._placed: object = None
        self._kept: object = ()  # what `record` points into
        self._geometries, self._merged = Geometries(device), MergedGrids(device)
        self._procedurals = Procedurals(device)
        self.procedurals: dict[HeightField | Implicit, Procedural] = {}
        self.grids: list[Grids] = []  # of primitives, and last of their instances
        self.record: NDArray[Any] = record("Accel")
        self.groups: list[Instances] = []  # their instances, and their slots, are numbered in turn
        self.flags = 0  # the union of all instances' flags
        self.meshes_built = 0  # by the last update

    @property
    def geometries(self) -> dict[Discrete, Geometry]:
        return self._geometries.of

    def update(
        self,
        instances: Sequence[Instances],
        origin: NDArray[np.float64],
        settings: Settings,
        rays: float = 1e6,
        checkpoint: Callable[[], None] = lambda: None,
        camera: Camera | None = None,
        slices: int = 1,
        mix: RayMix = COHERENT,
    ) -> None:
        """Bring the structure up to date with the instances.

        `rays` is the number of camera rays to come, and `camera` decides the levels of detail. A
        grid of moving geometry serves only one of `slices` equal shares of the rays. `checkpoint`
        is called between builds, and may raise.
        """
        groups = [group for group in instances if len(group.matrices)]
        tuner = Tuner(settings, max(rays, settings.planned_rays), self._device.traces_packets, mix)
        tuned_for = (settings.traversal, settings.grid_density)
        if tuner.has_outgrown(self.grids, self._tuned_rays):
            self._tuned_for = self._placed = None
        self.procedurals = self._procedurals.update(groups, camera, settings, checkpoint)
        scattered = min(tuner.final_scattered_rays, MOST_OF_OVERLAPPING)
        placed = (groups, origin.tolist(), tuned_for, self.procedurals, scattered)
        self.groups, self.meshes_built = groups, 0
        if placed != self._placed:
            self._placed, self._kept, self.grids, self.record = None, (), [], record("Accel")
            self.flags = 0
            if tuned_for != self._tuned_for:
                self._geometries.forget_grids()
                self._merged, self._tuned_for = MergedGrids(self._device), tuned_for
                self._tuned_rays = tuner.rays
            shapes = dict.fromkeys(g.mesh for g in groups if isinstance(g.mesh, Discrete))
            self.meshes_built = self._geometries.update(list(shapes), checkpoint)
            if groups:
                self._place(origin, tuner, rays, checkpoint, camera, slices)
            else:
                self._merged = MergedGrids(self._device)
            self._placed = placed
        for grids in self.grids:
            grids.rays_seen += rays / slices
            if settings.traversal == "DDA" or grids.levels[0].distances:
                continue
            checkpoint()
            if settings.traversal != "AUTO":
                add_distances(self._device, grids, settings.traversal)
            else:
                for level in grids.levels:
                    for number in tuner.wanting_empty_boxes(grids, level):
                        add_empty_boxes(self._device, level, number)

    def terrains(self) -> NDArray[np.int32]:
        """Return the numbers of the instances that are height fields."""
        counts = [len(group.matrices) for group in self.groups]
        are = np.repeat([isinstance(group.mesh, HeightField) for group in self.groups], counts)
        return np.flatnonzero(are).astype(np.int32)

    def built(self, shape: Shape) -> Geometry | Procedural:
        return self.geometries[shape] if isinstance(shape, Discrete) else self.procedurals[shape]

    def _place(
        self,
        origin: NDArray[np.float64],
        tuner: Tuner,
        rays: float,
        checkpoint: Callable[[], None],
        camera: Camera | None,
        slices: int,
    ) -> None:
        groups, of = self.groups, self.geometries
        rows = [of[g.mesh].extent if isinstance(g.mesh, Discrete) else _NO_EXTENT for g in groups]
        placement = Placement(groups, Extents.of(rows), origin)
        self.flags = int(np.bitwise_or.reduce(placement.flags))
        chosen = choose_merged(placement, tuner.final_scattered_rays)
        alone = np.setdiff1d(np.flatnonzero(placement.extents.count), chosen[0])
        shares: dict[Any, float] = defaultdict(float)
        if len(alone):
            for number, share in zip(alone, placement.ray_shares(alone, camera), strict=True):
                motion = groups[number].motion
                deforms = motion and motion.positions is not None
                shares[groups[number].mesh] += share / (slices if deforms else 1)
        self._geometries.add_grids(shares, tuner, checkpoint)

        placed, boxes, procedural_boxes = self._place_instances(placement, chosen[0])
        self._merged.update(placement, chosen, placed, tuner, rays, checkpoint, slices)
        grid = self._grid_over(boxes, tuner) if shares else None
        procedural_grid = self._grid_over(procedural_boxes, tuner) if procedural_boxes else None
        mesh_grids = dict.fromkeys(of[shape].grids for shape in shares)
        self.grids = [each for each in (*self._merged.grids, *mesh_grids, grid) if each]
        self._kept = (placed, boxes, procedural_boxes, procedural_grid)
        has = {
            "INSTANCES": bool(grid),
            "NAMED_TRAVERSAL": tuner.settings.traversal != "AUTO",
            "TERRAIN": any(isinstance(shape, HeightField) for shape in self.procedurals),
            "MODELS": any(isinstance(shape, Implicit) for shape in self.procedurals),
        }
        self.record = record(
            "Accel",
            features=features(*filter(has.get, has)),
            grid=grid and grid.address(), procedural_grid=procedural_grid and procedural_grid.address(),
            boxes=boxes, ray_by_ray=has["NAMED_TRAVERSAL"], **placed, **self._merged.members,
        )  # fmt: skip

    def _place_instances(
        self, placement: Placement, merged: NDArray[np.int64]
    ) -> tuple[dict[str, Buffer], Buffer, Buffer | None]:
        """Return `instances` and `geometries`, and the boxes of meshes and of procedurals."""
        device = self._device
        shapes: list[Shape] = [*self.geometries, *self.procedurals]
        numbers = {shape: number for number, shape in enumerate(shapes)}
        slots = np.array([len(group.materials) for group in self.groups])
        shape_numbers = [numbers[group.mesh] for group in self.groups]
        rows = np.column_stack([shape_numbers, slots.cumsum() - slots, slots, placement.flags])
        rows[merged, 3] |= constant("INSTANCE_MERGED")
        placements = device.upload(rows.astype(np.int32).repeat(placement.counts, axis=0))
        matrices = device.upload(placement.matrices)
        records = b"".join(self.built(shape).record.tobytes() for shape in shapes)
        placed = {
            "geometries": device.copy_of(np.frombuffer(records, struct("Geometry"))),
            "instances": device.empty(len(placement.matrices), struct("Instance")),
        }
        boxes = device.empty(2 * len(placement.matrices), TRIPLE)
        procedural_boxes = device.empty(boxes.count, TRIPLE) if self.procedurals else None
        device.launch(
            "place_instances", len(placement.matrices),
            matrices=matrices, placements=placements, origin=placement.origin,
            boxes=boxes, procedural_boxes=procedural_boxes, **placed,
        )  # fmt: skip
        return placed, boxes, procedural_boxes

    def _grid_over(self, boxes: Buffer, tuner: Tuner) -> Grids | None:
        primitives = primitives_record("BOX", boxes)
        extents = measure(self._device, primitives, [boxes.count // 2])
        if not extents.count.any():
            return None
        return build_grids(self._device, primitives, extents, tuner.plan_instances(extents))
