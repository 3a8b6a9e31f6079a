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
from ...scene.shading.material import WHITE, emissive, principled
from .guards import common_factors
from .program import MOST_INSTRUCTIONS, Instruction, Output, Program, TooLargeError, compile_program

_NOT_SCATTERING = ("TRANSPARENT", "EMISSION", "HOLDOUT")
_NO_PROGRAM = Program([], [])


def attributes_of(material: Material) -> list[str]:
    """In the order in which its program numbers them. The UV pass reads the first."""
    return list(dict.fromkeys([UV, *material.attributes]))


def _parts(material: Material) -> list[tuple[Closure, ...]]:
    """Its records, as `kernels/shade/material.h` lists them."""
    below = material.only("SUBSURFACE").closures
    return [
        material.closures, material.only("TRANSPARENT").closures, material.only("EMISSION").closures,
        material.volume, (Closure("DIFFUSE", WHITE, normal=below[0].normal),) if below else (),
        material.feelers,
    ]  # fmt: skip


def _outputs(closures: Sequence[Closure]) -> list[Output]:
    """A closure without weight needs no other parameter."""
    outputs: list[Output] = []
    for closure in closures:
        factors, weights = common_factors(closure.weight), len(closure.weight)
        outputs += [(v, factors * (i >= weights)) for i, v in enumerate(closure.parameters)]
    return outputs


def _layout(closure: Closure) -> tuple[int, ...]:
    """The members of its `ClosureRecord` before the parameters."""
    normal = ("DISPLACED" if closure.is_displaced else "BENT") if closure.normal else "OF_SURFACE"
    return (
        constant(f"CLOSURE_{closure.kind}"), closure.covers, constant(f"NORMAL_{normal}"),
        bool(closure.tangent), constant(f"DISTRIBUTION_{closure.distribution}"),
        bool(closure.film_thickness),
    )  # fmt: skip


def _is_rare(kind: int, _covers: int, _normal: int, tangent: int, facets: int, film: int) -> bool:
    """By its `_layout`."""
    is_beckmann = facets == constant("DISTRIBUTION_BECKMANN")
    return bool(kind > constant("CLOSURE_HOLDOUT") or tangent or is_beckmann or film)


def _without_parameters(material: Material) -> Material:
    return replace(material, parameters=()) if material.parameters else material


def _format(image: Image) -> int:
    if image.texels.shape[2] == 1:
        return constant("TEXEL_NUMBER")
    return constant("TEXEL_FLOATS" if image.texels.dtype == np.float32 else "TEXEL_BYTES")


class Materials:
    """Stays for as long as the scene has the same materials, whatever their parameters."""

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
        self._forms: dict[tuple[object, ...], int] = {}
        self._closures: list[tuple[Any, ...]] = []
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

        is_rare = any(_is_rare(*each[:6]) for each in self._closures)
        self.features = features(*["PROGRAMS"] * bool(self._code), *["RARE_CLOSURES"] * is_rare)
        images = [
            (self._images[each.image].address, *each.image.texels.shape[1::-1],
             _format(each.image), each.taps, constant(f"EXTEND_{each.extension}"))
            for each in self._lookups
        ]  # fmt: skip
        self.records, self.closures, self.images = (
            device.upload(np.array(rows, struct(name)))
            for name, rows in (
                ("MaterialRecord", self._records), ("ClosureRecord", self._closures), ("ImageRecord", images),
            )
        )  # fmt: skip
        rows = [(*each[:4], list(each[4])) for each in self._code]
        self._instructions = np.array(rows, struct("Instruction"))
        self._upload_instructions()

    def adopts(self, materials: list[Material]) -> bool:
        """Whether they are its own but for their parameters, which it then takes."""
        own = list(self.numbers)
        if own == materials:
            return True
        if list(map(_without_parameters, own)) != list(map(_without_parameters, materials)):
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

        parts, key, own_number = _parts(material), _without_parameters(material), len(self._records)
        programs = self._old_compiled.get(key) or [
            compile_program(_outputs(part)) if part else _NO_PROGRAM for part in parts
        ]
        self._compiled[key] = programs
        for part, compiled in zip(parts, programs, strict=True):
            values = [value for closure in part for value in closure.parameters]
            code, registers = compiled.linked(number_of), compiled.registers
            reads = compiled.parameter_reads  # such a program is shared with no other
            first = len(self._code) if reads else self._programs.setdefault(code, len(self._code))
            if first == len(self._code):
                self._code += code
            self._parameter_reads.setdefault(own_number, []).extend(
                (first + at, operand, parameter) for at, operand, parameter in reads
            )
            layout = [_layout(each) for each in part]
            alike = (first, len(code), *layout, *registers)
            form = self._forms.setdefault(alike, 2 * len(self._forms) + bool(code))
            constants = [0 if isinstance(value, Expression) else value for value in values]
            self._records.append((len(self._closures), len(part), first, len(code), form))
            for number, fixed in enumerate(layout):
                own = slice(number * constant("PARAMETERS"), (number + 1) * constant("PARAMETERS"))
                self._closures.append((*fixed, constants[own], registers[own]))

    def _lookup(self, lookup: Lookup) -> int:
        image = lookup.image
        if image not in self._images:
            self._images[image] = self._old_images.get(image) or self._device.upload_image(
                image.texels
            )
        return self._lookups.setdefault(lookup, len(self._lookups))
