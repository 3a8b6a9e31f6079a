"""The Checker, Gradient, Wave, Magic and Brick textures."""

import math

from ....scene.algebra import (
    Vec,
    atan2,
    clamp,
    cos,
    divide,
    floor,
    fract,
    less,
    maximum,
    minimum,
    select,
    sin,
)
from ....scene.expression import Value, apply
from .fractals import fbm
from .maths import mapped
from .tree import Node, Outputs, node


def texture_point(n: Node, unlinked: Vec | None = None) -> Vec:
    """A texture's Vector input, after the mapping that the node itself holds."""
    point, mapping = n.linked("Vector") or unlinked or n.place.generated, n.data.texture_mapping
    axes = dict(zip("XYZ", point, strict=True))
    point = Vec(
        axes.get(axis, 0.0) for axis in (mapping.mapping_x, mapping.mapping_y, mapping.mapping_z)
    )
    return mapped(
        point,
        mapping.vector_type,
        Vec(mapping.translation),
        Vec(mapping.rotation),
        Vec(mapping.scale),
    )


def _grey(value: Value) -> Outputs:
    return {"Fac": value, "Color": Vec(value)}


@node("TEX_CHECKER")
def _checker(n: Node) -> Outputs:
    # The nudge keeps a face on a whole coordinate to one side of it.
    cells = ((texture_point(n) * n.value("Scale") + 1e-6) * 0.999999).each(floor)
    odd = 2 * fract(cells.dot((0.5, 0.5, 0.5)))
    return {"Fac": odd, "Color": n.vector("Color1").where(odd, n.vector("Color2"))}


@node("TEX_GRADIENT")
def _gradient(n: Node) -> Outputs:
    point = texture_point(n)
    x, y, _ = point
    t, ball = clamp(x), maximum(0.999999 - point.length(), 0)
    shapes = {
        "LINEAR": x, "QUADRATIC": t * t, "EASING": t * t * (3 - 2 * t), "DIAGONAL": (x + y) * 0.5,
        "RADIAL": atan2(y, x) * (0.5 / math.pi) + 0.5, "SPHERICAL": ball, "QUADRATIC_SPHERE": ball * ball,
    }  # fmt: skip
    return _grey(clamp(shapes[n.data.gradient_type]))


@node("TEX_WAVE")
def _wave(n: Node) -> Outputs:
    data, point = n.data, (texture_point(n) * n.value("Scale") + 1e-6) * 0.999999
    if data.wave_type == "RINGS":
        phase = 20 * (point * [axis != data.rings_direction for axis in "XYZ"]).length()
    elif data.bands_direction == "DIAGONAL":
        phase = point.dot((10, 10, 10))
    else:
        phase = 20 * point["XYZ".index(data.bands_direction)]
    noise = fbm(
        point * n.value("Detail Scale"), n.pinned("Detail"), n.value("Detail Roughness"), 2.0
    )
    phase = phase + n.value("Phase Offset") + n.value("Distortion") * (2 * noise - 1)
    turns = phase * (0.5 / math.pi)
    profiles = {
        "SIN": 0.5 + 0.5 * sin(phase - math.pi / 2),
        "SAW": fract(turns),
        "TRI": abs(turns - floor(turns + 0.5)) * 2,
    }
    return _grey(profiles[data.wave_profile])


# Each level of Magic replaces one channel by a wave of all three: the channel, the wave, its sign,
# and the signs of the three.
_MAGIC_LEVELS = (
    (1, cos, -1, (1, -1, 1)), (0, cos, 1, (1, -1, -1)), (2, sin, 1, (-1, -1, -1)),
    (0, cos, -1, (-1, 1, -1)), (1, sin, -1, (-1, 1, 1)), (1, cos, -1, (-1, 1, 1)),
    (0, cos, 1, (1, 1, 1)), (2, sin, 1, (1, 1, -1)), (0, cos, -1, (-1, -1, 1)),
    (1, sin, -1, (1, -1, 1)),
)  # fmt: skip


@node("TEX_MAGIC")
def _magic(n: Node) -> Outputs:
    point, distortion = texture_point(n) * n.value("Scale") * 5, n.value("Distortion")
    waves = [sin(point.dot((1, 1, 1))), cos(point.dot((-1, 1, -1))), -cos(point.dot((-1, -1, 1)))]
    levels = _MAGIC_LEVELS[: n.data.turbulence_depth]
    if levels:
        waves = [wave * distortion for wave in waves]
    for channel, wave, sign, signs in levels:
        waves[channel] = wave(Vec(waves).dot(signs)) * sign * distortion
    colour = Vec(0.5) - Vec(waves) / select(distortion, 2 * distortion, 1)
    return {"Color": colour, "Fac": colour.dot([1 / 3] * 3)}


@node("TEX_BRICK")
def _brick(n: Node) -> Outputs:
    data, (x, y, _) = n.data, texture_point(n) * n.value("Scale")
    width, height = n.value("Brick Width"), n.value("Row Height")
    row = floor(divide(y, height))

    def on_rows(period: int, yes: float, no: float) -> Value:
        return select(row - floor(divide(row, period)) * period, no, yes)

    width = width * on_rows(data.squash_frequency, data.squash, 1)
    x = x + width * on_rows(data.offset_frequency, data.offset, 0)
    column = floor(divide(x, width))
    x, y = x - width * column, y - height * row
    margin, size = minimum(minimum(x, y), minimum(width - x, height - y)), n.value("Mortar Size")
    smooth = n.value("Mortar Smooth")
    t = select(smooth, clamp(divide(1 - divide(margin, size), smooth)), 1)
    mortar = less(margin, size) * t * t * (3 - 2 * t)
    brick = n.vector("Color1").mix(
        n.vector("Color2"), clamp(apply("BRICK", row, column) + n.value("Bias"))
    )
    return {"Fac": mortar, "Color": brick.mix(n.vector("Mortar"), mortar)}
