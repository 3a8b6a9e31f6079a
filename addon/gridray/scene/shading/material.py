"""A material is a sum of closures, as in Cycles. Their parameters are constants or expressions."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from ..algebra import Vec, clamp, divide, given, less, maximum, minimum, power, select, sqrt
from ..expression import Expression, Value, in_order, rewritten
from .cut_out import CutOut, find_cut_out

ClosureKind = Literal[
    "DIFFUSE", "TRANSLUCENT", "METAL", "COATING", "GLASS", "REFRACTION",
    "OREN_NAYAR", "SHEEN", "DIFFUSE_TOON", "GLOSSY_TOON", "TRANSPARENT", "EMISSION", "HOLDOUT",
    "SUBSURFACE", "HAIR", "HAIR_REFLECTION", "HAIR_TRANSMISSION",
    "ABSORPTION", "SCATTERING", "OCCLUSION", "BEVEL",
]  # fmt: skip
Three = tuple[Value, ...]

BLACK, WHITE = Vec(0.0), Vec(1.0)


@dataclass(frozen=True)
class Closure:
    """The members are named for microfacets. Other kinds use them as their makers say."""

    kind: ClosureKind
    weight: Three
    roughness: Value = 0.0
    ior: Value = 1.5
    f0: Three = WHITE  # the reflectance at normal incidence
    f82_dip: Three = BLACK  # how far a metal falls below Schlick's curve near 82 degrees
    transmittance: Three = WHITE  # the colour of what glass refracts
    rescatter: Three = BLACK  # the mean reflectance, which tints light that meets a second facet
    normal: Three | None = None  # None for the surface's own
    is_displaced: bool = False  # that normal is the surface's own, after displacement as bump
    covers: int = 0  # a layer: the number of following closures that get what it lets through
    coverage: Value = 1.0  # and how much of them it covers
    distribution: Literal["GGX", "BECKMANN"] = "GGX"
    tangent: Three | None = None  # None without anisotropy
    stretch: Value = 1.0  # alpha is so many times larger along the tangent, and smaller across it
    fringe: Value = 0.0  # of a toon's cone, whose size is the roughness; both in right angles
    film_thickness: Value = 0.0  # in nanometres
    film_ior: Value = 1.0

    @property
    def parameters(self) -> list[Value]:
        """In the order of `kernels/closure/closure.h`."""
        vectors = (self.weight, self.f0, self.f82_dip, self.transmittance, self.rescatter)
        return [
            *(part for vector in vectors for part in vector),
            *(self.normal or BLACK),
            self.roughness,
            self.ior,
            self.coverage,
            *(self.tangent or BLACK),
            self.stretch,
            self.fringe,
            self.film_thickness,
            self.film_ior,
        ]

    def with_values(self, new: Callable[[Value], Value]) -> "Closure":
        single = ("roughness", "ior", "coverage", "stretch", "fringe", "film_thickness", "film_ior")
        changed: dict[str, Any] = {name: new(getattr(self, name)) for name in single}
        for name in ("weight", "f0", "f82_dip", "transmittance", "rescatter", "normal", "tangent"):
            changed[name] = getattr(self, name) and Vec(map(new, getattr(self, name)))
        return replace(self, **changed)


CLEAR = (Closure("TRANSPARENT", WHITE),)


@dataclass(frozen=True)
class Material:
    closures: tuple[Closure, ...] = ()
    index: int = 0  # for the Material Index pass
    name: str = ""  # for messages and mattes
    volume: tuple[Closure, ...] = ()
    volume_step: float = 0.0  # between the samples of its textures; 0 goes by the object's size
    volume_step_rate: float = 1.0  # a factor of that
    displacement: Three | None = None  # of the vertices, in world space
    displacement_bumps: bool = False  # the closures' normals have it too
    feelers: tuple[Closure, ...] = ()  # see `kernels/feeler/nodes.h`
    parameters: tuple[float, ...] = ()  # of a model, which change without compiling anything

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.closures, self.volume, self.displacement, self.index, self.name))

    def has(self, *kinds: ClosureKind) -> bool:
        return any(closure.kind in kinds for closure in self.closures)

    @cached_property
    def may_be_transparent(self) -> bool:
        return self.has("TRANSPARENT")

    @cached_property
    def cut_out(self) -> CutOut | None:
        if not self.may_be_transparent or self.volume:
            return None
        clear = sum((Vec(each.weight) for each in self.only("TRANSPARENT").closures), BLACK)
        others = [part for c in self.closures if c.kind != "TRANSPARENT" for part in c.weight]
        return find_cut_out(clear, others)

    @cached_property
    def emits(self) -> bool:
        return self.has("EMISSION")

    @property
    def is_only_volume(self) -> bool:
        return bool(self.volume) and self.closures == CLEAR

    @cached_property
    def volume_varies(self) -> bool:
        used = in_order(value for closure in self.volume for value in closure.parameters)
        return any((each.op, each.data) == ("INPUT", "POSITION") for each in used)

    @cached_property
    def is_plain(self) -> bool:
        """It is a surface that hides what is behind it, and sends no rays of its own."""
        return not (self.volume or self.feelers or self.has("TRANSPARENT", "SUBSURFACE"))

    def rewritten(self, change: Callable[[Expression, list[Value]], "Value | None"]) -> "Material":
        """With `expression.rewritten` applied to all its values."""
        old = list(self._values())
        new = dict(zip(old, rewritten(old, change), strict=True)).__getitem__
        parts: dict[str, Any] = {
            name: tuple(closure.with_values(new) for closure in getattr(self, name))
            for name in ("closures", "volume", "feelers")
        }
        return replace(
            self, displacement=self.displacement and Vec(map(new, self.displacement)), **parts
        )

    def _values(self) -> Iterator[Value]:
        for closure in (*self.closures, *self.volume, *self.feelers):
            yield from closure.parameters
        yield from self.displacement or ()

    def with_parameters(self, parameters: tuple[float, ...]) -> "Material":
        if not self._reads_parameters:
            return self
        made = replace(self, parameters=parameters)
        vars(made).update(attributes=self.attributes, sees_camera=self.sees_camera)  # slow to find
        return made

    @cached_property
    def _reads_parameters(self) -> bool:
        return bool(self._reads("PARAMETER"))

    def only(self, kind: ClosureKind) -> "Material":
        return Material(tuple(closure for closure in self.closures if closure.kind == kind))

    def _reads(self, op: str) -> tuple[str, ...]:
        used = in_order(self._values())
        return tuple(dict.fromkeys(each.data for each in used if each.op == op))

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        return self._reads("ATTRIBUTE")

    @cached_property
    def grid_names(self) -> tuple[str, ...]:
        return self._reads("VOXELS")

    @cached_property
    def sees_camera(self) -> bool:
        return "FORWARD" in self._reads("INPUT")


def visible(closures: Iterable[Closure]) -> tuple[Closure, ...]:
    """Without those whose weight is always 0."""
    return tuple(closure for closure in closures if any(closure.weight))


def scaled(closures: Iterable[Closure], factor: Value) -> tuple[Closure, ...]:
    return visible(replace(closure, weight=Vec(closure.weight) * factor) for closure in closures)


def emissive(colour: Any) -> Material:
    return Material(visible([Closure("EMISSION", Vec(colour))]))


def f0_of(ior: Value) -> Value:
    return power(divide(ior - 1, ior + 1), 2)


def _coating(weight: Value, roughness: Value, ior: Value, f0: Vec, **more: Any) -> Closure:
    # The mean of Fresnel's reflectance over the hemisphere, from the fits of Kulla and Conty 2017.
    entering = divide(ior - 1, 4.08567 + 1.00071 * ior)
    leaving = 0.997118 + ior * (0.1014 - ior * (0.965241 + ior * 0.130607))
    least = f0_of(ior)
    rise = clamp(divide(select(less(ior, 1), leaving, entering) - least, 1 - least))
    rescatter = f0.mix(1, rise) * more.pop("multiscatter", True)
    return Closure("COATING", Vec(weight), roughness, ior, f0, rescatter=rescatter, **more)


def matte(
    colour: Vec, roughness: Value = 0.0, normal: Vec | None = None, rescatter: Any = WHITE
) -> Closure:
    """`rescatter` tints the light that a rough surface scatters more than once."""
    if not roughness:
        return Closure("DIFFUSE", colour, normal=normal)
    sigma, albedo = clamp(roughness), colour.each(clamp)
    lost = divide(0.6764 * sigma, math.pi + 0.9041 * sigma)  # by one scattering, on average
    again = albedo * rescatter * (1 - lost) / (WHITE - albedo * lost)
    return Closure("OREN_NAYAR", colour, sigma, rescatter=again, normal=normal)


def metal(colour: Vec, edge_tint: Vec, multiscatter: bool, **more: Any) -> Closure:
    """The tint is a share of Schlick's curve near 82 degrees."""
    dip = colour.mix(1, (6 / 7) ** 5) * (WHITE - edge_tint) * (7 / (6 / 7) ** 6)
    mean = (colour.mix(1, 1 / 21) - dip / 126) * multiscatter
    return Closure("METAL", WHITE, f0=colour, f82_dip=dip, rescatter=mean, **more)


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
    **anisotropy: Any,
) -> Material:
    """Blender's Principled BSDF. `sheen` is its weight times its tint, `below` takes the share
    `subsurface` of the matte part, and `film` and `anisotropy` are members of a closure."""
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
    )
    under = visible([
        *scaled([shiny], metallic),
        Closure(
            "GLASS", Vec((1 - metallic) * transmission), roughness, ior,
            (tint * f0_of(ior)).each(minimum, 1),
            transmittance=through, rescatter=through * multiscatter, normal=normal, **film or {},
        ),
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
        own = given("NORMAL")
        between = (
            (normal or own).mix(coat_normal or own, clamp(coat)) if normal or coat_normal else None
        )
        fuzz = Closure(
            "SHEEN", sheen, clamp(sheen_roughness), normal=between,
            covers=len(layers), coverage=maximum(maximum(sheen[0], sheen[1]), sheen[2]),
        )  # fmt: skip
        layers = (fuzz, *layers)
    surface = scaled([Closure("EMISSION", emitted), *layers], alpha)
    return Material(visible([Closure("TRANSPARENT", Vec(1 - alpha)), *surface]))
