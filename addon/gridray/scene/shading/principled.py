"""Blender's Principled BSDF and its parts, as closures."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..algebra import Vec, clamp, divide, given, less, maximum, minimum, power, select, sqrt
from ..expression import Value
from ..visibility import Ray
from .closures import BLACK, WHITE, Closure, Microfacet, OrenNayar, Sheen
from .material import Material, scaled, visible


def f0_of(ior: Value) -> Value:
    return power(divide(ior - 1, ior + 1), 2)


def _coating(weight: Value, roughness: Value, ior: Value, f0: Vec, **more: Any) -> Closure:
    # The mean of Fresnel's reflectance over the hemisphere, from the fits of Kulla and Conty 2017.
    entering = divide(ior - 1, 4.08567 + 1.00071 * ior)
    leaving = 0.997118 + ior * (0.1014 - ior * (0.965241 + ior * 0.130607))
    least = f0_of(ior)
    rise = clamp(divide(select(less(ior, 1), leaving, entering) - least, 1 - least))
    again = f0.mix(1, rise) * more.pop("multiscatter", True)
    return Microfacet("COATING", Vec(weight), roughness, ior, f0, multiscatter=again, **more)


def matte(
    colour: Vec, roughness: Value = 0.0, normal: Vec | None = None, rescatter: Any = WHITE
) -> Closure:
    """`rescatter` tints the light that a rough surface scatters more than once."""
    if not roughness:
        return Closure("DIFFUSE", colour, normal=normal)
    sigma, albedo = clamp(roughness), colour.each(clamp)
    lost = divide(0.6764 * sigma, math.pi + 0.9041 * sigma)  # by one scattering, on average
    again = albedo * rescatter * (1 - lost) / (WHITE - albedo * lost)
    return OrenNayar("OREN_NAYAR", colour, sigma, again, normal=normal)


def metal(colour: Vec, edge_tint: Vec, multiscatter: bool, **more: Any) -> Closure:
    """The tint is a share of Schlick's curve near 82 degrees."""
    dip = colour.mix(1, (6 / 7) ** 5) * (WHITE - edge_tint) * (7 / (6 / 7) ** 6)
    mean = (colour.mix(1, 1 / 21) - dip / 126) * multiscatter
    return Microfacet("METAL", WHITE, f0=colour, f82_dip=dip, multiscatter=mean, **more)


def thin_glass(
    colour: Vec, f0: Vec, roughness: Value, ior: Value, normal: Vec | None
) -> tuple[Closure, ...]:
    """A sheet, with all the reflections between its two faces (OpenPBR's thin-walled case).

    `colour` is what it lets through at a right angle.
    """
    cosine = abs(given("VIEW").dot(normal.unit() if normal else given("NORMAL")))
    within = sqrt(1 - divide(1 - cosine * cosine, ior * ior))
    amplitudes = (
        divide(cosine - ior * within, cosine + ior * within),
        divide(ior * cosine - within, ior * cosine + within),
    )
    plain = 0.5 * sum(each * each for each in amplitudes)
    face = f0.mix(1, clamp(divide(plain - f0_of(ior), 1 - f0_of(ior))))
    one_way = colour.each(power, divide(1, within))
    echo = face * one_way
    through = one_way * (WHITE - face) * (WHITE - face) / (WHITE - echo * echo)
    # Two refractions blur what passes (Kulla and Conty 2017).
    blur = divide(3.4 * (ior - 1) * power(ior - 0.5, 2), power(ior, 3))
    passing = minimum(roughness * sqrt(blur), 1)
    # A smooth sheet bends no ray, so all but camera rays take it for transparent.
    is_clear = less(passing, 0.02) * select(given("RAY")[0] - Ray.CAMERA.value, 1, 0)
    common: dict[str, Any] = {"multiscatter": WHITE, "normal": normal}
    return visible([
        Microfacet("METAL", face + through * echo, roughness, **common),
        Microfacet("THIN_WALL", through * (1 - is_clear), passing, **common),
        Closure("TRANSPARENT", through * is_clear),
    ])  # fmt: skip


def principled(
    base_color: Any = (0.8, 0.8, 0.8),
    metallic: Value = 0.0,
    roughness: Value = 0.5,
    ior: Value = 1.5,
    specular: Value = 0.5,
    specular_tint: Any = WHITE,
    transmission: Value = 0.0,
    emission: Any = BLACK,
    alpha: Value = 1.0,
    multiscatter: bool = True,
    normal: Vec | None = None,
    coat: Value = 0.0,
    coat_roughness: Value = 0.03,
    coat_ior: Value = 1.5,
    coat_tint: Any = WHITE,
    coat_normal: Vec | None = None,
    diffuse_roughness: Value = 0.0,
    sheen: Any = BLACK,
    sheen_roughness: Value = 0.5,
    diffuse_rescatter: Any = WHITE,
    subsurface: Value = 0.0,
    below: tuple[Closure, ...] = (),
    film: Mapping[str, Any] | None = None,
    films_metal: bool = True,
    thin_wall: Value = 0.0,
    dispersion: Value = 0.0,
    stretches_glass: bool = True,
    **anisotropy: Any,
) -> Material:
    """Blender's Principled BSDF. `sheen` is its weight times its tint, `below` takes the share
    `subsurface` of the matte part, and `film` and `anisotropy` are members of `Microfacet`.
    Older versions of Blender put no film on metal, and have no anisotropy in glass."""
    base, tint = Vec(base_color).each(maximum, 0), Vec(specular_tint).each(maximum, 0)
    metallic, roughness, transmission, alpha = map(
        clamp, (metallic, roughness, transmission, alpha)
    )
    ior, coat, coat_ior = maximum(ior, 1e-5), maximum(coat, 0), maximum(coat_ior, 1)

    colour = base.each(minimum, 1)
    through, opaque = colour.each(sqrt), (1 - metallic) * (1 - transmission)
    level = minimum(f0_of(ior) * 2 * maximum(specular, 0), 0.99)
    shown = divide(1 + sqrt(level), 1 - sqrt(level))
    subsurface = clamp(subsurface)
    diffuse = scaled(
        [matte(base, diffuse_roughness, normal, diffuse_rescatter)], opaque * (1 - subsurface)
    )
    diffuse += scaled(below, opaque * subsurface)
    shiny = metal(
        colour,
        tint.each(minimum, 1),
        multiscatter,
        roughness=roughness,
        normal=normal,
        **anisotropy,
        **(film if film and films_metal else {}),
    )
    glass, glass_f0 = (1 - metallic) * transmission, (tint * f0_of(ior)).each(minimum, 1)
    sheet = thin_glass(colour, glass_f0, roughness, ior, normal) if glass and thin_wall else ()
    under = visible([
        *scaled([shiny], metallic),
        Microfacet(
            "GLASS", Vec(glass * (1 - thin_wall)), roughness, ior, glass_f0, dispersion=dispersion,
            transmittance=through, multiscatter=through * multiscatter, normal=normal, **film or {},
            **(anisotropy if stretches_glass else {}),
        ),
        *scaled(sheet, glass * thin_wall),
        _coating(
            opaque * (1 if film else less(0, level)), roughness,
            select(less(ior, 1), divide(1, shown), shown),
            (tint * level).each(minimum, 1), multiscatter=multiscatter, normal=normal,
            covers=len(diffuse), **anisotropy, **film or {},
        ),
        *diffuse,
    ])  # fmt: skip

    # A tinted coat absorbs along the refracted ray's way through it.
    filtered = WHITE
    if coat and Vec(coat_tint) != WHITE:
        sine = 1 - power(given("VIEW").dot(coat_normal or given("NORMAL")), 2)
        depth = divide(1, sqrt(1 - divide(sine, coat_ior * coat_ior)))
        filtered = WHITE.mix(Vec(coat_tint).each(maximum, 0).each(power, depth), clamp(coat))
    under = tuple(replace(closure, weight=filtered * closure.weight) for closure in under)
    varnish = _coating(
        coat, clamp(coat_roughness), coat_ior, Vec(f0_of(coat_ior)),
        normal=coat_normal, covers=len(under), coverage=coat,
    )  # fmt: skip
    emitted = filtered * emission * (1 - coat * f0_of(coat_ior))
    layers = visible([varnish, *under])
    if any(sheen := Vec(sheen).each(maximum, 0)):
        smooth = given("NORMAL")
        between = (
            (normal or smooth).mix(coat_normal or smooth, clamp(coat))
            if normal or coat_normal
            else None
        )
        fuzz = Sheen(
            "SHEEN", sheen, clamp(sheen_roughness), normal=between,
            covers=len(layers), coverage=maximum(maximum(sheen[0], sheen[1]), sheen[2]),
        )  # fmt: skip
        layers = (fuzz, *layers)
    surface = scaled([Closure("EMISSION", emitted), *layers], alpha)
    return Material(visible([Closure("TRANSPARENT", Vec(1 - alpha)), *surface]))
