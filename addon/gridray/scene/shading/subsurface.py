"""Light that scatters below a surface, as closures."""

import math
from typing import Literal

from ..algebra import Vec, clamp, divide, exp2, less, maximum, select, sqrt
from ..expression import Value
from .closures import WHITE, Closure, Subsurface
from .material import visible

# The last is the Random Walk of those Blenders that call the second "legacy".
Method = Literal["BURLEY", "RANDOM_WALK", "RANDOM_WALK_SKIN", "MEAN_FREE_PATH"]

_LEAST_RADIUS = 1e-5  # a channel with less is matte


def _scattering_albedo(colour: Value, anisotropy: Value) -> Value:
    """Of one event, for a deep layer to have that colour (van de Hulst's inversion)."""
    s = 4.09712 + 4.20863 * colour - sqrt(9.59217 + colour * (41.6808 + 17.7126 * colour))
    return clamp(divide(1 - s * s, 1 - anisotropy * s * s), 0, 0.999999)


def _dipole_share(colour: Value, ior: Value) -> Value:
    """A mean free path over the depth to which light diffuses (Jensen et al. 2001)."""
    inverse = divide(1, ior)
    kept = inverse * (0.710 - 1.440 * inverse) + 0.668 + 0.0636 * ior
    boundary = divide(4 / 3 * (1 + kept), 1 - kept)
    share: Value = math.sqrt(3) / 2
    for halving in range(2, 11):
        decay = share * -math.log2(math.e)
        reflectance = (
            0.5 * (1 - share * share * (1 / 3)) * (1 + exp2(decay * boundary)) * exp2(decay)
        )
        share += select(less(reflectance, colour), -1, 1) * (math.sqrt(3) / 2**halving)
    return share


def subsurface(
    colour: Vec, radius: Vec, method: Method, ior: Value, roughness: Value, anisotropy: Value,
    normal: Vec | None,
) -> tuple[Closure, ...]:  # fmt: skip
    colour, ior = colour.each(clamp), clamp(ior, 1.01, 3.8)
    anisotropy = 0.0 if method == "BURLEY" else clamp(anisotropy, 0, 0.9)
    walks, path = Vec(_LEAST_RADIUS).each(less, radius), radius.each(maximum, _LEAST_RADIUS)
    diffuse_share = {"BURLEY": 1.0, "RANDOM_WALK_SKIN": 0.5}.get(method, 0.0)
    if method == "RANDOM_WALK_SKIN":
        path, roughness = path * colour.each(_dipole_share, ior), 1.0
    elif method == "MEAN_FREE_PATH":
        path = path / (1 - anisotropy)
    else:
        path = path * (0.25 / math.pi)
    if method == "BURLEY":
        # The walk that spreads as that profile does (Christensen and Burley 2015).
        path = path * colour.each(lambda a: 1.9 - a + 3.5 * (a - 0.8) * (a - 0.8))
    below = Subsurface(
        "SUBSURFACE", colour * walks, clamp(roughness), ior, diffuse_share,
        albedo=colour.each(_scattering_albedo, anisotropy), extinction=WHITE / (path * (1 - anisotropy)),
        anisotropy=anisotropy, walk_weight=WHITE / colour, normal=normal,
    )  # fmt: skip
    return visible([below, Closure("DIFFUSE", colour * (WHITE - walks), normal=normal)])
