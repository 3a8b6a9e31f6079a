"""Turns a sky's sun disc into a light, since it is far too small for the world's importance map."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..algebra import Vec
from ..expression import Expression, Value, apply, in_order, rewritten
from ..light import Light
from ..shading.material import Material, visible
from ..visibility import Ray

_KINDS = (Ray.DIFFUSE, Ray.GLOSSY, Ray.TRANSMISSION, Ray.VOLUME, Ray.CAMERA)


@dataclass(frozen=True)
class SunDisc:
    direction: tuple[float, float, float]  # toward it
    angle: float  # the angular diameter

    @property
    def mask(self) -> Value:
        """A value that is 1 within the disc. The kernels have no such operation: `split_suns`
        removes it."""
        return apply("SUN_DISC", data=self)

    @property
    def area(self) -> float:
        """The disc's projected solid angle: its irradiance over its radiance."""
        return math.pi * math.sin(self.angle / 2) ** 2


def _radiance(values: Sequence[Value], disc: SunDisc, mask: float, kind: Ray) -> list[Value]:
    """Evaluate the world's values toward a disc. Textures, such as clouds before it, count as a
    half."""
    inputs: dict[str, Sequence[Value]] = {
        "VIEW": -Vec(disc.direction),
        "RAY": (kind.value, 1e30, 0),
    }

    def known(step: Expression, given: list[Value]) -> "Value | None":
        if step.op == "SUN_DISC":
            return mask if step.data == disc else 0.0
        if step.op == "PICK" and isinstance(whole := step.inputs[0], Expression):
            return inputs.get(whole.data, (0, 0, 0))[int(step.data)] if whole.op == "INPUT" else 0.5
        made = apply(step.op, *given, data=step.data)
        return 0.5 if isinstance(made, Expression) else made

    return rewritten(values, known)


def split_suns(world: Material) -> tuple[Material, list[Light]]:
    """The world without its discs, and a sun for each."""
    weights = [part for closure in world.only("EMISSION").closures for part in closure.weight]
    everything = [value for closure in world.closures for value in closure.parameters]
    discs = [each.data for each in in_order(everything) if each.op == "SUN_DISC"]
    if not discs:
        return world, []
    suns = []
    for disc in discs:
        gains = {
            kind: np.subtract(*(np.array(_radiance(weights, disc, mask, kind), float) for mask in (1, 0)))
            .reshape(-1, 3).sum(axis=0).clip(0)
            for kind in _KINDS
        }  # fmt: skip
        if seeing := [kind for kind in _KINDS if gains[kind].any()]:
            matrix = np.eye(4)
            matrix[:3, 2] = disc.direction
            power = tuple((gains[seeing[0]] * disc.area).tolist())
            suns.append(
                Light("SUN", matrix, power, Ray(sum(seeing)) | Ray.SHADOW, angle=disc.angle)
            )
    without = rewritten(everything, lambda step, _: 0.0 if step.op == "SUN_DISC" else None)
    new = dict(zip(everything, without, strict=True))
    closures = visible(closure.with_values(new.__getitem__) for closure in world.closures)
    return replace(world, closures=closures), suns
