"""The shaders of hair. `kernels/closure/hair.h` has their lobes."""

import math

from ....scene.algebra import Vec, clamp, divide, less, log2, maximum, power, select
from ....scene.expression import Value
from ....scene.shading.closures import WHITE, Hair, HairLobe
from ....scene.shading.material import visible
from ..geometry import attributes
from .tree import Node, Outputs, node

# What a unit of each pigment absorbs (Donner and Jensen 2006), as Blender has it.
_EUMELANIN, _PHEOMELANIN = Vec((0.506, 0.841, 1.653)), Vec((0.343, 0.733, 1.924))


def _ln(value: Value) -> Value:
    return log2(maximum(value, 1e-4)) * math.log(2)


def _absorption_for(colour: Vec, radial: Value) -> Vec:
    """Return the absorption that gives hair this colour (Chiang et al. 2016, equation 9)."""
    scale: Value = 0.0
    for factor in (0.245, 5.574, -10.73, 2.532, -0.215, 5.969):
        scale = scale * radial + factor
    return colour.each(lambda part: power(divide(_ln(part), scale), 2))


def _variance(roughness: Value) -> Value:
    r = clamp(roughness, 1e-3, 1)
    return power(r * (0.726 + 0.812 * r) + 3.7 * power(power(r, 4), 5), 2)


@node("BSDF_HAIR_PRINCIPLED")
def _principled(n: Node) -> Outputs:
    is_chiang = n.data.model == "CHIANG"
    if not is_chiang:
        n.warn("has Huang's model. It gets Chiang's, whose highlights are a little different.")
    random = (n.linked("Random") or n.place.attribute(attributes.STRAND))[0]

    def varied(name: str) -> Value:
        return 1 + (2 * random - 1) * n.value(name)

    roughness = n.value("Roughness") * varied("Random Roughness")
    radial = n.value("Radial Roughness") * varied("Random Roughness") if is_chiang else roughness
    if n.data.parametrization == "ABSORPTION":
        absorption = n.vector("Absorption Coefficient").each(maximum, 0)
    elif n.data.parametrization == "COLOR":
        absorption = _absorption_for(n.vector("Color"), radial)
    else:
        melanin = -_ln(1 - n.value("Melanin") * varied("Random Color"))
        pigment = _EUMELANIN.mix(_PHEOMELANIN, n.value("Melanin Redness")) * melanin
        absorption = pigment + _absorption_for(n.vector("Tint"), radial)
    s = clamp(radial, 1e-3, 1)
    scale = s * (0.265 + 1.194 * s) + 5.372 * s * s * power(power(s, 4), 5)
    made = Hair(
        "HAIR", WHITE, n.place.along_strand, absorption, n.value("IOR"), _variance(roughness),
        coat_variance=_variance(clamp(roughness) * (1 - clamp(n.value("Coat")))),
        radial_scale=scale * math.sqrt(math.pi / 8), tilt=n.value("Offset"),
    )  # fmt: skip
    return {"*": (made,)}


@node("BSDF_HAIR")
def _lobe(n: Node) -> Outputs:
    place, tangent, tilt = n.place, n.linked("Tangent"), -n.value("Offset")
    if not tangent:
        is_strand = less(0, place.radius)
        tangent = place.along_strand.where(is_strand, place.vector_to_world(place.local_edges[1]))
        tilt = select(is_strand, tilt, 0)
    made = HairLobe(
        "HAIR_REFLECTION" if n.data.component == "Reflection" else "HAIR_TRANSMISSION",
        n.vector("Color").each(maximum, 0), tangent,
        clamp(n.value("RoughnessU"), 1e-3, 1), clamp(n.value("RoughnessV"), 1e-3, 1), tilt,
    )  # fmt: skip
    return {"*": visible([made])}
