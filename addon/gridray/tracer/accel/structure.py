"""The acceleration structure of a frame, rebuilt only where it differs from the last frame's."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import features, record, struct
from ...scene import Camera, Discrete, HeightField, Implicit, Instances, Settings, Shape
from ..geometry.packs import TRIPLE, Geometry
from ..geometry.store import Geometries
from ..grids.build import Grids, build_grids
from ..grids.distances import add_distances, add_empty_boxes
from ..grids.measure import measure, primitives_record
from ..grids.tuning import COHERENT, RayMix, Tuner
from ..procedurals.procedural import Procedural
from ..procedurals.store import Procedurals
from .merged import MOST_OF_OVERLAPPING, MergedGrids, members_for
from .part import Numbering, Part, deforms

# World space has its origin on a lattice of this spacing, next to the camera. That keeps precision
# where it is seen, and the grids can stay while the camera moves.
_ORIGIN_SPACING = 256.0


def origin_near(position: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(np.rint(position / _ORIGIN_SPACING) * _ORIGIN_SPACING)


class Accel:
    """Members that come in pairs are for what rests and what moves while the shutter is open."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._tuned_for: tuple[str, float] | None = None
        self._tuned_rays = 0.0
        self._premises: object = None  # of what has been placed
        self._stores = [Geometries(device), Geometries(device)]  # the second's shapes deform
        self._merged = [MergedGrids(device), MergedGrids(device)]
        self._procedurals = Procedurals(device)
        self._forget_places()
        self.procedurals: dict[HeightField | Implicit, Procedural] = {}
        self.geometries: dict[Discrete, Geometry] = {}
        self.groups: list[Instances] = []  # their instances, and their slots, are numbered in turn
        self.meshes_built = 0  # by the last update
        self.moving: list[int] = []  # the numbers of the groups that differ from slice to slice

    def _forget_places(self) -> None:
        self._premises = None
        self.layout = object()  # stays for as long as only the time changes
        self._parts: list[Part | None] = [None, None]
        self._buffers: dict[str, Any] = {}  # those that `record` points into
        self._kept: object = ()  # and what else it does
        self._grid: Grids | None = None  # of the instances
        self._still_shapes: tuple[dict[Shape, int], bytes] | None = None  # numbers and records
        self.grids: list[Grids] = []  # of primitives, and last of their instances
        self.record: NDArray[Any] = record("Accel")
        self.flags = 0  # the union of all instances' flags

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
            self._tuned_for = self._premises = None
        self.procedurals = self._procedurals.update(groups, camera, settings, checkpoint)
        scattered = min(tuner.final_scattered_rays, MOST_OF_OVERLAPPING)
        moving = [n for n, group in enumerate(groups) if group.motion] if slices > 1 else []
        # The poses of one group have the same motion and the same rays.
        identities: list[object] = [*groups]
        for number in moving:
            identities[number] = (groups[number].motion, groups[number].seen_by)
        premises = (identities, origin.tolist(), tuned_for, self.procedurals, scattered)
        is_posed, has_moved = premises == self._premises, groups != self.groups
        self.groups, self.meshes_built, self.moving = groups, 0, moving
        if not is_posed:
            self._forget_places()
            if tuned_for != self._tuned_for:
                for store in self._stores:
                    store.forget_grids()
                self._merged = [MergedGrids(self._device), MergedGrids(self._device)]
                self._tuned_for, self._tuned_rays = tuned_for, tuner.rays
        if has_moved or not is_posed:
            self._premises = None
            self._upload_shapes(moving, is_posed, checkpoint)
            self._choose_parts(moving, is_posed, origin, tuner, camera, slices)
            self._place(is_posed, tuner, rays, checkpoint, slices)
            self._premises = premises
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

    def _upload_shapes(
        self, moving: list[int], is_posed: bool, checkpoint: Callable[[], None]
    ) -> None:
        (still, deformed), groups = self._stores, self.groups
        deforming = {number for number in moving if deforms(groups[number])}
        self.geometries = {}
        if not is_posed:
            shapes = dict.fromkeys(g.mesh for n, g in enumerate(groups) if n not in deforming)
            self.meshes_built = still.update(
                [s for s in shapes if isinstance(s, Discrete)], checkpoint
            )
        shapes = dict.fromkeys(groups[number].mesh for number in sorted(deforming))
        poses = [each for each in shapes if isinstance(each, Discrete) and each not in still.of]
        if self._parts[1] and self._parts[1].shares:  # its grids' memory can serve the next
            self._grid, self.grids = None, []
        self.meshes_built += deformed.update(poses, checkpoint)
        self.geometries = still.of | deformed.of

    def _choose_parts(
        self,
        moving: list[int],
        is_posed: bool,
        origin: NDArray[np.float64],
        tuner: Tuner,
        camera: Camera | None,
        slices: int,
    ) -> None:
        def part_of(numbers: list[int]) -> Part | None:
            shared = (self._numbering, self.geometries, origin, tuner, camera, slices)
            return Part(self.groups, numbers, *shared) if numbers else None

        if not is_posed:
            self._numbering = Numbering(self.groups)
            self._parts[0] = part_of(np.delete(np.arange(len(self.groups)), moving).tolist())
        self._parts[1] = part_of(moving)

    def _place(
        self, is_posed: bool, tuner: Tuner, rays: float, checkpoint: Callable[[], None], slices: int
    ) -> None:
        device, parts = self._device, [part for part in self._parts if part]
        changed = [1] if is_posed else [0, 1]
        for each in filter(None, (self._parts[number] for number in changed)):
            for store in self._stores:
                shares = {s: share for s, share in each.shares.items() if s in store.of}
                if store.add_grids(shares, tuner, checkpoint) and store is self._stores[0]:
                    self._still_shapes = None
        if not is_posed:
            count = int(self._numbering.counts.sum())
            self._buffers = {
                "instances": device.empty(count, struct("Instance")),
                "boxes": device.empty(2 * count, TRIPLE),
                "procedural_boxes": device.empty(2 * count, TRIPLE) if self.procedurals else None,
            }
        shape_numbers, buffers = self._describe_shapes(), self._buffers
        placed = {name: buffers[name] for name in ("instances", "geometries")}
        for number in changed:
            if not (part := self._parts[number]):
                self._merged[number] = MergedGrids(device)
                continue
            part.place(device, shape_numbers, buffers)
            self._merged[number].update(
                part.placement, part.chosen, placed, tuner, rays, checkpoint, slices
            )
        if not parts:
            return
        self.flags = parts[0].flags | parts[-1].flags
        shapes = [shape for part in parts for shape in part.shares]
        if shapes and (not self._grid or parts[-1].shares):
            self._grid = self._grid_over(buffers["boxes"], tuner)
        procedural_grid = self.procedurals and self._grid_over(buffers["procedural_boxes"], tuner)
        mesh_grids = dict.fromkeys(self.geometries[shape].grids for shape in shapes)
        merged = [grids for each in self._merged for grids in each.grids]
        self.grids = [each for each in (*merged, *mesh_grids, self._grid) if each]
        has = {
            "INSTANCES": bool(self._grid),
            "NAMED_TRAVERSAL": tuner.settings.traversal != "AUTO",
            "TERRAIN": any(isinstance(shape, HeightField) for shape in self.procedurals),
            "MODELS": any(isinstance(shape, Implicit) for shape in self.procedurals),
        }
        members = members_for(device, self._merged)
        self._kept = (procedural_grid, members)
        self.record = record(
            "Accel",
            features=features(*filter(has.get, has)), grid=self._grid and self._grid.address(),
            procedural_grid=procedural_grid.address() if procedural_grid else None,
            boxes=buffers["boxes"], ray_by_ray=has["NAMED_TRAVERSAL"], **placed, **members,
        )  # fmt: skip

    def _describe_shapes(self) -> Mapping[Shape, int]:
        """Upload the shapes' records, and return their numbers. Those that deform come last."""

        def described(shapes: Sequence[Shape], first: int) -> tuple[dict[Shape, int], bytes]:
            records = b"".join(self.built(shape).record.tobytes() for shape in shapes)
            return {shape: number for number, shape in enumerate(shapes, first)}, records

        still = self._still_shapes or described([*self._stores[0].of, *self.procedurals], 0)
        self._still_shapes, deformed = still, described([*self._stores[1].of], len(still[0]))
        records = np.frombuffer(still[1] + deformed[1], struct("Geometry"))
        self._buffers["geometries"] = self._device.copy_of(records)
        return still[0] | deformed[0]

    def _grid_over(self, boxes: Buffer, tuner: Tuner) -> Grids | None:
        primitives = primitives_record("BOX", boxes)
        extents = measure(self._device, primitives, [boxes.count // 2])
        if not extents.count.any():
            return None
        return build_grids(self._device, primitives, extents, tuner.plan_instances(extents))
