"""Small meshes share grids in world space; see `kernels/trace/merge.h`.

Whether an instance is merged changes the last bits of its hits, so that depends on the frame alone.
Which grid it is in changes nothing, so grids are kept from frame to frame.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Buffer, Device
from ...layout import constant, record, struct
from ...scene import Mesh
from ..grids.build import Grids, build_grids
from ..grids.measure import measure, primitives_record
from ..grids.resolution import Boxes, Floats
from ..grids.tuning import Tuner
from .placement import Placement

# The limits count triangles. A larger mesh keeps its own grid, which stays valid when it moves.
MOST_OF_A_MESH = 1 << 19
MOST_OF_ALL_COPIES = 1 << 16  # of a mesh with several instances
MOST_OF_OVERLAPPING = 1 << 21  # copies whose boxes overlap, each of which a ray would have to enter
# Many copies of long thin triangles keep the space in which they were modelled, along its axes.
_FEW_COPIES, _THIN = 16, 30.0
_MOST_IN_ALL = 1 << 23
# Triangles keep the precision of their own space if they are smaller than this share of their
# distance from the origin.
_FINEST = 2.0**-15
_MOST_KEPT = 4
# The most triangles in rigid motion that are worth a build for each slice of time.
_MOST_MOVING = 1 << 16

_Member = tuple[Mesh, bytes, bool, int]  # with its matrices, transparency, and number among equals
_Groups = NDArray[np.int64]


def choose_merged(placement: Placement, scattered_rays: float) -> tuple[_Groups, Floats]:
    """Return the groups that are to be merged, and the low and high corner of each.

    `scattered_rays` is the number of incoherent rays to come, which can repay a large build.
    """
    copies: dict[object, int] = defaultdict(int)
    for group in placement.groups:
        copies[group.mesh] += len(group.matrices)
    of_all = np.array([copies[g.mesh] * isinstance(g.mesh, Mesh) for g in placement.groups])
    extents = placement.extents
    sizes = extents.listed * of_all
    most = np.where(of_all > 1, MOST_OF_ALL_COPIES, MOST_OF_A_MESH)
    most[(of_all > _FEW_COPIES) & (extents.length**2 > _THIN * extents.area)] = 0
    large = (most > 0) & (sizes > most) & (sizes <= min(scattered_rays, MOST_OF_OVERLAPPING))
    of_mesh: dict[object, list[int]] = defaultdict(list)  # linked duplicates are a group each
    for group in np.flatnonzero(large & (of_all > _FEW_COPIES)).tolist():
        of_mesh[placement.groups[group].mesh].append(group)
    for same in map(np.array, of_mesh.values()):
        most[same] = sizes[same] * _overlap(placement, same)
    is_rigid = np.array([bool(g.motion and g.motion.positions is None) for g in placement.groups])
    if (extents.listed * placement.counts)[is_rigid].sum() > _MOST_MOVING:
        most[is_rigid] = 0
    groups = np.flatnonzero((sizes <= most) & (sizes > 0) & (extents.count > 0))
    if not len(groups):
        return groups, np.zeros((0, 2, 3))
    counts = placement.counts[groups]
    centres, halves, axes = placement.boxes(groups, counts)
    scales, farthest = np.linalg.norm(axes, axis=2), (abs(centres) + halves).max(axis=1)
    is_sound = abs(np.linalg.det(axes)) > 1e-4 * scales.max(axis=1) ** 3
    is_sound &= extents.length[groups].repeat(counts) * scales.min(axis=1) > _FINEST * farthest
    firsts = counts.cumsum() - counts
    chosen = np.logical_and.reduceat(is_sound & (farthest < 1e9), firsts)
    triangles = extents.listed[groups] * counts * chosen
    order = np.argsort(triangles, kind="stable")
    chosen[order[triangles[order].cumsum() > _MOST_IN_ALL]] = False
    low = np.minimum.reduceat(centres - halves, firsts)
    high = np.maximum.reduceat(centres + halves, firsts)
    return groups[chosen], np.stack([low, high], axis=1)[chosen]


def _overlap(placement: Placement, groups: _Groups) -> bool:
    """Whether the boxes of these groups' instances would fill the box around them all."""
    centres, halves, _ = placement.boxes(groups, placement.counts[groups])
    whole = (centres + halves).max(axis=0) - (centres - halves).min(axis=0)
    return bool(8 * halves.prod(axis=1).sum() > whole.prod())


@dataclass(eq=False)
class _Merged:
    members: list[_Member]
    owners: Buffer
    triangles: Buffer
    grids: Grids


class MergedGrids:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._all: list[_Merged] = []
        self._origin: list[float] = []
        self.records: list[bytes] = []  # a MergedGrid for each

    @property
    def grids(self) -> list[Grids]:
        return [each.grids for each in self._all]

    def update(
        self,
        placement: Placement,
        chosen: tuple[_Groups, Floats],
        placed: dict[str, Buffer],
        tuner: Tuner,
        rays: float,
        checkpoint: Callable[[], None],
        slices: int,
    ) -> None:
        """Keep or build the grids of the chosen groups.

        `placed` has the frame's `instances` and `geometries` buffers.
        """
        groups, corners = chosen
        filtered = (placement.flags & constant("RAY_FILTERED_SHADOW") != 0).tolist()
        now: dict[_Member, int] = {}
        equals: dict[object, int] = defaultdict(int)
        for row, number in enumerate(groups.tolist()):
            group = placement.groups[number]
            assert isinstance(group.mesh, Mesh)
            key = (group.mesh, group.matrices.tobytes(), filtered[number])
            now[*key, equals[key]] = row
            equals[key] += 1
        sizes = (placement.extents.listed * placement.counts)[groups]

        if placement.origin.tolist() != self._origin:
            self._all, self._origin = [], placement.origin.tolist()
        before = {member for each in self._all for member in each.members}
        moves = [placement.groups[number].motion is not None for number in groups.tolist()]
        if before != now.keys() and sizes.sum() < rays and not any(moves):
            self._all, before = [], set()  # one grid is worth its build
        kept = [each for each in self._all if all(member in now for member in each.members)]
        self._all = sorted(kept, key=lambda each: -each.triangles.count)
        del kept
        held = {member for each in self._all for member in each.members}
        if len(held) < len(now) and len(self._all) > _MOST_KEPT:
            del self._all[1:]
            held = set(self._all[0].members)

        # Separate grids hold what moves, what may be transparent (shadow rays cross it apart), and
        # what has just changed (it may change again).
        sets: dict[tuple[bool, ...], list[_Member]] = defaultdict(list)
        for member in now:
            if member not in held:
                sets[moves[now[member]], member[2], member in before].append(member)
        for (is_moving, *_), members in sets.items():
            set_tuner = replace(tuner, rays=tuner.rays / slices) if is_moving else tuner
            rows = np.array([now[member] for member in members])
            is_outlier = _outliers(corners[rows], sizes[rows])
            for part in filter(len, (np.flatnonzero(~is_outlier), np.flatnonzero(is_outlier))):
                checkpoint()
                owners, count = _owners(placement, groups[rows[part]])
                self._all.append(
                    self._build([members[i] for i in part], owners, count, placed, set_tuner)
                )
        self._describe(placement, groups, now)

    def _build(
        self,
        members: list[_Member],
        rows: NDArray[Any],
        count: int,
        placed: dict[str, Buffer],
        tuner: Tuner,
    ) -> _Merged:
        device = self._device
        owners, triangles = device.copy_of(rows), device.empty(count, struct("MergedTriangle"))
        device.launch(
            "merge_triangles", count,
            owners=owners, triangles=triangles, owner_count=owners.count, **placed,
        )  # fmt: skip
        primitives = primitives_record("MERGED_TRIANGLE", triangles, owners=owners)
        extents = measure(device, primitives, [count])
        grids = build_grids(device, primitives, extents, tuner.plan_meshes(extents, np.ones(1)))
        return _Merged(members, owners, triangles, grids)

    def _describe(self, placement: Placement, groups: _Groups, now: dict[_Member, int]) -> None:
        self.records = []
        for each in self._all:
            owners, _ = _owners(placement, groups[[now[member] for member in each.members]])
            self._device.write(each.owners, owners)
            bounds = each.grids.extents.bounds
            self.records.append(
                record(
                    "MergedGrid",
                    low=(*bounds.low[0], 0), high=(*bounds.high[0], 0), grid=each.grids.address(),
                    flags=np.bitwise_or.reduce(owners["flags"]),
                ).tobytes()
            )  # fmt: skip


def members_for(device: Device, sets: Sequence[MergedGrids]) -> dict[str, Any]:
    """The fields of the Accel struct that describe all these grids."""
    if not (records := [record for each in sets for record in each.records]):
        return {}
    corners = np.concatenate([grids.extents.corners for each in sets for grids in each.grids])
    whole = Boxes.around(corners[:, 0].min(axis=0)[None], corners[:, 1].max(axis=0)[None])
    return {
        "merged": device.copy_of(np.frombuffer(b"".join(records), struct("MergedGrid"))),
        "merged_count": len(records), "merged_low": whole.low, "merged_high": whole.high,
    }  # fmt: skip


def _owners(placement: Placement, groups: _Groups) -> tuple[NDArray[Any], int]:
    """Return an `Owner` record for each instance of the groups, and their total of triangles."""
    counts = placement.counts[groups]
    sizes = placement.extents.listed[groups].astype(np.int64).repeat(counts)
    owners = np.zeros(len(sizes), struct("Owner"))
    owners["instance"] = placement.numbers_of(groups)
    owners["flags"], owners["first"] = (
        placement.flags[groups].repeat(counts),
        sizes.cumsum() - sizes,
    )
    return owners, int(sizes.sum())


def _outliers(corners: Floats, sizes: Floats) -> NDArray[np.bool_]:
    """Mark the groups that extend far beyond most triangles, as an endless ground does.

    In a shared grid they would leave all other triangles in a few cells.
    """
    centre = np.average(corners.mean(axis=1), axis=0, weights=sizes)
    radii = abs(corners - centre).max(axis=(1, 2))
    order = np.argsort(radii)
    core = radii[order[np.searchsorted(sizes[order].cumsum(), 0.9 * sizes.sum())]]
    is_far: NDArray[np.bool_] = radii > 4 * core
    return is_far
