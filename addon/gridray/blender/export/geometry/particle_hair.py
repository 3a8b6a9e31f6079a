"""The hair of particle systems."""

from collections.abc import Collection, Sequence
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene import Curves
from ....scene.splines import pieces_needed, smoothed
from .attributes import strand_attributes
from .emitter import emitter_attributes
from .path_cache import read_path_cache

_CHECKED_STRANDS = 8


def _strand_numbers(system: Any) -> range:
    parents, children = len(system.particles), len(system.child_particles)
    with_parents = system.settings.use_parent_particles or not children
    return range(0 if with_parents else parents, parents + children)


def control_points(
    thing: bpy.types.Object, system: Any, is_final: bool = True
) -> NDArray[np.float32] | None:
    """Return the hair's control points as (strands, steps, 3), in the object's space."""
    settings, numbers = system.settings, _strand_numbers(system)
    if not numbers:
        return None
    steps = 2 ** (settings.render_step if is_final else settings.display_step) + 1
    steps += settings.kink_extra_steps * (settings.kink == "SPIRAL")
    points = _read_at_once(thing, system, numbers, steps)
    if points is None:
        points = _in_object_space(thing, _ask_for(thing, system, numbers, steps))
    return points


def export_particle_hair(
    thing: bpy.types.Object, system: Any, wanted: Collection[str], is_final: bool
) -> Curves | None:
    if (strands := control_points(thing, system, is_final)) is None:
        return None
    settings, (count, steps, _) = system.settings, strands.shape
    shape, along = settings.shape, np.linspace(0, 1, steps, dtype=np.float32)[None]
    if settings.kink != "NO":  # which spaces the points unevenly
        run = np.linalg.norm(np.diff(strands, axis=1, prepend=strands[:, :1]), axis=2).cumsum(
            axis=1
        )
        along = run / run[:, -1:].clip(1e-20)
    taper = (1 - along) ** (1 + shape if shape < 0 else 1 / max(1 - shape, 1e-6))
    widths = settings.tip_radius + taper * (settings.root_radius - settings.tip_radius)
    radii = (widths * settings.radius_scale / 2).astype(np.float32)
    radii[:, -1] *= not settings.use_close_tip
    starts = np.arange(0, count * steps + 1, steps, dtype=np.int32)
    slots = np.full(count, settings.material - 1, np.int32)
    points = strands.reshape(-1, 3)
    attributes = strand_attributes(wanted, points, starts)
    attributes |= emitter_attributes(thing, system, _strand_numbers(system), strands[:, 0], wanted)
    hair = Curves(
        points,
        np.broadcast_to(radii, (count, steps)).flatten(),
        starts,
        slots,
        attributes,
        thing.name,
    )
    return smoothed(hair, pieces_needed(strands, float(radii.max())))


def _in_object_space(thing: bpy.types.Object, points: NDArray[np.float32]) -> NDArray[np.float32]:
    to_local = np.array(thing.matrix_world.inverted_safe(), np.float32)
    if np.array_equal(to_local, np.eye(4)):
        return points
    moved: NDArray[np.float32] = points.reshape(-1, 3) @ to_local[:3, :3].T
    moved += to_local[:3, 3]
    return moved.reshape(points.shape)


def _ask_for(
    thing: bpy.types.Object, system: Any, numbers: Sequence[int], steps: int
) -> NDArray[np.float32]:
    """Read (strands, steps, 3) in world space through `co_hair`, at some microseconds a point."""
    ask = system.co_hair
    points = np.array(
        [[ask(thing, particle_no=n, step=step)[:] for step in range(steps)] for n in numbers],
        np.float32,
    )
    for step in range(1, steps):  # beyond the end of a short strand, Blender gives zeros
        is_beyond = ~points[:, step].any(axis=1)
        points[is_beyond, step] = points[is_beyond, step - 1]
    return points


def _read_at_once(
    thing: bpy.types.Object, system: Any, numbers: range, steps: int
) -> NDArray[np.float32] | None:
    """Read all strands from the path cache. Return None unless a sample of them, with the first and
    the last, agrees with `co_hair`."""
    points = read_path_cache(system, numbers.start == 0, steps)
    if points is None:
        return None
    picked = np.linspace(0, len(numbers) - 1, _CHECKED_STRANDS).astype(int)
    given = _ask_for(thing, system, [numbers[i] for i in picked], steps)
    if not np.allclose(points[picked], given, rtol=0, atol=1e-5 * abs(given).max()):
        return None
    return _in_object_space(thing, points)
