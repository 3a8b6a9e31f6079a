"""Shader nodes, which give closures."""

import math
from typing import Any

import bpy

from ....scene import Closure
from ....scene.algebra import Vec, clamp, divide, less, maximum, select, sqrt
from ....scene.expression import Value
from ....scene.shading.closures import (
    WHITE,
    AshikhminShirley,
    Microfacet,
    RayPortal,
    Sheen,
    Toon,
    Velvet,
)
from ....scene.shading.material import scaled, visible
from ....scene.shading.principled import f0_of, matte, metal, principled
from ....scene.shading.subsurface import subsurface
from .tree import Node, Outputs, node

_MOST_CLOSURES = 512
_IS_BLENDER_4 = bpy.app.version < (5,)


def _normal(n: Node, name: str = "Normal") -> Vec | None:
    return n.linked(name) or n.place.bumped


def _closure(n: Node, made_as: type[Closure], kind: str, **more: Any) -> Outputs:
    colour = n.vector("Color").each(maximum, 0)
    return {"*": visible([made_as(kind, colour, normal=_normal(n), **more)])}


_HAS_LEGACY_WALK = "RANDOM_WALK_LEGACY" in (
    bpy.types.ShaderNodeBsdfPrincipled.bl_rna.properties["subsurface_method"].enum_items
)


def _film(n: Node) -> dict[str, Any]:
    if not (thickness := n.value("Thin Film Thickness")):
        return {}
    ior, white = maximum(n.value("Thin Film IOR"), 1e-5), "XYZ" if _IS_BLENDER_4 else "RGB"
    return {"film_thickness": thickness, "film_ior": ior, "film_white": white}


def _below(n: Node, method: Any, colour: str, prefix: str) -> tuple[Closure, ...]:
    """Return the subsurface closures of a Principled BSDF or a Subsurface Scattering node."""
    if method == "RANDOM_WALK" and _HAS_LEGACY_WALK:
        method = "MEAN_FREE_PATH"
    method = {"RANDOM_WALK_LEGACY": "RANDOM_WALK"}.get(method, method)
    ior = n.value(f"{prefix}IOR" if method == "RANDOM_WALK_SKIN" else "IOR", 1.4)
    radius = n.vector(f"{prefix}Radius") * n.value(f"{prefix}Scale")
    return subsurface(
        n.vector(colour),
        radius,
        method,
        ior,
        n.value("Roughness", 1.0),
        n.value(f"{prefix}Anisotropy"),
        _normal(n),
    )


def _distribution(n: Node) -> Any:
    return "GGX" if "GGX" in n.data.distribution else "BECKMANN"


def _microfacets(n: Node) -> dict[str, Any]:
    return {
        "roughness": clamp(n.value("Roughness")),
        "multiscatter": n.vector("Color").each(clamp) * (n.data.distribution == "MULTI_GGX"),
        "distribution": _distribution(n),
    }


def _anisotropy(n: Node, aspect: Value, rotation: str) -> dict[str, Any]:
    if aspect == 1:
        return {}
    tangent = n.linked("Tangent") or n.place.tangent
    if turns := n.value(rotation):
        tangent = tangent.turned((_normal(n) or n.place.normal).unit(), turns * math.tau)
    return {"tangent": tangent, "aspect": aspect}


def _disney_aspect(anisotropy: Value) -> Value:
    return divide(1, sqrt(1 - 0.9 * clamp(anisotropy)))


def _diffuse_rescatter(colour: Vec) -> Vec:
    """Return the tint of the light that a rough diffuse surface scatters more than once.

    Cycles has had that light since Blender 4.3, and tinted it once too often before 5.3.
    """
    if bpy.app.version < (4, 3):
        return Vec(0.0)
    return colour.each(clamp) if bpy.app.version < (5, 3) else WHITE


def _leaf(n: Node) -> tuple[Closure, ...]:
    """Below the surface of a thin wall, light leaves by either side at once."""
    colour, forward = n.vector("Base Color").each(clamp), n.value("Subsurface Anisotropy")
    back = matte(colour, n.value("Diffuse Roughness"), _normal(n))
    through = Closure("TRANSLUCENT", colour, normal=_normal(n))
    return scaled([back], clamp(0.5 - 0.5 * forward)) + scaled(
        [through], clamp(0.5 + 0.5 * forward)
    )


@node("BSDF_PRINCIPLED")
def _principled(n: Node) -> Outputs:
    share, thin = n.value("Subsurface Weight"), n.value("Thin Wall")
    below = _below(n, n.data.subsurface_method, "Base Color", "Subsurface ") if share else ()
    if share and thin:
        below = scaled(below, 1 - thin) + scaled(_leaf(n), thin)
    if thin and n.value("Transmission Weight") and _film(n):
        n.warn(
            "has a thin film on a thin wall of glass. The glass is rendered without its colours."
        )
    abbe = maximum(n.value("Transmission Dispersion Abbe Number"), 0)
    made = principled(
        n.vector("Base Color"), n.value("Metallic"), n.value("Roughness"), n.value("IOR"),
        n.value("Specular IOR Level"), n.vector("Specular Tint"), n.value("Transmission Weight"),
        n.vector("Emission Color") * n.value("Emission Strength"), n.value("Alpha"),
        n.data.distribution == "MULTI_GGX", _normal(n),
        n.value("Coat Weight"), n.value("Coat Roughness"), n.value("Coat IOR"), n.vector("Coat Tint"),
        _normal(n, "Coat Normal"), n.value("Diffuse Roughness"),
        n.vector("Sheen Tint") * n.value("Sheen Weight"), n.value("Sheen Roughness"),
        _diffuse_rescatter(n.vector("Base Color")), share, below, _film(n),
        not _IS_BLENDER_4, thin, divide(clamp(n.value("Transmission Dispersion Scale")), abbe),
        n.socket("Thin Wall") is not None,
        **_anisotropy(n, _disney_aspect(n.value("Anisotropic")), "Anisotropic Rotation"),
    )  # fmt: skip
    return {"*": made.closures}


@node("BSDF_DIFFUSE")
def _diffuse(n: Node) -> Outputs:
    colour = n.vector("Color").each(maximum, 0)
    made = matte(colour, n.value("Roughness"), _normal(n), _diffuse_rescatter(colour))
    return {"*": visible([made])}


def _signed_anisotropy(n: Node) -> dict[str, Any]:
    amount = clamp(n.value("Anisotropy"), -0.99, 0.99)
    return _anisotropy(n, select(less(amount, 0), divide(1, 1 + amount), 1 - amount), "Rotation")


@node("BSDF_GLOSSY")
def _glossy(n: Node) -> Outputs:
    anisotropy = _signed_anisotropy(n)
    if n.data.distribution == "ASHIKHMIN_SHIRLEY":
        roughness = clamp(n.value("Roughness"))
        return _closure(n, AshikhminShirley, "ASHIKHMIN_SHIRLEY", roughness=roughness, **anisotropy)
    return _closure(n, Microfacet, "METAL", **_microfacets(n), **anisotropy)


def _conductor(ior: Value, extinction: Value, cosine: float) -> Value:
    """Fresnel's reflectance for a complex index of refraction."""
    sine2 = 1 - cosine**2
    real = ior * ior - extinction * extinction - sine2
    size = sqrt(real * real + 4 * (ior * extinction) * (ior * extinction))
    twice = 2 * cosine * sqrt(0.5 * (size + real))
    across = divide(size + cosine**2 - twice, size + cosine**2 + twice)
    even, odd = cosine**2 * size + sine2**2, twice * sine2
    return 0.5 * across * (1 + divide(even - odd, even + odd))


@node("BSDF_METALLIC")
def _metallic(n: Node) -> Outputs:
    colour, tint = n.vector("Base Color").each(clamp), n.vector("Edge Tint").each(clamp)
    if n.data.fresnel_type == "PHYSICAL_CONDUCTOR":
        # The tinted curve that has the conductor's values at 0 and 82 degrees.
        ior, extinction = (n.vector(name).each(maximum, 0) for name in ("IOR", "Extinction"))
        colour, edge = (
            Vec(_conductor(*pair, cosine) for pair in zip(ior, extinction, strict=True))
            for cosine in (1, 1 / 7)
        )
        tint = edge / colour.mix(1, (6 / 7) ** 5)
    made = metal(
        colour, tint, n.data.distribution == "MULTI_GGX",
        roughness=clamp(n.value("Roughness")), normal=_normal(n), distribution=_distribution(n),
        **_anisotropy(n, _disney_aspect(n.value("Anisotropy")), "Rotation"), **_film(n),
    )  # fmt: skip
    return {"*": (made,)}


@node("BSDF_GLASS", "BSDF_REFRACTION")
def _glass(n: Node) -> Outputs:
    ior = maximum(n.value("IOR"), 1e-5)
    kind = n.data.type.removeprefix("BSDF_")
    more = _microfacets(n) | _film(n) | _signed_anisotropy(n)
    return _closure(n, Microfacet, kind, ior=ior, f0=Vec(f0_of(ior)), **more)


@node("SUBSURFACE_SCATTERING")
def _subsurface(n: Node) -> Outputs:
    return {"*": _below(n, n.data.falloff, "Color", "")}


@node("BSDF_SHEEN")
def _sheen(n: Node) -> Outputs:
    if n.data.distribution == "ASHIKHMIN":
        return _closure(n, Velvet, "VELVET", sigma=clamp(n.value("Roughness")))
    return _closure(n, Sheen, "SHEEN", roughness=clamp(n.value("Roughness")))


@node("BSDF_TOON")
def _toon(n: Node) -> Outputs:
    size, smooth = clamp(n.value("Size")), clamp(n.value("Smooth"))
    return _closure(n, Toon, f"{n.data.component}_TOON", size=size, smooth=smooth)


@node("BSDF_TRANSLUCENT")
def _translucent(n: Node) -> Outputs:
    return _closure(n, Closure, "TRANSLUCENT")


@node("BSDF_TRANSPARENT")
def _transparent(n: Node) -> Outputs:
    return {"*": visible([Closure("TRANSPARENT", n.vector("Color").each(maximum, 0))])}


@node("BSDF_RAY_PORTAL")
def _ray_portal(n: Node) -> Outputs:
    colour, position = n.vector("Color").each(maximum, 0), n.linked("Position")
    offset = position - n.place.position if position else Vec(0.0)
    return {"*": visible([RayPortal("RAY_PORTAL", colour, offset, n.vector("Direction"))])}


@node("SHADERTORGB")
def _shader_to_rgb(n: Node) -> Outputs:
    n.warn("is for EEVEE. It gives its shader's colour as if lit from above, with no shadows.")
    colour, alpha = Vec(0.0), WHITE
    for closure in n.get(0):
        if closure.kind == "TRANSPARENT":
            alpha -= closure.weight
        elif closure.kind == "EMISSION":
            colour += closure.weight
        elif closure.kind != "HOLDOUT":
            upward = Vec(closure.normal or n.place.normal)[2]
            tint = closure.f0 if isinstance(closure, Microfacet) else WHITE
            colour += Vec(closure.weight) * tint * (0.5 + 0.5 * upward)
    return {"Color": colour, "Alpha": clamp(alpha.dot([1 / 3] * 3))}


@node("EMISSION", "BACKGROUND")
def _emission(n: Node) -> Outputs:
    return {"*": visible([Closure("EMISSION", n.vector("Color") * n.value("Strength"))])}


@node("HOLDOUT")
def _holdout(_: Node) -> Outputs:
    return {"*": (Closure("HOLDOUT", WHITE),)}


def _together(n: Node, *shaders: tuple[Closure, ...]) -> Outputs:
    """Join the closures of shaders, or keep only the first shader's if there are too many.

    A chain of Mix or Add nodes can double the closures at each node.
    """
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
