"""Closures, of which a material is the sum. Their parameters are constants or expressions.

Each class has a struct in the kernels with the same parameters: `Toon` has `ToonParameters`.
"""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Literal

from ..algebra import Vec
from ..expression import Value
from .parameters import Parameterised, Three

BLACK, WHITE = Vec(0.0), Vec(1.0)


@dataclass(frozen=True)
class Closure(Parameterised):
    """What all closures have. The kinds that are listed here have nothing more."""

    KINDS: ClassVar[tuple[str, ...]] = (
        "DIFFUSE", "TRANSLUCENT", "TRANSPARENT", "EMISSION", "HOLDOUT", "ABSORPTION",
    )  # fmt: skip

    kind: str
    weight: Three
    _: KW_ONLY
    normal: Three | None = None  # None for the surface's
    is_displaced: bool = False  # that normal is the surface's, after displacement as bump
    covers: int = 0  # a layer: the number of following closures that get what it lets through
    coverage: Value = 1.0  # and how much of them it covers

    def __post_init__(self) -> None:
        assert self.kind in self.KINDS, f"{type(self).__name__} has no kind {self.kind}"


@dataclass(frozen=True)
class Microfacet(Closure):
    KINDS = ("METAL", "COATING", "GLASS", "REFRACTION", "THIN_WALL")

    roughness: Value = 0.0
    ior: Value = 1.5
    f0: Three = WHITE  # the reflectance at normal incidence
    f82_dip: Three = BLACK  # how far a metal falls below Schlick's curve near 82 degrees
    transmittance: Three = WHITE  # the colour of what glass refracts
    multiscatter: Three = BLACK  # the mean reflectance, which tints light that meets a second facet
    distribution: Literal["GGX", "BECKMANN"] = "GGX"
    tangent: Three | None = None  # None without anisotropy
    aspect: Value = 1.0  # alpha is so many times larger along the tangent, and smaller across it
    film_thickness: Value = 0.0  # in nanometres
    film_ior: Value = 1.0
    film_white: Literal["XYZ", "RGB"] = "RGB"  # where its colours are balanced
    dispersion: Value = 0.0  # of glass: the reciprocal of Abbe's number


@dataclass(frozen=True)
class OrenNayar(Closure):
    KINDS = ("OREN_NAYAR",)

    sigma: Value
    multiscatter: Three  # the tint of the light that is scattered more than once


@dataclass(frozen=True)
class Sheen(Closure):
    KINDS = ("SHEEN",)

    roughness: Value


@dataclass(frozen=True)
class Velvet(Closure):
    """Ashikhmin, Premoze and Shirley 2000."""

    KINDS = ("VELVET",)

    sigma: Value  # how far its facets lean from upright


@dataclass(frozen=True)
class AshikhminShirley(Closure):
    """Ashikhmin and Shirley's anisotropic Phong lobe, of 2000."""

    KINDS = ("ASHIKHMIN_SHIRLEY",)

    roughness: Value
    tangent: Three | None = None  # these two are as for a `Microfacet`
    aspect: Value = 1.0


@dataclass(frozen=True)
class RayPortal(Closure):
    """A ray that meets it goes on elsewhere, as the same kind of ray."""

    KINDS = ("RAY_PORTAL",)

    offset: Three = BLACK  # from the hit to where the ray goes on, in world space
    direction: Three = BLACK  # zeros keep the ray's


@dataclass(frozen=True)
class Toon(Closure):
    KINDS = ("DIFFUSE_TOON", "GLOSSY_TOON")

    size: Value  # of its cone, in right angles
    smooth: Value = 0.0  # the fringe over which it then fades out, likewise


@dataclass(frozen=True)
class Subsurface(Closure):
    """The way into a surface, and the medium through which a path then walks."""

    KINDS = ("SUBSURFACE",)

    roughness: Value
    ior: Value
    diffuse_share: Value  # of the paths, which enter as through a matte surface
    albedo: Three  # of one scattering
    extinction: Three
    anisotropy: Value
    walk_weight: Three  # takes out the colour of `weight`, which the walk makes anew


@dataclass(frozen=True)
class Hair(Closure):
    """Chiang et al. 2016."""

    KINDS = ("HAIR",)

    tangent: Three
    absorption: Three  # for each radius of the hair
    ior: Value
    variance: Value  # of the lobes along the hair
    coat_variance: Value  # likewise, of the first reflection
    radial_scale: Value  # of the logistic distribution around the hair
    tilt: Value = 0.0  # of its scales


@dataclass(frozen=True)
class HairLobe(Closure):
    """One lobe of Blender's older Hair BSDF."""

    KINDS = ("HAIR_REFLECTION", "HAIR_TRANSMISSION")

    tangent: Three
    roughness_along: Value
    roughness_around: Value
    tilt: Value = 0.0


@dataclass(frozen=True)
class Scattering(Closure):
    """A volume's scattering, whose weight is per unit of length."""

    KINDS = ("SCATTERING",)

    anisotropy: Value = 0.0  # Henyey and Greenstein's g


@dataclass(frozen=True)
class Aov(Closure):
    """Its weight goes to a pass of its own."""

    KINDS = ("AOV",)

    number: float  # among those of the settings
