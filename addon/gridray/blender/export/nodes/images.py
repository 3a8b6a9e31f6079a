"""The Image and Environment textures."""

import math
from typing import Any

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
from ....scene.image import Lookup
from ..images.colour_spaces import Encoding
from ..images.pixels import Picture, Tile
from ..working_space import IDENTITY
from .patterns import texture_point
from .tree import Node, Outputs, node

_MISSING = {"Color": Vec((1.0, 0.0, 1.0)), "Alpha": 1.0}


def _picture(n: Node) -> Picture | None:
    context = n.owner.context
    frame = context.depsgraph.scene_eval.frame_current
    return context.images.get(n.data.image, n.data.image_user, frame, n.warn)


def _sample(n: Node, picture: Picture, u: Value, v: Value) -> list[Value]:
    taps: Any = {"Closest": 1, "Linear": 2}.get(n.data.interpolation, 4)
    extension: Any = getattr(n.data, "extension", "REPEAT")
    unpremultiplies = picture.is_premultiplied and "Alpha" in n.data.outputs and n.is_used("Alpha")

    def stored(tile: Tile, u: Value, v: Value) -> list[Value]:
        return Lookup(tile.image, taps, extension).at(u, v)

    def decoded(rgba: list[Value], encoding: Encoding) -> list[Value]:
        colour, alpha = Vec(rgba), rgba[3]
        straight = encoding.decoded(colour / select(alpha, alpha, 1))
        if unpremultiplies:
            return [*straight, alpha]
        # Cycles leaves sRGB of its own primaries as it is, and premultiplies all else as light.
        is_converted = picture.is_premultiplied and encoding.is_srgb and encoding.rows != IDENTITY
        return [*(straight * alpha if is_converted else encoding.decoded(colour)), alpha]

    if not picture.is_tiled:
        return decoded(stored(picture.tiles[1001], u, v), picture.tiles[1001].encoding)
    found: list[Value] = [*Vec(_MISSING["Color"]), 1.0]
    for encoding in dict.fromkeys(tile.encoding for tile in picture.tiles.values()):
        rgba: list[Value] = [0.0] * 4
        elsewhere: Value = 1.0
        for number, tile in picture.tiles.items():
            if tile.encoding == encoding:
                row, column = divmod(number - 1001, 10)
                apart = abs(trunc(u) - column) + abs(trunc(v) - row)
                here = stored(tile, u - column, v - row)
                rgba = [select(apart, *pair) for pair in zip(rgba, here, strict=True)]
                elsewhere = select(apart, elsewhere, 0)
        pairs = zip(found, decoded(rgba, encoding), strict=True)
        found = [select(elsewhere, *pair) for pair in pairs]
    return found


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
    picture = _picture(n)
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
    picture = _picture(n)
    if not picture:
        return _MISSING
    x, y, z = texture_point(n, n.place.position).unit()
    if n.data.projection == "MIRROR_BALL":
        u, v = (0.5 + divide(part, 4 * sqrt(0.5 - 0.5 * y)) for part in (x, z))
    else:
        u, v = 0.5 - atan2(y, x) * (0.5 / math.pi), 1 - acos(z) * (1 / math.pi)
    return {"Color": Vec(_sample(n, picture, u, v))}
