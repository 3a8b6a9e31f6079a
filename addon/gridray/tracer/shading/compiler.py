"""Compiles each part of a material, and keeps the programs for as long as materials use them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ...layout import constant
from ...scene import Closure, Material
from ...scene.expression import Expression
from ...scene.shading.closures import WHITE
from ...scene.shading.layers import NOT_SCATTERING, merged
from ...scene.shading.material import emissive
from ...scene.shading.principled import principled
from ...scene.shading.probe import Probe
from .guards import common_factors
from .program import MOST_INSTRUCTIONS, Output, Program, TooLargeError, compile_program

Part = Sequence[Closure | Probe]

_NO_PROGRAM = compile_program([])


@dataclass(frozen=True)
class Compiled:
    parts: list[tuple[Part, Program]]  # in the order of `kernels/shade/material.h`
    fault: str = ""  # what follows the material's name in a warning


def _parts(material: Material) -> list[Part]:
    below = material.only("SUBSURFACE").closures
    return [
        material.closures, material.transparency, material.only("EMISSION").closures,
        material.volume, (Closure("DIFFUSE", WHITE, normal=below[0].normal),) if below else (),
        material.probes, material.aovs,
    ]  # fmt: skip


def _outputs(part: Part) -> list[Output]:
    """Return the parameters that a program must compute, each with its guards.

    Where a closure's weight is 0, its other parameters are not needed.
    """
    outputs: list[Output] = []
    for each in part:
        factors = common_factors(each.weight) if isinstance(each, Closure) else []
        outputs += [(value, factors * (i >= 3)) for i, value in enumerate(each.parameters)]
    return outputs


def _fitting(closures: Sequence[Closure]) -> int:
    """How many of them, from the first on, a hit has room for."""
    places = [place for place, each in enumerate(closures) if each.kind not in NOT_SCATTERING]
    return [*places, *[len(closures)] * (constant("MOST_CLOSURES") + 1)][constant("MOST_CLOSURES")]


def without_parameters(material: Material) -> Material:
    return replace(material, parameters=()) if material.parameters else material


class Compiler:
    def __init__(self, before: "Compiler | None") -> None:
        self._old_programs = before._programs if before else {}
        self._old_materials = before._materials if before else {}
        self._programs: dict[object, Program] = {}
        self._materials: dict[Material, tuple[Compiled, list[object]]] = {}
        self._keys: list[object] = []  # of the programs of the material that is being compiled

    def finish(self) -> None:
        """Let go of what has not been used."""
        self._old_programs, self._old_materials = {}, {}

    def compiled(self, material: Material) -> Compiled:
        material = without_parameters(material)
        if known := self._old_materials.get(material):
            self._programs |= {key: self._old_programs[key] for key in known[1]}
        else:
            self._keys = []
            known = (self._fitted(material), self._keys)
        self._materials[material] = known
        return known[0]

    def _fitted(self, material: Material) -> Compiled:
        for most_of_a_kind in (None, 3, 2, 1):
            closures = (
                merged(material.closures, most_of_a_kind) if most_of_a_kind else material.closures
            )
            count, fault = _fitting(closures), ""
            if count < len(closures):
                if most_of_a_kind != 1:
                    continue
                fault = (
                    f"mixes more than {constant('MOST_CLOSURES')} different kinds of shader. The "
                    "last are left out; use fewer kinds."
                )
                closures = (
                    *closures[:count],
                    *(c for c in closures[count:] if c.kind in NOT_SCATTERING),
                )
            with suppress(TooLargeError):
                return self._whole(replace(material, closures=closures), fault)
        only_emits = material.only("EMISSION").closures == material.closures
        return self._whole(
            emissive(0.5) if only_emits else principled(),
            f"needs more than {MOST_INSTRUCTIONS:,} operations, or more than "
            f"{constant('MOST_REGISTERS')} values at once. It is rendered grey; simplify it or bake "
            "it to images.",
        )

    def _whole(self, material: Material, fault: str) -> Compiled:
        return Compiled([(part, self._program(part)) for part in _parts(material)], fault)

    def _program(self, part: Part) -> Program:
        if not part:
            return _NO_PROGRAM
        key = tuple(
            tuple(
                [
                    value if isinstance(value, Expression) else bool(value)
                    for value in each.parameters
                ]
            )
            for each in part
        )
        if key not in self._programs:
            self._programs[key] = self._old_programs.get(key) or compile_program(_outputs(part))
        self._keys.append(key)
        return self._programs[key]
