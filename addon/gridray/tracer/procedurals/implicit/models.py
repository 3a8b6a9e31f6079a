"""The implicit models of a frame."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....device import Buffer, Device
from ....layout import constant, record, struct
from ....scene import Implicit
from ....scene.compiled import bounds_of
from ....scene.compiled.program import Program, program_of
from ....scene.expression import Value
from ....scene.models.height_map import HeightMap
from ....scene.shading.paint import with_parameters
from ...blocks import pack_blocks, rows_of
from ..procedural import Procedural
from ..viewpoint import Viewpoint
from .cells import Box, Earlier, Subdivision, shrink, steadied, subdivide_and_fit, used_part
from .maps import MapLevels
from .quadrics import as_quadrics
from .source import number_of, tapes_source

_MOST_QUADRIC_STEPS = 200
_USUAL_STEPS = 100
_MAP_LENGTH = 3.2  # of a map that goes round its bounds, over their longest side
_LEAST_KEPT_PARTS = 8  # of a model that is worth comparing with the frame before


@dataclass(frozen=True)
class _Built:
    levels: list[int]  # of its maps
    procedural: Procedural
    constants: NDArray[np.float32] | None = None
    subdivision: Subdivision | None = None


class Models:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._specialised = ("", 0)  # what the device was last given
        self._programs: dict[Value, tuple[Program, Buffer, Buffer]] = {}  # with its parts and steps
        self._maps: dict[HeightMap, MapLevels] = {}
        self._built: dict[Implicit, _Built] = {}
        self._earlier: dict[tuple[Value, str], _Built] = {}  # the last builds of changed models

    def prepare(self, shapes: Sequence[Implicit]) -> None:
        """Compile what is new among all the models of a frame, and forget the rest."""
        new = {(shape.model.value, shape.name) for shape in shapes if shape not in self._built}
        named = {(shape.model.value, shape.name): each for shape, each in self._built.items()}
        self._earlier = {key: named[key] for key in new & named.keys()}
        self._built = {shape: self._built[shape] for shape in shapes if shape in self._built}
        programs = {
            value: self._programs[value][0] if value in self._programs else program_of(value)
            for value in (shape.model.value for shape in shapes)
        }
        if programs.keys() != self._programs.keys():
            source = tapes_source({tape for each in programs.values() for tape in each.tapes})
            wanted = source, max((each.register_count for each in programs.values()), default=0)
            if wanted != self._specialised:
                self._device.specialise(*wanted)
            self._specialised = wanted
        self._programs = {
            value: self._programs.get(value) or self._upload(program)
            for value, program in programs.items()
        }
        self._maps = {
            each: self._maps.get(each) or MapLevels(self._device, each)
            for program in programs.values()
            for each in program.maps
        }

    def _upload(self, program: Program) -> tuple[Program, Buffer, Buffer]:
        firsts = dict(
            zip(
                program.tapes,
                itertools.accumulate(map(len, program.tapes), initial=0),
                strict=False,
            )
        )
        parts = [
            (number_of(tape), firsts[tape], len(tape), first, is_term)
            for tape, first, is_term in program.parts
        ]
        steps = [step for allocated in program.tapes.values() for step in allocated]
        upload = self._device.upload
        return (
            program,
            upload(np.array(parts, struct("Part"))),
            upload(np.array(steps, struct("ModelStep"))),
        )

    def _formula(
        self, shape: Implicit, levels: Sequence[int] = ()
    ) -> tuple[NDArray[Any], NDArray[np.float32], object]:
        """Return a Formula record, its constants, and the buffers that it points into. Maps default
        to their finest level."""
        program, parts, steps = self._programs[shape.model.value]
        maps = [self._maps[each] for each in program.maps]
        constants, levels = program.constants(shape.parameters), levels or [0] * len(maps)
        described = b"".join(
            each.record(level).tobytes() for each, level in zip(maps, levels, strict=True)
        )
        buffers = {
            "parts": parts,
            "steps": steps,
            "constants": self._device.upload(constants),
            "maps": self._device.copy_of(np.frombuffer(described, struct("HeightMap")))
            if maps
            else None,
            "tokens": self._device.upload(program.tokens),
        }
        return record("Formula", **buffers), constants, (buffers, maps)

    def procedural(self, shape: Implicit, viewpoint: Viewpoint | None) -> Procedural:
        """Return the model on the device: the same object as before if nothing has changed."""
        box, pixels = bounds_of(shape), np.inf
        program = self._programs[shape.model.value][0]
        if viewpoint and program.maps:
            edge = [(box[1] - box[0]).max() * _MAP_LENGTH] * 3
            pixels = viewpoint.pixels_across(
                edge, box.mean(axis=0)[None], np.diff(box, axis=0) / 2
            )[0]
        levels = [self._maps[each].level_for(pixels) for each in program.maps]
        if shape not in self._built or self._built[shape].levels != levels:
            self._built[shape] = self._build(shape, program, box, levels)
        return self._built[shape].procedural

    def _take_earlier(
        self, shape: Implicit, box: Box, levels: list[int], constants: NDArray[np.float32]
    ) -> Earlier | None:
        old = self._earlier.pop((shape.model.value, shape.name), None)
        if not (old and old.subdivision and old.levels == levels):
            return None
        if not np.array_equal(old.subdivision.box, box):
            return None
        changed = np.asarray(old.constants != constants)
        return Earlier(
            old.subdivision, self._programs[shape.model.value][0].parts_with(changed), changed
        )

    def _build(self, shape: Implicit, program: Program, bounds: Box, levels: list[int]) -> _Built:
        device = self._device
        formula, constants, kept = self._formula(shape, levels)
        box = shrink(device, formula, program.tokens, bounds)
        if box is None:
            warning = (
                f'Model "{shape.name}" has nothing solid within its bounds. '
                "Check its formula, or widen them."
            )
            return _Built(
                levels, Procedural.of(device, shape.attributes, record("Geometry"), (), [warning])
            )
        if len(program.parts) >= _LEAST_KEPT_PARTS and program.has_parameters:
            box = steadied(box, bounds)
        model = record(
            "Model", formula=formula, stride=(bounds[1] - bounds[0]).max() / max(shape.steps, 1)
        )
        longest = max(map(len, program.tapes))
        quadrics = subdivision = None
        if len(program.parts) == 1 and longest <= _MOST_QUADRIC_STEPS:
            quadrics = as_quadrics(
                with_parameters([shape.model.value], shape.parameters)[0], box.mean(axis=0)
            )
        if quadrics:
            model["quadrics"][0, : len(quadrics)] = quadrics
            model["roots"] = constant("ROOTS_TORUS" if len(quadrics) == 2 else "ROOTS_QUADRIC")
        else:
            earlier = self._take_earlier(shape, box, levels, constants)
            subdivision = subdivide_and_fit(device, formula, program.tokens, box, earlier)
            model["keys"], model["fits"] = subdivision.cells.keys.address, subdivision.fits.address
            model["formula"]["tokens"] = subdivision.cells.tokens.address
            model["roots"] = constant(f"ROOTS_{shape.roots}")
        placed = device.copy_of(model)
        described = record(
"Geometry",
            low=(*box[0], 0), high=(*box[1], 0), kind=constant("GEOMETRY_IMPLICIT"), procedural=placed,
        )  # fmt: skip
        effort, kept = max(longest / _USUAL_STEPS, 1), (kept, subdivision, placed)
        procedural = Procedural.of(device, shape.attributes, described, kept, (), effort)
        return _Built(levels, procedural, constants, subdivision)

    def extent(self, shape: Implicit) -> Box | None:
        """A box around the solid, if there is any, to within a 64th of its size or so."""
        device, tokens = self._device, self._programs[shape.model.value][0].tokens
        formula, _, _kept = self._formula(shape)
        if (box := shrink(device, formula, tokens, bounds_of(shape))) is None:
            return None
        cells = subdivide_and_fit(device, formula, tokens, box).cells
        return used_part(device.download(cells.keys), box, 3)

    def probe(
        self, shape: Implicit, origins: ArrayLike, directions: ArrayLike | None = None
    ) -> dict[str, NDArray[np.float32]]:
        """Return the members of a ProbeBlock, a row for each point. Without directions, only the
        value."""
        device, width = self._device, constant("BLOCK")
        points = np.asarray(origins, np.float32).reshape(-1, 3)
        headings = 0 if directions is None else directions
        blocks = pack_blocks("ProbeBlock", len(points), origin=points, direction=headings)
        formula, _, _kept = self._formula(shape)
        buffer = device.copy_of(blocks)
        device.launch(
            "probe_model", len(blocks) * width // device.bundle,
            formula=formula, blocks=buffer, only_values=directions is None,
        )  # fmt: skip
        found = device.download(buffer)
        return {
            name: rows_of(found[name], len(points))
            for name in (
                ("value",) if directions is None else ("value", "jet", "box", "bounds", "slopes")
            )
        }
