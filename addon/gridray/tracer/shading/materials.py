"""Materials on the device: their closures, programs and images."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...device import Device
from ...layout import constant, features, struct
from ...scene import Closure, Material
from ...scene.attribute import UV
from ...scene.expression import Expression
from ...scene.image import Lookup, Stack
from ...scene.shading.closures import Microfacet
from ...scene.shading.probe import Probe
from ...scene.shading.voxels import Voxels
from .compiler import Compiler, Part, without_parameters
from .program import Program
from .textures import Textures


def attributes_of(material: Material) -> list[str]:
    """List a material's attributes as its program numbers them. UV is first, for the UV pass."""
    return list(dict.fromkeys([UV, *material.attributes]))


def _layout(made: Closure | Probe) -> tuple[int, ...]:
    """Return the members of a `ClosureRecord` or `ProbeRecord` that precede the parameters."""
    if isinstance(made, Probe):
        return (constant(f"PROBE_{made.kind}"), made.samples, made.is_local)
    normal = ("DISPLACED" if made.is_displaced else "BENT") if made.normal else "OF_SURFACE"
    common = (constant(f"CLOSURE_{made.kind}"), made.covers, constant(f"NORMAL_{normal}"))
    if not isinstance(made, Microfacet):
        return (*common, 0, 0, 0)
    distribution = constant(f"DISTRIBUTION_{made.distribution}")
    film = constant(f"FILM_{made.film_white if made.film_thickness else 'NONE'}")
    return (*common, bool(made.tangent), distribution, film)


def _is_rare(kind: int, _covers: int, _normal: int, tangent: int, facets: int, film: int) -> bool:
    """Whether a closure with this `_layout` needs FEATURE_RARE_CLOSURES."""
    is_plain_ggx = facets == constant("DISTRIBUTION_GGX") and not (tangent or film)
    return kind > constant("CLOSURE_HOLDOUT") or not is_plain_ggx


def _fill(code: NDArray[Any], reads: NDArray[np.int64], values: tuple[float, ...]) -> None:
    if reads.size and values:
        code["in"]["constant"][reads[0], reads[1]] = np.take(values, reads[2])


class Materials:
    """The compiled materials, which are kept as long as only their parameters change."""

    def __init__(
        self,
        device: Device,
        materials: Iterable[Material],
        before: "Materials | None",
        warn: Callable[[str], None],
    ) -> None:
        self._device = device
        self._compiler: Compiler = Compiler(before._compiler if before else None)
        self._textures: Textures = Textures(device, before._textures if before else None)
        self._records: list[tuple[int, ...]] = []
        self._firsts: dict[bytes, int] = {}  # of each program among the instructions
        # By material, its programs that read parameters, each with its first instruction.
        self._with_parameters: dict[int, list[tuple[int, Program]]] = {}
        self._signatures: dict[tuple[object, ...], int] = {}
        self._closures: list[tuple[Any, ...]] = []
        self._probes: list[tuple[Any, ...]] = []
        self._code = bytearray()
        self.numbers: dict[Material, int] = {}
        for material in materials:
            device.checkpoint()
            self.numbers[material] = len(self._records)
            compiled = self._compiler.compiled(material)
            if compiled.fault:
                warn(f'"{material.name}" {compiled.fault}')
            for part, program in compiled.parts:
                first = self._add_program(material, program) if len(program.code) else 0
                self._add_record(part, first, len(program.code), program.registers)
        self._compiler.finish()
        self._firsts = {}

        self.surface_signatures = {self._records[first][-1] for first in self.numbers.values()}
        is_rare = any(_is_rare(*each[:6]) for each in self._closures)
        self.features = features(*["PROGRAMS"] * bool(self._code), *["RARE_CLOSURES"] * is_rare)
        self.images, self.grids = self._textures.finish()
        self.records, self.closures, self.probes = (
            device.upload(np.array(rows, struct(name)))
            for name, rows in (
                ("MaterialRecord", self._records), ("ClosureRecord", self._closures),
                ("ProbeRecord", self._probes),
            )
        )  # fmt: skip
        self._upload_instructions()

    def adopts(self, materials: list[Material]) -> bool:
        """Take over these materials' parameters, or return False if anything else differs."""
        known = list(self.numbers)
        if known == materials:
            return True
        if list(map(without_parameters, known)) != list(map(without_parameters, materials)):
            return False
        self.numbers = dict(zip(materials, self.numbers.values(), strict=True))
        self._upload_instructions()
        return True

    def _upload_instructions(self) -> None:
        code = np.frombuffer(self._code, struct("Instruction"))
        for material, number in self.numbers.items():
            for first, program in self._with_parameters.get(number, ()):
                _fill(code[first:], program.parameter_reads, material.parameters)
        self.instructions = self._device.copy_of(code)

    def _add_program(self, material: Material, program: Program) -> int:
        """Link a program for a material, and return the number of its first instruction."""
        linked = bytearray(program.code.tobytes())
        code = np.frombuffer(linked, program.code.dtype)
        numbers, attributes = code["data"], attributes_of(material)
        for at, data in program.links:
            is_named = isinstance(data, str)
            numbers[at] = attributes.index(data) if is_named else self._number_of(data, material)
        _fill(code, program.argument_reads, material.arguments)
        first = end = len(self._code) // code.itemsize
        if program.parameter_reads.size:  # such a program is shared with no other
            self._with_parameters.setdefault(self.numbers[material], []).append((first, program))
        else:
            first = self._firsts.setdefault(bytes(linked), end)
        if first == end:
            self._code += linked
        return first

    def _number_of(self, data: Lookup | Stack | Voxels, material: Material) -> int:
        if isinstance(data, Voxels):
            return self._textures.number_of_voxels(data)
        if isinstance(data, Lookup) and data.image.argument is not None:
            data = replace(data, image=material.images[data.image.argument])
        return self._textures.number_of_lookups(data.lookups if isinstance(data, Stack) else [data])

    def _add_record(self, part: Part, first: int, length: int, registers: list[int]) -> None:
        """Add the record of a part of a material, and those of its closures or probes.

        Its program has `length` instructions from `first`, and leaves the values in `registers`.
        """
        if not part:
            self._records.append(
                (0, 0, 0, 0, self._signatures.setdefault((), len(self._signatures)))
            )
            return
        layouts = [_layout(each) for each in part]
        alike = (first, length, *layouts, *registers)
        signature = self._signatures.setdefault(alike, len(self._signatures))
        rows = self._probes if isinstance(part[0], Probe) else self._closures
        self._records.append((len(rows), len(part), first, length, signature))
        for each, layout in zip(part, layouts, strict=True):
            constants = [0 if isinstance(value, Expression) else value for value in each.parameters]
            padding = [0] * (constant("MOST_PARAMETERS") - len(constants))
            rows.append((*layout, constants + padding, registers[: len(constants)] + padding))
            registers = registers[len(constants) :]
