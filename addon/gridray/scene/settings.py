"""How a scene is to be rendered."""

from dataclasses import dataclass
from typing import Literal

Lighting = Literal["WHITTED", "PHYSICAL", "FAST"]
Traversal = Literal["AUTO", "DDA", "PC", "ACD", "EACD"]


@dataclass(frozen=True)
class Settings:
    lighting: Lighting = "WHITTED"
    samples: int = 1
    max_bounces: int = 4
    diffuse_bounces: int = 2
    glossy_bounces: int = 1024
    transmission_bounces: int = 1024
    transparent_bounces: int = 8
    volume_bounces: int = 0  # after the first
    volume_step_rate: float = 1.0
    traversal: Traversal = "AUTO"
    grid_density: float = 0.0  # cells per primitive; 0 chooses it
    planned_rays: float = (
        0.0  # grids are tuned for at least this many, if finer pictures will follow
    )
    filter_width: float = 1.5  # of the Blackman-Harris pixel filter, as Cycles measures it
    transparent_film: bool = False
    transparent_glass: float | None = None  # that film shows through glass up to this roughness
    exposure: float = 1.0
    reflective_caustics: bool = True  # without, diffuse rays meet no reflection
    refractive_caustics: bool = True  # and no glass
    passes: frozenset[str] = frozenset()  # besides the picture
    matte_levels: int = 6  # names for each pixel of Cryptomatte's passes
    heat_map: str | None = None  # "Steps" or "Tests", to be shown in place of the picture
    alpha_threshold: float = 0.5  # the data passes look through a surface with less alpha
    mist: tuple[float, float, float] = (
        5.0,
        25.0,
        2.0,
    )  # start, depth, and the power of its falloff
    occlusion_distance: float = 10.0
    use_denoising: bool = False  # for PHYSICAL
    denoising_quality: Literal["FAST", "HIGH"] = "HIGH"
    # With 0 each of these five is off. WHITTED ignores the first four.
    clamp_direct: float = 0.0
    clamp_indirect: float = 0.0
    filter_glossy: float = 0.0
    noise_threshold: float = 0.0  # for PHYSICAL
    time_limit: float = 0.0  # seconds of tracing
    seed: int = 0
