"""The Image and Environment textures."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ....scene.algebra import (
    Vec,
    acos,
    atan2,
    clamp,
    divide,
    less,
    maximum,
    select,
    sqrt,
    trunc,
)
from ....scene.attribute import UV
from ....scene.expression import Value
from ....scene.image import Image, Lookup, Stack
from ..images.colour_spaces import Encoding
from ..images.pixels import Picture
from ..working_space import IDENTITY
from .patterns import texture_point
from .tree import Context, Node, Outputs, node

_MISSING = {"Color": Vec((1.0, 0.0, 1.0)), "Alpha": 1.0}


def _fetch(data: Any, context: Context, warn: Callable[[str], None]) -> Picture | None:
    frame = context.depsgraph.scene_eval.frame_current
    return context.images.get(data.image, data.image_user, frame, warn)


def _sample(n: Node, picture: Picture, u: Value, v: Value) -> list[Value]:
    taps: Any = {"Closest": 1, "Linear": 2}.get(n.data.interpolation, 4)
    extension: Any = getattr(n.data, "extension", "REPEAT")
    unpremultiplies = picture.is_premultiplied and "Alpha" in n.data.outputs and n.is_used("Alpha")

    def decoded(rgba: list[Value], encoding: Encoding) -> list[Value]:
        colour, alpha = Vec(rgba), rgba[3]
        straight = encoding.decoded(colour / select(alpha, alpha, 1))
        if unpremultiplies:
            return [*straight, alpha]
        # Cycles leaves sRGB of its own primaries as it is, and premultiplies all else as light.
        is_converted = picture.is_premultiplied and encoding.is_srgb and encoding.rows != IDENTITY
        return [*(straight * alpha if is_converted else encoding.decoded(colour)), alpha]

    if not picture.is_tiled:
        tile = picture.tiles[1001]
        return decoded(Lookup(tile.image, taps, extension).at(u, v), tile.encoding)
    alike: dict[tuple[Encoding, int], dict[int, Image]] = defaultdict(dict)
    for number, tile in picture.tiles.items():
        alike[tile.encoding, tile.image.channels][number] = tile.image
    found: list[Value] = [*Vec(_MISSING["Color"]), 1.0]
    column, row = trunc(u), trunc(v)
    for (encoding, _), images in alike.items():
        places = _places_of(tuple(images))
        rows, columns, _ = places.image.texels.shape
        place = places.at((column + 0.5) * (1 / columns), (row + 0.5) * (1 / rows))[0]
        stack = Stack(tuple(Lookup(each, taps, extension) for each in images.values()))
        rgba = decoded(stack.at(u - column, v - row, place - 1, place), encoding)
        found = [select(place, *pair) for pair in zip(rgba, found, strict=True)]
    return found


@lru_cache(256)
def _places_of(numbers: tuple[int, ...]) -> Lookup:
    """A table with a texel for each UDIM tile: its place among these from 1 on, or else 0."""
    places = np.zeros(((max(numbers) - 1001) // 10 + 1, 10, 1), np.float32)
    places.flat[np.subtract(numbers, 1001)] = np.arange(len(numbers)) + 1
    return Lookup(Image(places), 1, "CLIP")


def _box_shares(facing: Vec, blend: float) -> Vec:
    """Return Cycles' weights of the views along x, y and z, from the magnitudes of the normal.

    Two views fade into each other across a band, and all three in a triangle where the bands meet.
    """
    x, y, z = facing
    if blend <= 0:
        is_y, is_z = less(maximum(x, z), y), less(maximum(x, y), z)
        return Vec((1 - is_y - is_z, is_y, is_z))
    start = 0.5 * (1 - blend)  # of a band, as a share of the two magnitudes
    xy, yz, xz = (
        clamp((divide(a, a + b) - start) * (1 / blend)) for a, b in ((x, y), (y, z), (x, z))
    )
    shares = (facing / (x + y + z) * (1 + start) - start) * (1 / blend)
    shares = Vec((xz, 0, 1 - xz)).where(less(y, start * (x + z)), shares)
    shares = Vec((0, yz, 1 - yz)).where(less(x, start * (y + z)), shares)
    return Vec((xy, 1 - xy, 0)).where(less(z, start * (x + y)), shares).each(maximum, 0)


def _on_box(n: Node, picture: Picture, point: Vec) -> list[Value]:
    """Blend the three views of a box projection by how squarely the surface faces each."""
    (x, y, z), facing = point, n.place.normal_to_local(n.place.normal)
    views = [
        (select(less(facing[0], 0), 1 - y, y), z),
        (select(less(0, facing[1]), 1 - x, x), z),
        (select(less(0, facing[2]), 1 - y, y), x),
    ]
    shares = _box_shares(facing.each(abs), n.data.projection_blend)
    samples = [_sample(n, picture, *view) for view in views]
    return [Vec(channel).dot(shares) for channel in zip(*samples, strict=True)]


@node("TEX_IMAGE")
def _image(n: Node) -> Outputs:
    picture = n.picture(_fetch)
    if not picture:
        return _MISSING
    point = texture_point(n, Vec(n.place.attribute(UV)))
    (u, v, _), (x, y, z) = point, point * 2 - 1
    if n.data.projection in ("SPHERE", "TUBE"):
        u = 0.5 - atan2(x, y) * (0.5 / math.pi)
        v = (
            point[2]
            if n.data.projection == "TUBE"
            else 1 - acos(Vec((x, y, z)).unit()[2]) * (1 / math.pi)
        )
    *rgb, alpha = (
        _on_box(n, picture, point) if n.data.projection == "BOX" else _sample(n, picture, u, v)
    )
    return {"Color": Vec(rgb), "Alpha": alpha}


@node("TEX_ENVIRONMENT")
def _environment(n: Node) -> Outputs:
    picture = n.picture(_fetch)
    if not picture:
        return _MISSING
    x, y, z = texture_point(n, n.place.position).unit()
    if n.data.projection == "MIRROR_BALL":
        u, v = (0.5 + divide(part, 4 * sqrt(0.5 - 0.5 * y)) for part in (x, z))
    else:
        u, v = 0.5 - atan2(y, x) * (0.5 / math.pi), 1 - acos(z) * (1 / math.pi)
    return {"Color": Vec(_sample(n, picture, u, v))}
