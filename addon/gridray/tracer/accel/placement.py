"""Where some instances of a frame are, as arrays with a row for each group."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...layout import constant
from ...scene import Camera, Implicit, Instances, Material, Mesh, Ray, Shape
from ...scene.shading.cut_out import CutOut
from ..grids.measure import Extents
from ..grids.resolution import Floats

_MOST_SAMPLED = 64  # instances of a group that stand for all of it in an estimate


def cut_out_on(shape: Shape, material: Material) -> CutOut | None:
    """Return the material's cut-out, or None if it has none or the shape lacks its UV map."""
    if not (isinstance(shape, Mesh) and (cut_out := material.cut_out)):
        return None
    uvs = shape.attributes.get(cut_out.attribute)
    fits = uvs and uvs.domain in ("CORNER", "POINT") and uvs.values.shape[1] > 1
    return cut_out if fits else None


def flags_of(group: Instances) -> int:
    flags, materials = int(group.seen_by), group.materials
    casts = bool(flags & Ray.SHADOW.value)
    linked = casts * group.blocks * constant("RAY_LINKED_SHADOW") if group.blocks else 0
    if all(material.is_plain for material in materials):
        return flags | linked
    if isinstance(group.mesh, Mesh | Implicit):  # the others have no inside
        flags |= constant("INSTANCE_VOLUME") * any(each.volume for each in materials)
        flags |= constant("RAY_SUBSURFACE") * any(each.has("SUBSURFACE") for each in materials)
    flags |= constant("INSTANCE_PROBES") * any(each.probes for each in materials)
    if not any(material.may_be_transparent for material in materials):
        return flags | linked
    if any(cut_out_on(group.mesh, m) for m in materials) and not any(m.volume for m in materials):
        return (
            flags | linked | constant("INSTANCE_CUT_OUT") | casts * constant("RAY_OUTLINE_SHADOW")
        )
    flags += casts * (constant("RAY_FILTERED_SHADOW") - Ray.SHADOW.value)
    return flags | linked << constant("SHADOW_LINKS")


@dataclass(frozen=True)
class Placement:
    groups: Sequence[Instances]
    extents: Extents  # of each group's shape; zeros for a procedural
    origin: Floats
    first_numbers: NDArray[np.int64]  # of each group's instances, among all of the frame

    @cached_property
    def counts(self) -> NDArray[np.int64]:
        return np.array([len(group.matrices) for group in self.groups], np.int64)

    @cached_property
    def firsts(self) -> NDArray[np.int64]:
        firsts: NDArray[np.int64] = self.counts.cumsum() - self.counts
        return firsts

    @cached_property
    def flags(self) -> NDArray[np.int32]:
        return np.array([flags_of(group) for group in self.groups], np.int32)

    @cached_property
    def matrices(self) -> NDArray[np.float32]:
        """The matrices of all instances, group after group."""
        return np.concatenate([group.matrices for group in self.groups], dtype=np.float32)

    def numbers_of(self, groups: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the frame's numbers for all instances of these groups."""
        counts = self.counts[groups]
        shifts = self.first_numbers[groups] - (counts.cumsum() - counts)
        numbers: NDArray[np.int64] = np.arange(counts.sum()) + shifts.repeat(counts)
        return numbers

    def _rows_of(self, groups: NDArray[np.int64], counts: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the rows in `matrices` of `counts[i]` evenly spread instances of each group `groups[i]`."""
        within = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        spread = within * self.counts[groups].repeat(counts) // counts.repeat(counts)
        numbers: NDArray[np.int64] = self.firsts[groups].repeat(counts) + spread
        return numbers

    def boxes(
        self, groups: NDArray[np.int64], counts: NDArray[np.int64]
    ) -> tuple[Floats, Floats, Floats]:
        """Return the world-space centres, half sizes and axes of what `_rows_of` picks."""
        matrices = self.matrices[self._rows_of(groups, counts)].astype(float)
        matrices[~np.isfinite(matrices).all(axis=(1, 2))] = 0
        axes, corners = matrices[:, :3, :3], self.extents.corners[groups].repeat(counts, axis=0)
        centres = (corners.mean(axis=1, keepdims=True) @ axes)[:, 0] + matrices[:, 3, :3]
        return centres - self.origin, (np.diff(corners, axis=1) @ abs(axes))[:, 0] / 2, axes

    def ray_shares(self, groups: NDArray[np.int64], camera: Camera | None) -> Floats:
        """An estimate of how many instances of each of these groups a ray enters.

        Camera rays meet a box by its size in the picture, and other rays by its surface. The camera
        may move while a grid is kept, so no share is very small.
        """
        counts = np.minimum(self.counts[groups], _MOST_SAMPLED)
        centres, halves, _ = self.boxes(groups, counts)
        weights = (self.counts[groups] / counts).repeat(counts)
        areas = (halves * np.roll(halves, 1, axis=1)).sum(axis=1) * weights
        shares = areas / max(areas.sum(), 1e-300)
        if camera:
            left, right, bottom, top = camera.window
            offsets = centres + self.origin - camera.matrix[:3, 3]
            squares = 1 if camera.orthographic else (offsets**2).sum(axis=1) + 1e-30
            picture = max(abs((right - left) * (top - bottom)), 1e-30)
            shares = np.maximum(shares, 2 * areas / squares / picture)
        summed: Floats = np.add.reduceat(shares, counts.cumsum() - counts).clip(0.02, 1)
        return summed
