"""What fills a mesh or the world, as closures. Their weights are per unit of length."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algebra import Vec, clamp, floor, lerp, maximum, sqrt
from ..expression import Expression, Value, results
from ..image import Image, Lookup
from ..mesh import Faces, Mesh
from .closures import WHITE, Closure, Scattering
from .material import Material, visible

MOST_VOXELS = 1 << 29
_BLOCK = 16  # voxels along a side of the blocks by which empty space is left out


def medium(scattering: Vec, absorption: Vec, anisotropy: Value) -> tuple[Closure, ...]:
    return visible(
        [
            Scattering("SCATTERING", scattering, clamp(anisotropy, -0.999, 0.999)),
            Closure("ABSORPTION", absorption),
        ]
    )


def voxels_at(name: str, local: Vec) -> tuple[Vec, Value]:
    """An object's grid of that name, and 1 if it has one. `filled` puts them in."""
    *rgb, exists = results("VOXELS", 4, *local, data=name)
    return Vec(rgb), exists


def times_voxels(value: Vec, name: str, local: Vec) -> Vec:
    grid, exists = voxels_at(name, local) if name else (WHITE, 0.0)
    return value * grid.where(exists, 1)


def principled_volume(
    colour: Vec, density: Value, anisotropy: Value = 0.0, absorption: Any = 0.0
) -> tuple[Closure, ...]:
    density, passed = maximum(density, 0), Vec(absorption).each(sqrt)
    absorbed = (WHITE - colour).each(maximum, 0) * (WHITE - passed).each(maximum, 0)
    return medium(colour.each(maximum, 0) * density, absorbed * density, anisotropy)


@dataclass(frozen=True, eq=False)
class Voxels:
    """A dense grid with a layer of zeros all round."""

    values: NDArray[np.float32]  # (z, y, x, 1 or 4)
    to_local: NDArray[np.float64]  # 4 x 4, from x, y and z of the array to its object's space

    @cached_property
    def _lookup(self) -> Lookup:
        """Its slices lie one above the other."""
        return Lookup(Image(self.values.reshape(-1, *self.values.shape[2:])), 2, "EXTEND")

    @property
    def spacing(self) -> float:
        return float(np.linalg.norm(self.to_local[:3, :3], axis=0).min())

    def at(self, local: Vec) -> Vec:
        depth, height, width, channels = self.values.shape
        rows = np.linalg.inv(self.to_local)[:3].tolist()
        x, y, z = (
            clamp(local.dot(row[:3]) + row[3], 0, side - 1)
            for row, side in zip(rows, (width, height, depth), strict=True)
        )
        below, above = (
            self._lookup.at(
                (x + 0.5) * (1 / width), (y + 0.5 + layer * height) * (1 / (height * depth))
            )
            for layer in (floor(z), floor(z) + 1)
        )
        blended = [lerp(a, b, z - floor(z)) for a, b in zip(below[:3], above[:3], strict=True)]
        return Vec(blended if channels > 1 else blended[0])

    def hull(self, full: NDArray[np.bool_], name: str) -> Mesh | None:
        """Around the blocks in which a lookup can read one of the `full` voxels."""
        for _ in range(3):
            near = full.copy()
            near[1:] |= full[:-1]
            near[:-1] |= full[1:]
            full = np.logical_or.reduceat(near, np.arange(0, len(near), _BLOCK)).transpose(1, 2, 0)
        full, quads = np.pad(full.T, 1), []
        for axis in range(3):
            across, up = np.eye(3)[[(axis + 1) % 3, (axis + 2) % 3]]
            square = np.array([0 * up, across, across + up, up])
            steps = np.diff(full.astype(np.int8), axis=axis)
            for step, corners in ((-1, square), (1, square[::-1])):
                quads.append((np.argwhere(steps == step) - across - up)[:, None] + corners)
        places = np.minimum(np.concatenate(quads).reshape(-1, 3) * _BLOCK, self.values.shape[2::-1])
        if not len(places):
            return None
        if np.linalg.det(self.to_local) < 0:
            places = places[::-1]
        positions = (places - 0.5) @ self.to_local[:3, :3].T + self.to_local[:3, 3]
        corner_vertices = np.arange(len(places), dtype=np.int32)
        faces = Faces(
            corner_vertices, np.arange(0, len(places) + 1, 4, dtype=np.int32), len(places)
        )
        return Mesh(positions.astype(np.float32), faces, name=name)


def filled(material: Material, grids: Mapping[str, Voxels]) -> Material:
    """As it is in an object with these grids."""

    def change(each: Expression, inputs: list[Value]) -> "Value | None":
        whole = inputs[0] if each.op == "PICK" else None
        if not (isinstance(whole, Expression) and whole.op == "VOXELS"):
            return None
        grid = grids.get(whole.data)
        return [*grid.at(Vec(whole.inputs)), 1.0][int(each.data)] if grid else 0.0

    made = material.rewritten(change)
    spacings = [grid.spacing for grid in grids.values()]
    return replace(
        made, volume=visible(made.volume), volume_step=min(spacings, default=made.volume_step)
    )
