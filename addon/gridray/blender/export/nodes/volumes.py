"""The shaders of volumes."""

import math
from typing import Any

from ....scene.algebra import Vec, lerp, maximum, power, select
from ....scene.expression import Value
from ....scene.shading.closures import WHITE
from ....scene.shading.material import emissive
from ....scene.shading.volume import medium, principled_volume, times_voxels
from .tables import black_body
from .tree import Node, Outputs, node

_STEFAN_BOLTZMANN = 5.670373e-8 * 1e-6 / math.pi  # in Cycles' units of radiance


def _anisotropy(n: Node) -> Value:
    """Return the Henyey-Greenstein g that approximates the node's phase function."""
    phase = getattr(n.data, "phase", "HENYEY_GREENSTEIN")
    if phase == "HENYEY_GREENSTEIN":
        return n.value("Anisotropy")
    n.warn(
        "has another phase function than Henyey-Greenstein's. Its halo around lights is smoother."
    )
    others: dict[str, Any] = {"RAYLEIGH": 0.0, "MIE": 0.85, "FOURNIER_FORAND": 0.7}
    found: Value = others.get(phase, n.value("Anisotropy"))
    return found


@node("VOLUME_ABSORPTION")
def _absorption(n: Node) -> Outputs:
    absorption = (WHITE - n.vector("Color")).each(maximum, 0) * maximum(n.value("Density"), 0)
    return {"*": medium(Vec(0.0), absorption, 0.0)}


@node("VOLUME_SCATTER")
def _scatter(n: Node) -> Outputs:
    scattering = n.vector("Color").each(maximum, 0) * maximum(n.value("Density"), 0)
    return {"*": medium(scattering, Vec(0.0), _anisotropy(n))}


@node("VOLUME_COEFFICIENTS")
def _coefficients(n: Node) -> Outputs:
    scattering, absorption = (
        n.vector(f"{name} Coefficients").each(maximum, 0) for name in ("Scatter", "Absorption")
    )
    emission = emissive(n.vector("Emission Coefficients")).closures
    return {"*": medium(scattering, absorption, _anisotropy(n)) + emission}


@node("PRINCIPLED_VOLUME")
def _principled(n: Node) -> Outputs:
    def with_grid(name: str) -> Vec:
        grid = n.socket(f"{name} Attribute").default_value
        return times_voxels(n.vector(name), grid, n.place.local_position)

    made = principled_volume(
        with_grid("Color"),
        with_grid("Density")[0],
        n.value("Anisotropy"),
        n.vector("Absorption Color"),
    )
    emission = n.vector("Emission Color") * maximum(n.value("Emission Strength"), 0)
    if share := maximum(n.value("Blackbody Intensity"), 0):
        kelvins = maximum(with_grid("Temperature")[0], 0)
        intensity = select(share, _STEFAN_BOLTZMANN * lerp(1, power(kelvins, 4), share), 0)
        colour = n.space.from_rec709(black_body(kelvins))
        emission += n.vector("Blackbody Tint") * colour * maximum(intensity, 0)
    return {"*": made + emissive(emission).closures}


@node("VOLUME_INFO")
def _volume_info(n: Node) -> Outputs:
    outputs = {
        name: n.place.voxels(name.lower())[0] for name in ("Density", "Flame", "Temperature")
    }
    return {"Color": n.place.voxels("color"), **outputs}
