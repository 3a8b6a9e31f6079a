"""What fills a mesh or the world, as closures. Their weights are per unit of length."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..algebra import Vec, clamp, maximum, sqrt
from ..expression import Expression, Value, apply, results
from .closures import WHITE, Closure, Scattering
from .material import Material, visible
from .voxels import Voxels


def medium(scattering: Vec, absorption: Vec, anisotropy: Value) -> tuple[Closure, ...]:
    return visible(
        [
            Scattering("SCATTERING", scattering, clamp(anisotropy, -0.999, 0.999)),
            Closure("ABSORPTION", absorption),
        ]
    )


def voxels_at(name: str, local: Vec) -> tuple[Vec, Value]:
    """An object's grid of that name, and 1 if it has one. `filled` puts them in."""
    *rgb, exists = results("NAMED_VOXELS", 4, *local, data=name)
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


@dataclass(frozen=True)
class Flow:
    """A velocity field that blurs an object's other grids (Kim and Ko 2007)."""

    parts: tuple[Voxels, ...]  # one of vectors, or one for each axis
    scale: float  # from its values to the distance covered while the shutter is open

    @property
    def reach(self) -> float:
        """The farthest that anything moves from the shutter's middle."""
        squares = sum(
            np.einsum("bc...,bc...->b...", each.values, each.values).max() for each in self.parts
        )
        return float(np.sqrt(squares) * abs(self.scale) / 2)

    def origin_of(self, local: Vec) -> Vec:
        """Where what is at a point was at the shutter's middle. Parameter 0 is the time since."""
        origin, step = local, apply("PARAMETER", data=0) * self.scale
        for _ in range(2):  # the field carries itself along too
            reads = [each.at(origin) for each in self.parts]
            origin = local - (reads[0] if len(reads) == 1 else Vec(v[0] for v in reads)) * step
        return origin


def filled(material: Material, grids: Mapping[str, Voxels], flow: Flow | None = None) -> Material:
    """As it is in an object with these grids."""

    def change(each: Expression, inputs: list[Value]) -> "Value | None":
        whole = inputs[0] if each.op == "PICK" else None
        if not (isinstance(whole, Expression) and whole.op == "NAMED_VOXELS"):
            return None
        if not (grid := grids.get(whole.data)):
            return 0.0
        local = Vec(whole.inputs)
        return [*grid.at(flow.origin_of(local) if flow else local), 1.0][int(each.data)]

    made = material.rewritten(change).with_parameters((0.0,) if flow else material.parameters)
    spacings = [grid.spacing for grid in grids.values()]
    return replace(
        made, volume=visible(made.volume), volume_step=min(spacings, default=made.volume_step)
    )
