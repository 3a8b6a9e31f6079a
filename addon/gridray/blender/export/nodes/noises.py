"""The Noise, White Noise, Gabor and Voronoi textures."""

import math

import bpy

from ....scene.algebra import Vec, acos, atan2, clamp, divide, lerp, maximum, minimum, power, sqrt
from ....scene.expression import Value, apply, results
from ..hashes import hash_floats
from .fractals import fbm, musgrave, octaves, perlin
from .patterns import texture_point
from .tree import Node, Outputs, node

# In the order of `kernels/nodes/voronoi.h`.
_FEATURES = ["F1", "F2", "SMOOTH_F1", "DISTANCE_TO_EDGE", "N_SPHERE_RADIUS"]
_METRICS = ["EUCLIDEAN", "MANHATTAN", "CHEBYCHEV", "MINKOWSKI"]


def _scaled_point(n: Node, dimensions: str) -> list[Value]:
    point = [*texture_point(n), n.value("W")]
    return [
        part * n.value("Scale")
        for part in (point[3:] if dimensions == "1D" else point[: int(dimensions[0])])
    ]


def _elsewhere(point: list[Value], seed: int) -> list[Value]:
    """Offset a point far enough for the noise there to be uncorrelated."""
    keys = [(seed,)] if len(point) == 1 else [(seed, axis) for axis in range(len(point))]
    return [part + (100 + 100 * hash_floats(*key)) for part, key in zip(point, keys, strict=True)]


@node("TEX_NOISE")
def _noise(n: Node) -> Outputs:
    point = _scaled_point(n, n.data.noise_dimensions)
    point = [
        part + perlin(_elsewhere(point, axis)) * n.value("Distortion")
        for axis, part in enumerate(point)
    ]
    series = n.pinned("Detail"), n.value("Roughness"), n.pinned("Lacunarity")

    def at(where: list[Value]) -> Value:
        if n.data.noise_type == "FBM":
            return fbm(where, *series, n.data.normalize)
        return musgrave(n.data.noise_type, where, n.value("Offset"), n.value("Gain"), *series)

    others = (at(_elsewhere(point, len(point) + channel)) for channel in range(2))
    return {"Fac": at(point), "Color": Vec((at(point), *others))}


@node("TEX_WHITE_NOISE")
def _white_noise(n: Node) -> Outputs:
    (x, y, z), w, dimensions = n.vector("Vector"), n.value("W"), int(n.data.noise_dimensions[0])
    keys = [w] if dimensions == 1 else [x, y, z, w][:dimensions]
    others = [[z, x, w, y], [w, z, y, x]] if dimensions == 4 else [[*keys, 1.0], [*keys, 2.0]]
    colour = Vec(apply("HASH", *each, data=len(each)) for each in (keys, *others))
    return {"Value": colour[0], "Color": colour}


@node("TEX_GABOR")
def _gabor(n: Node) -> Outputs:
    x, y, z = texture_point(n) * n.value("Scale")
    dimensions = int(n.data.gabor_type[0])
    azimuth, inclination = n.value("Orientation 2D"), math.pi / 2
    if dimensions == 3:
        east, north, up = n.vector("Orientation 3D").unit()
        azimuth, inclination = atan2(north, east), acos(up)  # type: ignore[assignment]
    cosine, sine = results(
        "GABOR", 2, x, y, z * (dimensions == 3), maximum(n.value("Frequency"), 0.001),
        1 - clamp(n.value("Anisotropy")), azimuth, inclination, data=dimensions,
    )  # fmt: skip
    scale = 1 / (6 * 2 ** (0.5 - dimensions / 4))  # one over six standard deviations
    return {
        "Value": sine * (0.5 * scale) + 0.5,
        "Phase": atan2(sine, cosine) * (1 / math.tau) + 0.5,
        "Intensity": sqrt(sine * sine + cosine * cosine) * scale,
    }


def _diagonal(metric: str, dimensions: int, exponent: Value) -> Value:
    """Return the length of (1, 1, ...) in a Voronoi metric."""
    lengths = [math.sqrt(dimensions), dimensions, 1, power(dimensions, divide(1, exponent))]
    return lengths[_METRICS.index(metric)]


@node("TEX_VORONOI")
def _voronoi(n: Node) -> Outputs:
    point, feature = _scaled_point(n, n.data.voronoi_dimensions), n.data.feature
    randomness, smoothness = (
        clamp(n.value("Randomness")),
        clamp(n.value("Smoothness") * 0.5, 0, 0.5),
    )
    if feature == "SMOOTH_F1" and not smoothness:
        feature = "F1"
    to_edge = feature == "DISTANCE_TO_EDGE"
    metric = n.data.distance if len(point) > 1 and _FEATURES.index(feature) < 3 else "EUCLIDEAN"
    mode = (
        len(point)
        + 8 * _FEATURES.index(feature)
        + 64 * _METRICS.index(metric)
        + 256 * (bpy.app.version >= (5,))
    )
    max_offset = 0.5 + 0.5 * randomness

    # The distance, the colour, the position, and the divisor that normalizes the first two.
    total: list[Value] = [0.0] * 9
    roughness = clamp(n.value("Roughness"))
    for number, (frequency, amplitude, share) in enumerate(
        octaves(n.pinned("Detail"), roughness, n.pinned("Lacunarity"))
    ):
        padded = [*(part * frequency for part in point), 0.0, 0.0, 0.0][:4]
        found = results(
            "VORONOI", 8, *padded, randomness, smoothness, n.value("Exponent"), data=mode
        )
        if not number:
            total = [*found, max_offset if to_edge else 1.0]
        elif to_edge:
            total[0] = lerp(
                total[0], minimum(total[0], divide(found[0], frequency)), amplitude * share
            )
            total[8] = lerp(total[8], divide(max_offset, frequency), amplitude * share)
        else:
            total[:4] = [
                old + new * amplitude * share for old, new in zip(total[:4], found, strict=False)
            ]
            total[4:8] = [
                lerp(old, divide(new, frequency), amplitude * share)
                for old, new in zip(total[4:8], found[4:], strict=True)
            ]
            total[8] = total[8] + amplitude * share

    distance, colour, position = (
        total[0],
        Vec(total[1:]),
        [divide(part, n.value("Scale")) for part in total[4:8]],
    )
    if n.data.normalize:
        farthest = (
            max_offset
            * _diagonal(metric, len(point), n.value("Exponent"))
            * (2 if feature == "F2" else 1)
        )
        distance, colour = (
            divide(distance, total[8] * (1 if to_edge else farthest)),
            colour / total[8],
        )
    return {
        "Distance": distance, "Radius": total[0], "Color": colour,
        "Position": Vec([*position[: len(point)], 0.0, 0.0]), "W": position[0 if len(point) == 1 else 3],
    }  # fmt: skip
