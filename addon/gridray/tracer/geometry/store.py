"""The meshes, curves and points of a frame, and what is kept of them for the next."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ...device import Device
from ...layout import struct
from ...scene import Discrete, Faces, Mesh
from ..grids.build import build_grids
from ..grids.measure import Extents
from ..grids.tuning import Tuner
from .packs import Geometry, Pack, kind_of, pack_meshes, pack_swept, size_of
from .topology import Topology

# A shape of more primitives is worth launches of its own, and is then not copied.
_LARGE = 1 << 18
_MOST_TOGETHER = 1 << 22  # primitives; it keeps Esc prompt


def _runs(shapes: Sequence[Discrete]) -> Iterator[list[Discrete]]:
    run: list[Discrete] = []
    total = 0
    for shape in shapes:
        size = size_of(shape)
        if size >= _LARGE:
            yield [shape]
            continue
        if total + size > _MOST_TOGETHER:
            yield run
            run, total = [], 0
        run.append(shape)
        total += size
    if run:
        yield run


class Geometries:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._topologies: dict[tuple[Faces, ...], Topology] = {}
        self.of: dict[Discrete, Geometry] = {}

    def update(self, shapes: Sequence[Discrete], checkpoint: Callable[[], None]) -> int:
        """Upload the shapes that are new, forget those that are gone, and return the number of new
        ones."""
        self.of = {shape: self.of[shape] for shape in shapes if shape in self.of}
        new_count = len(shapes) - len(self.of)
        self._leave_sparse_packs()
        kinds: dict[str, list[Discrete]] = defaultdict(list)
        for shape in shapes:
            if shape not in self.of:
                kinds[kind_of(shape)].append(shape)
        runs = [run for same in kinds.values() for run in _runs(same)]
        keys = [tuple(each.faces for each in run if isinstance(each, Mesh)) for run in runs]
        if runs or not shapes:
            # A topology is worth keeping for an unchanged mesh only if the mesh is large.
            resting = {(s.faces,) for s in self.of if isinstance(s, Mesh) and size_of(s) >= _LARGE}
            self._topologies = {
                key: self._topologies[key] for key in (*keys, *resting) if key in self._topologies
            }
        for run, key in zip(runs, keys, strict=True):
            checkpoint()
            if key:
                if key not in self._topologies:
                    self._topologies[key] = Topology(self._device, key)
                meshes = [each for each in run if isinstance(each, Mesh)]
                packed = pack_meshes(self._device, meshes, self._topologies[key])
            else:
                packed = pack_swept(self._device, [s for s in run if not isinstance(s, Mesh)])
            self.of.update(zip(run, packed, strict=True))
        return new_count

    def _leave_sparse_packs(self) -> None:
        """Drop the shapes of nearly empty packs, to be packed anew: a pack lives as long as any of
        its shapes."""
        alive: dict[Pack, float] = defaultdict(float)
        for geometry in self.of.values():
            alive[geometry.pack] += geometry.extent[-1]
        if sparse := {p for p, n in alive.items() if p.indices.count > max(4 * n, 1 << 16)}:
            self.of = {shape: each for shape, each in self.of.items() if each.pack not in sparse}

    def forget_grids(self) -> None:
        for geometry in self.of.values():
            geometry.grids, geometry.record["grid"] = None, 0

    def add_grids(
        self, shares: Mapping[Discrete, float], tuner: Tuner, checkpoint: Callable[[], None]
    ) -> bool:
        """Build grids for those of the shapes that have none, and return whether there were any.

        `shares` has each one's share of the rays.
        """
        lacking = [shape for shape in shares if not self.of[shape].grids]
        for run in _runs(lacking):
            checkpoint()
            geometries = [self.of[shape] for shape in run]
            extents = Extents.of([each.extent for each in geometries])
            listed = b"".join(each.record["primitives"].tobytes() for each in geometries)
            plan = tuner.plan_meshes(extents, np.array([shares[shape] for shape in run]))
            grids = build_grids(
                self._device, np.frombuffer(listed, struct("Primitives")), extents, plan
            )
            for root, geometry in enumerate(geometries):
                geometry.grids, geometry.record["grid"] = grids, grids.address(root)
        return bool(lacking)
