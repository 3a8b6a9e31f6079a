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
from ....scene.expression import Value
from ....scene.models.assembly import MOST_PARTS, assembly
from ....scene.models.free_form import MOST_PERTURBATIONS, Quadric, free_form
from ....scene.models.height_map import HeightMap
from ....scene.models.implicit import Corner
from ....scene.models.model import Moment, colour_of, metamorphosis
from ....scene.models.shape_texture import box_of, shape_texture
from ....scene.shading.paint import Paints, with_parameters
from ....solids.distances import as_distances
from ..geometry.attributes import COLOUR, GENERATED, NAMED
from .children import export_parts, place_in, unapplied
from .keyed import at_this_frame
from .sources import Sources, kind_of
from .terrain import COLOUR_NAME

Warn = Callable[[str], None]


@lru_cache(maxsize=32)
def _last_reading(text: str) -> dict[str, Any]:
    """Return the cache entry for a text's translation or error. Panels ask at each redraw."""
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
    """Translate the HyperFun text block or file of an implicit object."""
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


def _place_of(quadric: Any, thing: bpy.types.Object, sources: Sources) -> Matrix:
    if not (
        quadric.handle and quadric.handle.original.users_collection
    ):  # it may have been deleted
        return Matrix.LocRotScale(quadric.location, quadric.rotation, quadric.scale)
    return Matrix((unapplied(thing) @ place_in(sources.evaluated(quadric.handle), thing)).tolist())


def _free_form(thing: bpy.types.Object, sources: Sources, _: Warn) -> Moment:
    listed = thing.gridray.implicit.quadrics
    if not 0 < len(listed) <= MOST_PERTURBATIONS + 1:
        raise GridrayError(
            f"A free form needs 1 to {MOST_PERTURBATIONS + 1} quadrics. "
            "Change them under Object Data > Gridray."
        )
    base, *perturbations = (
        Quadric(
            each.shape,
            np.array(_place_of(each, thing, sources).inverted_safe()),
            each.strength, each.join,
        )
        for each in listed
    )  # fmt: skip
    return free_form(base, perturbations)


def _height_map(files: Sequence[Path]) -> HeightMap:
    found = read_elevation(files)
    heights = (found.heights[::-1] - found.low) / max(found.high - found.low, 1e-30)
    return HeightMap(np.nan_to_num(heights, copy=False).astype(np.float32, copy=False))


def _shape_texture(thing: bpy.types.Object, sources: Sources, warn: Warn) -> Moment:
    ours = thing.gridray.implicit
    if not ours.height_map:
        raise GridrayError("It has no height map. Choose one under Object Data > Gridray.")
    heights = sources.read(_height_map, [ours.height_map], thing)
    low, high = box_of(ours.carrier, ours.radius, ours.length, ours.height)
    if (np.less(low, ours.bounds_min) | np.greater(high, ours.bounds_max)).any():
        warn(
            f"Its bounds cut it off, since it reaches {max(*high, -min(low)):.3g} from its origin. "
            "Widen them under Bounds and Surface."
        )
    return shape_texture(ours.carrier, heights), (ours.radius, ours.length, ours.height)


_SOURCES = {
    "FILE": _hyperfun,
    "TEXT": _hyperfun,
    "FREE_FORM": _free_form,
    "SHAPE_TEXTURE": _shape_texture,
}


def _model_of(
    thing: bpy.types.Object, sources: Sources, warn: Warn
) -> tuple[Moment, Corner, Corner]:
    """Return an object's model with its parameters, and the low and high corner of its bounds."""
    ours = thing.gridray.implicit
    if ours.source != "PARTS":
        return (
            _SOURCES[ours.source](thing, sources, warn),
            tuple(ours.bounds_min),
            tuple(ours.bounds_max),
        )
    if len(parts := export_parts(thing, sources, warn)) > MOST_PARTS:
        raise GridrayError(f"It has over {MOST_PARTS} parts. Share them out among several models.")
    if not (made := assembly(parts)):
        raise GridrayError("It has no part that adds anything. Add one with Add > Implicit > Part.")
    return made[:2], *map(tuple, made[2].tolist())  # type: ignore[return-value]


def export_implicit(
    thing: bpy.types.Object, sources: Sources, warn: Warn
) -> tuple[Implicit, Callable[[], Paints]]:
    ours = thing.gridray.implicit
    (model, parameters), low, high = _model_of(thing, sources, warn)
    if (target := ours.morph_target) and kind_of(target) != "IMPLICIT":
        warn(f'It does not morph, since "{target.name}" is not an implicit object.')
    elif target:
        (other, more), *its_bounds = _model_of(at_this_frame(target, sources, warn), sources, warn)
        if ours.source == "PARTS":  # it has no bounds to set
            corners = np.array([low, high, *its_bounds])
            low, high = tuple(corners.min(axis=0).tolist()), tuple(corners.max(axis=0).tolist())
        if ours.use_even_morph:
            check_implicit(Implicit(model, parameters, low, high, name=thing.name))
            model, parameters = as_distances(model, parameters, low, high)
            other, more = as_distances(other, more, low, high)
        model = metamorphosis(model, other, len(parameters))
        parameters = (*parameters, ours.morph, *more)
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
    return shape, lambda: _paints(with_parameters(model.attributes, parameters))


def _paints(values: tuple[Value, ...]) -> Paints:
    colour = (*colour_of(values), 1.0)
    singles = [(f"{NAMED}s{n}", (value, value, value, 1.0)) for n, value in enumerate(values, 1)]
    return (COLOUR, colour), (NAMED + COLOUR_NAME, colour), *singles


@lru_cache(maxsize=16)
def live_paints(attributes: tuple[Value, ...]) -> Paints:
    """Return paints that read the model's parameters, so that dragging a part keeps them valid."""
    return _paints(with_parameters(attributes, None))
