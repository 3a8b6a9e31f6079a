"""The copies that a part's Mirror and Array modifiers make of it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....scene.models.assembly import MOST_PARTS
from ..arrays import read

Matrix = NDArray[np.float64]


def _mirrored(
    modifier: Any, copies: list[Matrix], to_part: Callable[[Any], Matrix]
) -> list[Matrix]:
    plane = to_part(modifier.mirror_object) if modifier.mirror_object else np.eye(4)
    for axis in np.flatnonzero(modifier.use_axis[:]):
        reflection = plane @ np.diag(1 - 2 * np.eye(4)[axis]) @ np.linalg.pinv(plane)
        images = [reflection @ each for each in copies]
        # A part is symmetric, and one that is its own image would swell by blending with itself.
        copies = copies + [
            image
            for image, each in zip(images, copies, strict=True)
            if not np.allclose(
                np.linalg.pinv(each) @ image,
                np.diag(1 - 2 * np.eye(4)[axis] * (axis != 2)),
                atol=1e-5,
            )
        ]
    return copies


def _arrayed(
    modifier: Any, copies: list[Matrix], vertices: Matrix, to_part: Callable[[Any], Matrix]
) -> list[Matrix]:
    step = np.eye(4)
    if modifier.use_constant_offset:
        step[:3, 3] += modifier.constant_offset_displace[:]
    if modifier.use_relative_offset:
        points = np.concatenate([vertices @ each[:3, :3].T + each[:3, 3] for each in copies])
        step[:3, 3] += np.ptp(points, axis=0) * modifier.relative_offset_displace[:]
    if modifier.use_object_offset and modifier.offset_object:
        step = step @ to_part(modifier.offset_object)
    count = min(modifier.count, MOST_PARTS + 1)
    return [np.linalg.matrix_power(step, n) @ each for n in range(count) for each in copies]


def copies_of(
    part: Any, to_part: Callable[[Any], Matrix], warn: Callable[[str], None]
) -> list[Matrix]:
    """Return their matrices in the part's space. `to_part` gives that of another object there."""
    copies: list[Matrix] = [np.eye(4)]
    for modifier in (each for each in part.modifiers if each.show_render):
        kind = modifier.type if part.gridray.part.operation != "INTERSECTION" else ""
        if len(copies) > MOST_PARTS:  # which is refused
            break
        if kind == "MIRROR" and not any(modifier.use_bisect_axis):
            copies = _mirrored(modifier, copies, to_part)
        elif kind == "ARRAY" and modifier.fit_type == "FIXED_COUNT":
            points = read(part.original.data.vertices, "co", np.float32, 3).astype(float)
            copies = _arrayed(modifier, copies, points, to_part)
        else:
            warn(
                f'It ignores the modifier "{modifier.name}" of its part "{part.name}". Parts that add '
                "or cut take only Mirror without Bisect, and Array with a Fixed Count."
            )
    return copies
