"""Shader nodes, which give closures."""

from typing import Any

from ....scene import Closure
from ....scene.algebra import Vec, clamp, maximum
from ....scene.material import WHITE, f0_of, principled, scaled, visible
from .tree import Node, Outputs, node

_MOST_CLOSURES = 64


def _closure(n: Node, kind: Any, **more: Any) -> Outputs:
    colour = n.vector("Color").each(maximum, 0)
    return {"*": visible([Closure(kind, colour, normal=n.linked("Normal"), **more)])}


def _ignore(n: Node, *inputs: str) -> None:
    if used := [name for name in inputs if n.value(name)]:
        n.warn(f"is rendered without its {', '.join(used)}.")


def _microfacets(n: Node) -> dict[str, Any]:
    _ignore(n, "Anisotropy", "Thin Film Thickness")
    if "GGX" not in n.data.distribution and n.value("Roughness"):
        n.warn("is rendered with the GGX distribution.")
    multiscatter = n.data.distribution == "MULTI_GGX"
    return {
        "roughness": clamp(n.value("Roughness")),
        "rescatter": n.vector("Color").each(clamp) * multiscatter,
    }


@node("BSDF_PRINCIPLED")
def _principled(n: Node) -> Outputs:
    _ignore(
        n,
        "Subsurface Weight",
        "Sheen Weight",
        "Anisotropic",
        "Thin Film Thickness",
        "Diffuse Roughness",
    )
    normal = n.linked("Normal")
    made = principled(
        n.vector("Base Color"), n.value("Metallic"), n.value("Roughness"), n.value("IOR"),
        n.value("Specular IOR Level"), n.vector("Specular Tint"), n.value("Transmission Weight"),
        n.vector("Emission Color") * n.value("Emission Strength"), n.value("Alpha"),
        n.data.distribution == "MULTI_GGX", normal,
        n.value("Coat Weight"), n.value("Coat Roughness"), n.value("Coat IOR"), n.vector("Coat Tint"),
        n.linked("Coat Normal"),
    )  # fmt: skip
    return {"*": made.closures}


@node("BSDF_DIFFUSE")
def _diffuse(n: Node) -> Outputs:
    _ignore(n, "Roughness")
    return _closure(n, "DIFFUSE")


@node("BSDF_GLOSSY")
def _glossy(n: Node) -> Outputs:
    return _closure(n, "METAL", **_microfacets(n))


@node("BSDF_GLASS", "BSDF_REFRACTION")
def _glass(n: Node) -> Outputs:
    ior = maximum(n.value("IOR"), 1e-5)
    kind = n.data.type.removeprefix("BSDF_")
    return _closure(n, kind, ior=ior, f0=Vec(f0_of(ior)), **_microfacets(n))


@node("BSDF_TRANSLUCENT", "BSDF_TRANSPARENT")
def _see_through(n: Node) -> Outputs:
    return _closure(n, n.data.type.removeprefix("BSDF_"))


@node("EMISSION", "BACKGROUND")
def _emission(n: Node) -> Outputs:
    return {"*": visible([Closure("EMISSION", n.vector("Color") * n.value("Strength"))])}


@node("HOLDOUT")
def _holdout(_: Node) -> Outputs:
    return {"*": (Closure("HOLDOUT", WHITE),)}


def _together(n: Node, *shaders: tuple[Closure, ...]) -> Outputs:
    """A chain of these can double the closures at each node, so it is cut off early."""
    closures = [closure for shader in shaders for closure in shader]
    if len(closures) > _MOST_CLOSURES:
        n.warn(f"combines more than {_MOST_CLOSURES} shaders; only its first input is rendered.")
        return {"*": shaders[0]}
    return {"*": tuple(closures)}


@node("MIX_SHADER")
def _mix(n: Node) -> Outputs:
    share = clamp(n.value(0))
    sides = [(1, 1 - share), (2, share)]
    return _together(n, *(scaled(n.get(key), part) for key, part in sides if part))


@node("ADD_SHADER")
def _add(n: Node) -> Outputs:
    return _together(n, n.get(0), n.get(1))
