"""Materials on the device: their closures, programs and images."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...device import Buffer, Device
from ...layout import constant, features, struct
from ...scene import Closure, Material
from ...scene.attribute import UV
from ...scene.expression import Expression
from ...scene.image import Image, Lookup, MipMap
from ...scene.shading.closures import WHITE, Microfacet
from ...scene.shading.material import emissive
from ...scene.shading.principled import principled
from ...scene.shading.probe import Probe
from .guards import common_factors
from .program import MOST_INSTRUCTIONS, Instruction, Output, Program, TooLargeError, compile_program

_NOT_SCATTERING = ("TRANSPARENT", "EMISSION", "HOLDOUT")
_NO_PROGRAM = Program([], [])


def attributes_of(material: Material) -> list[str]:
    """List a material's attributes as its program numbers them. UV is first, for the UV pass."""
    return list(dict.fromkeys([UV, *material.attributes]))


def _parts(material: Material) -> list[Sequence[Closure | Probe]]:
    """Return the closures or probes of each of a material's records.

    They are in the order of `kernels/shade/material.h`.
    """
    below = material.only("SUBSURFACE").closures
    return [
        material.closures, material.transparency, material.only("EMISSION").closures,
        material.volume, (Closure("DIFFUSE", WHITE, normal=below[0].normal),) if below else (),
        material.probes, material.aovs,
    ]  # fmt: skip


def _outputs(part: Sequence[Closure | Probe]) -> list[Output]:
    """Return the parameters that a program must compute, each with its guards.

    Where a closure's weight is 0, its other parameters are not needed.
    """
    outputs: list[Output] = []
    for each in part:
        factors = common_factors(each.weight) if isinstance(each, Closure) else []
        outputs += [(value, factors * (i >= 3)) for i, value in enumerate(each.parameters)]
    return outputs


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


def _without_parameters(material: Material) -> Material:
    return replace(material, parameters=()) if material.parameters else material


def _format(image: Image) -> int:
    if image.texels.shape[2] == 1:
        return constant("TEXEL_NUMBER")
    return constant("TEXEL_FLOATS" if image.texels.dtype == np.float32 else "TEXEL_BYTES")


class Materials:
    """The compiled materials, which are kept as long as only their parameters change."""

    def __init__(
        self,
        device: Device,
        materials: Iterable[Material],
        before: "Materials | None",
        warn: Callable[[str], None],
    ) -> None:
        self._device, self._old_images = device, before._images if before else {}
        self._old_compiled = before._compiled if before else {}
        self._compiled: dict[Material, list[Program]] = {}
        self._images: dict[Image, Buffer] = {}
        self._lookups: dict[Lookup, int] = {}
        self._records: list[tuple[int, ...]] = []
        self._programs: dict[tuple[Instruction, ...], int] = {}
        self._parameter_reads: dict[int, list[tuple[int, int, int]]] = {}  # by material
        self._signatures: dict[tuple[object, ...], int] = {}
        self._closures: list[tuple[Any, ...]] = []
        self._probes: list[tuple[Any, ...]] = []
        self._code: list[Instruction] = []
        self.numbers: dict[Material, int] = {}
        for material in materials:
            self.numbers[material] = first = len(self._records)
            try:
                self._add(material)
            except TooLargeError:
                warn(
                    f'"{material.name}" has too many nodes: Gridray runs {MOST_INSTRUCTIONS:,} operations on '
                    f"{constant('MOST_REGISTERS')} values and mixes {constant('MOST_CLOSURES')} closures. "
                    "It is rendered grey; simplify it or bake it to images."
                )
                del self._records[first:]
                self._parameter_reads.pop(first, None)
                self._add(
                    principled()
                    if material.only("EMISSION").closures != material.closures
                    else emissive(0.5)
                )
        self._old_images, self._old_compiled = {}, {}

        self.surface_signatures = {self._records[first][-1] for first in self.numbers.values()}
        is_rare = any(_is_rare(*each[:6]) for each in self._closures)
        self.features = features(*["PROGRAMS"] * bool(self._code), *["RARE_CLOSURES"] * is_rare)
        images = [
            (self._images[each.image].address, *each.image.texels.shape[1::-1],
             _format(each.image), each.taps, constant(f"EXTEND_{each.extension}"))
            for each in self._lookups
        ]  # fmt: skip
        self.records, self.closures, self.probes, self.images = (
            device.upload(np.array(rows, struct(name)))
            for name, rows in (
                ("MaterialRecord", self._records), ("ClosureRecord", self._closures),
                ("ProbeRecord", self._probes), ("ImageRecord", images),
            )
        )  # fmt: skip
        rows = [(*each[:4], list(each[4])) for each in self._code]
        self._instructions = np.array(rows, struct("Instruction"))
        self._upload_instructions()

    def adopts(self, materials: list[Material]) -> bool:
        """Take over these materials' parameters, or return False if anything else differs."""
        known = list(self.numbers)
        if known == materials:
            return True
        if list(map(_without_parameters, known)) != list(map(_without_parameters, materials)):
            return False
        self.numbers = dict(zip(materials, self.numbers.values(), strict=True))
        self._upload_instructions()
        return True

    def _upload_instructions(self) -> None:
        for material, number in self.numbers.items():
            if material.parameters and (reads := self._parameter_reads.get(number)):
                at, operand, parameter = np.array(reads).T
                values = np.take(material.parameters, parameter)
                self._instructions["in"]["constant"][at, operand] = values
        self.instructions = self._device.copy_of(self._instructions)

    def _add(self, material: Material) -> None:
        if sum(closure.kind not in _NOT_SCATTERING for closure in material.closures) > constant(
            "MOST_CLOSURES"
        ):
            raise TooLargeError
        attributes = attributes_of(material)

        def number_of(data: Lookup | MipMap | str) -> int:
            if isinstance(
                data, MipMap
            ):  # its levels are used nowhere else, so they follow each other
                return min(map(self._lookup, data.levels))
            return attributes.index(data) if isinstance(data, str) else self._lookup(data)

        parts, key, first_record = (
            _parts(material),
            _without_parameters(material),
            len(self._records),
        )
        programs = self._old_compiled.get(key) or [
            compile_program(_outputs(part)) if part else _NO_PROGRAM for part in parts
        ]
        self._compiled[key] = programs
        for part, compiled in zip(parts, programs, strict=True):
            code, registers = compiled.linked(number_of), compiled.registers
            reads = compiled.parameter_reads  # such a program is shared with no other
            first = len(self._code) if reads else self._programs.setdefault(code, len(self._code))
            if first == len(self._code):
                self._code += code
            self._parameter_reads.setdefault(first_record, []).extend(
                (first + at, operand, parameter) for at, operand, parameter in reads
            )
            self._add_record(part, first, len(code), registers)

    def _add_record(
        self, part: Sequence[Closure | Probe], first: int, length: int, registers: list[int]
    ) -> None:
        """Add the record of a part of a material, and those of its closures or probes.

        Its program has `length` instructions from `first`, and leaves the values in `registers`.
        """
        layouts = [_layout(each) for each in part]
        alike = (first, length, *layouts, *registers)
        signature = self._signatures.setdefault(alike, len(self._signatures))
        rows = self._probes if part and isinstance(part[0], Probe) else self._closures
        self._records.append((len(rows), len(part), first, length, signature))
        for each, layout in zip(part, layouts, strict=True):
            constants = [0 if isinstance(value, Expression) else value for value in each.parameters]
            padding = [0] * (constant("MOST_PARAMETERS") - len(constants))
            rows.append((*layout, constants + padding, registers[: len(constants)] + padding))
            registers = registers[len(constants) :]

    def _lookup(self, lookup: Lookup) -> int:
        image = lookup.image
        if image not in self._images:
            self._images[image] = self._old_images.get(image) or self._device.upload_image(
                image.texels
            )
        return self._lookups.setdefault(lookup, len(self._lookups))
