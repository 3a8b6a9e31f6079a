"""Where an image makes a material wholly transparent or wholly opaque.

`kernels/trace/cut_outs.h` says what that is for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...layout import constant
from ..algebra import given
from ..expression import Expression, Value, in_order, rewritten
from ..image import Lookup

_MOST_ACROSS = 512  # cells of a map, which then stays in the cache
_LEAST_KNOWN = 0.25  # of its cells
_SAMPLED_ACROSS = 64


@dataclass(frozen=True, eq=False)
class CutOut:
    covers: NDArray[np.uint8]  # a COVER_ constant for each cell, bottom row first
    attribute: str  # the UV map
    to_image: NDArray[np.float64]  # (2, 3): the factors of U, V and 1
    repeats: bool


def find_cut_out(transparency: Sequence[Value], others: Sequence[Value]) -> CutOut | None:
    """From a material's transparency as RGB, and the weights of all its other closures.

    None unless the transparency depends on one image alone, which a UV map places."""
    used = list(in_order(transparency))
    images = [each for each in used if each.op == "IMAGE"]
    reads = [each for each in used if each.op == "ATTRIBUTE"]
    if len(images) != 1 or len(reads) != 1 or reads[0].inputs != given("WEIGHTS")[:2]:
        return None
    (image,), (read,) = images, reads
    to_image = _affine(image.inputs, read)
    if to_image is None:
        return None
    lookup: Lookup = image.data
    texels = lookup.image.texels
    picks = [each for each in used if each.op == "PICK" and each.inputs[0] is image]
    channels = [pick.data for pick in picks]
    if max(channels) >= lookup.image.channels:  # only its edges cut
        return None
    unit = np.iinfo(texels.dtype).max if texels.dtype.kind == "u" else 1

    covers = np.zeros([min(side, _MOST_ACROSS) for side in texels.shape[:2]], np.uint8)
    for texel in _commonest(texels, channels):
        known = {pick: float(value) / unit for pick, value in zip(picks, texel, strict=True)}
        *clear, rest = _with(known, [*transparency, sum(map(abs, others), 0.0)])
        if _are(clear, 0) or (_are(clear, 1) and _are([rest], 0)):
            same = texels[..., channels[0]] == texel[0]
            for channel, value in zip(channels[1:], texel[1:], strict=True):
                same &= texels[..., channel] == value
            cover = constant("COVER_SOLID" if _are(clear, 0) else "COVER_HOLE")
            covers[_throughout(same, covers.shape, lookup)] = cover
    if np.count_nonzero(covers) < _LEAST_KNOWN * covers.size:
        return None
    return CutOut(covers, read.data, to_image, lookup.extension == "REPEAT")


def _with(known: dict[Expression, float], values: Sequence[Value]) -> list[Value]:
    return rewritten(values, lambda each, _: known.get(each))


def _are(values: Sequence[Value], number: float) -> bool:
    return all(not isinstance(v, Expression) and abs(v - number) < 1e-6 for v in values)


def _affine(values: Sequence[Value], read: Expression) -> NDArray[np.float64] | None:
    """Each as factors of the attribute's first two numbers and of 1, if that is all they are."""
    affine: dict[Value, Any] = {}

    def affine_of(value: Value) -> Any:
        return affine.get(value) if isinstance(value, Expression) else np.array([0, 0, value])

    for each in in_order(values):
        if each.op == "PICK" and each.inputs[0] is read and each.data < 2:
            affine[each] = np.eye(3)[each.data]
        elif len(each.inputs) == 2 and all(affine_of(part) is not None for part in each.inputs):
            a, b = map(affine_of, each.inputs)
            if each.op in ("ADD", "SUBTRACT"):
                affine[each] = a + b if each.op == "ADD" else a - b
            elif each.op == "MULTIPLY" and not (a[:2].any() and b[:2].any()):
                affine[each] = a * b[2] if a[:2].any() else b * a[2]
            elif each.op == "DIVIDE" and b[2] and not b[:2].any():
                affine[each] = a / b[2]
    rows = [affine_of(value) for value in values]
    return None if any(row is None for row in rows) else np.array(rows, float)


def _commonest(texels: NDArray[Any], channels: list[int]) -> NDArray[Any]:
    """The two values that these channels most often have."""
    rows, columns = (
        slice(None, None, -(-side // _SAMPLED_ACROSS) | 1) for side in texels.shape[:2]
    )
    sample = texels[rows, columns][..., channels].reshape(-1, len(channels))
    values, counts = np.unique(sample, axis=0, return_counts=True)
    commonest: NDArray[Any] = values[np.argsort(-counts)[:2]]
    return commonest


def _throughout(
    same: NDArray[np.bool_], shape: tuple[int, ...], lookup: Lookup
) -> NDArray[np.bool_]:
    """The cells in which it is set for every texel that a lookup can read."""
    beyond: Any = {"REPEAT": "wrap", "CLIP": "constant"}.get(lookup.extension, "edge")
    for cells in shape:
        size = len(same)
        if cells < size:
            same = np.logical_and.reduceat(same, np.arange(cells) * size // cells)
        texels = (2 if lookup.taps == 4 else 1) + (cells < size)
        margin = -(-texels // (size // cells))
        padded = np.pad(same, ((margin, margin), (0, 0)), beyond)
        same = np.logical_and.reduce([padded[i : i + cells] for i in range(2 * margin + 1)]).T
    return same
