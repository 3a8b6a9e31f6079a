"""An implicit object's model, with its parameters as they are in this frame."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ....errors import GridrayError
from ....formats.elevation import read_elevation
from ....formats.hyperfun import HyperFunError, Translation, read_text, translate
from ....scene import Implicit
from ....scene.attribute import across
from ....scene.compiled import check_implicit
from ....scene.free_form import MOST_PERTURBATIONS, Quadric, free_form
from ....scene.height_map import HeightMap
from ....scene.model import GREY, Model, metamorphosis
from ....scene.paint import Paints, with_parameters
from ....scene.shape_texture import shape_texture
from ..attributes import COLOUR, GENERATED, NAMED
from .keyed import at_this_frame
from .sources import Sources, kind_of
from .terrain import COLOUR_NAME

Warn = Callable[[str], None]
Moment = tuple[Model, tuple[float, ...]]  # with its parameters


@lru_cache(maxsize=32)
def _last_reading(text: str) -> dict[str, Any]:
    """A place for a text's translation, or its mistake. Panels ask at each redraw."""
    return {}


def translated(text: str, parameters: tuple[float, ...]) -> Translation:
    last = _last_reading(text)
    good: Translation | None = last.get("translation")
    if good and all(parameters[number] == value for number, value in good.baked.items()):
        return good
    if last.get("failed with") != parameters:
        try:
            last["translation"] = good = translate(text, parameters)
            return good
        except HyperFunError as error:
            last["failed with"], last["mistake"] = parameters, str(error)
    raise GridrayError(last["mistake"])


def _file_text(files: Sequence[Path]) -> str:
    return read_text(files[0])


def _numbers(ours: Any, sources: Sources) -> tuple[float, ...]:
    return tuple(
        np.nan_to_num(
            [ours.time + sources.seconds * ours.use_scene_time, *ours.parameters]
        ).tolist()
    )


def translation_of(thing: bpy.types.Object, sources: Sources) -> Translation:
    """Of an object whose source is HyperFun."""
    ours = thing.gridray.implicit
    if not (ours.text if ours.source == "TEXT" else ours.filepath):
        raise GridrayError("It has no model. Choose one under Object Data > Gridray.")
    if ours.source == "TEXT":
        name, text = f'Text "{ours.text.name}"', sources.text(ours.text)
    else:
        name, text = ours.filepath, sources.read(_file_text, [ours.filepath], thing)
    try:
        return translated(text, _numbers(ours, sources))
    except GridrayError as error:
        raise GridrayError(f"{name}: {error}") from error


def _hyperfun(thing: bpy.types.Object, sources: Sources, warn: Warn) -> Moment:
    ours, translation = thing.gridray.implicit, translation_of(thing, sources)
    sources.reads_clock |= ours.use_scene_time and 0 in translation.used
    for warning in translation.warnings:
        warn(warning)
    numbers = _numbers(ours, sources)
    return translation.model, tuple(k * (n in translation.used) for n, k in enumerate(numbers))


def _free_form(thing: bpy.types.Object, _: Sources, __: Warn) -> Moment:
    listed = thing.gridray.implicit.quadrics
    if not 0 < len(listed) <= MOST_PERTURBATIONS + 1:
        raise GridrayError(
            f"A free form needs 1 to {MOST_PERTURBATIONS + 1} quadrics. "
            "Change them under Object Data > Gridray."
        )
    base, *perturbations = (
        Quadric(
            each.shape,
            np.array(Matrix.LocRotScale(each.location, each.rotation, each.scale).inverted_safe()),
            each.strength, each.join,
        )
        for each in listed
    )  # fmt: skip
    return free_form(base, perturbations)


def _height_map(files: Sequence[Path]) -> HeightMap:
    found = read_elevation(files)
    heights = (found.heights[::-1] - found.low) / max(found.high - found.low, 1e-30)
    return HeightMap(np.nan_to_num(heights, copy=False).astype(np.float32, copy=False))


def _shape_texture(thing: bpy.types.Object, sources: Sources, _: Warn) -> Moment:
    ours = thing.gridray.implicit
    if not ours.height_map:
        raise GridrayError("It has no height map. Choose one under Object Data > Gridray.")
    heights = sources.read(_height_map, [ours.height_map], thing)
    return shape_texture(ours.carrier, heights), (ours.radius, ours.length, ours.height)


_SOURCES = {
    "FILE": _hyperfun,
    "TEXT": _hyperfun,
    "FREE_FORM": _free_form,
    "SHAPE_TEXTURE": _shape_texture,
}


def export_implicit(
    thing: bpy.types.Object, sources: Sources, warn: Warn
) -> tuple[Implicit, Callable[[], Paints]]:
    ours = thing.gridray.implicit
    model, parameters = _SOURCES[ours.source](thing, sources, warn)
    if (target := ours.morph_target) and kind_of(target) != "IMPLICIT":
        warn(f'It does not morph, since "{target.name}" is not an implicit object.')
    elif target:
        target = at_this_frame(target, sources, warn)
        other, more = _SOURCES[target.gridray.implicit.source](target, sources, warn)
        model, parameters = (
            metamorphosis(model, other, len(parameters)),
            (*parameters, ours.morph, *more),
        )
    low, high = ours.bounds_min[:], ours.bounds_max[:]
    shape = Implicit(
        model,
        parameters,
        low,
        high,
        ours.roots,
        ours.steps,
        {GENERATED: across(low, high)},
        thing.name,
    )
    check_implicit(shape)

    def paints() -> Paints:
        values = with_parameters(model.attributes, parameters)
        colour = (*(values[:3] if len(values) > 2 else values[:1] * 3 or [GREY] * 3), 1.0)
        singles = [
            (f"{NAMED}s{n}", (value, value, value, 1.0)) for n, value in enumerate(values, 1)
        ]
        return (COLOUR, colour), (NAMED + COLOUR_NAME, colour), *singles

    return shape, paints
