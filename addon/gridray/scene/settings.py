"""How a scene is to be rendered. These are the only defaults that Gridray has, and they are Cycles'."""

from dataclasses import dataclass, replace
from typing import Any, Literal

Lighting = Literal["WHITTED", "PHYSICAL", "FAST"]
Traversal = Literal["AUTO", "DDA", "PC", "ACD", "EACD"]
PixelFilter = Literal["BLACKMAN_HARRIS", "GAUSSIAN", "BOX"]

MOST_SAMPLES, MOST_BOUNCES = 1 << 24, 1024


@dataclass(frozen=True)
class FastGi:
    """Cycles' Fast GI Approximation: ambient occlusion in place of bounce light, or on top of it."""

    bounces: int = 1  # after so many, a ray that meets nothing within `distance` sees the world
    is_additive: bool = False  # or else every matte surface gets white ambient light
    factor: float = 1.0
    distance: float = 10.0


@dataclass(frozen=True)
class Settings:
    lighting: Lighting = "PHYSICAL"
    samples: int = 4096
    noise_threshold: float = 0.01  # 0 takes all samples
    min_samples: int = 0  # before the threshold counts; 0 goes by the threshold
    time_limit: float = 0.0  # seconds of tracing; 0 is none
    seed: int = 0
    use_denoising: bool = True
    denoising_quality: Literal["FAST", "BALANCED", "HIGH"] = "HIGH"
    use_network: bool = True  # without, our own filter denoises: quickly, and alike on all devices
    use_temporal_denoising: bool = False  # the frame is for a `Window`; give each a seed of its own
    use_learning: bool = True  # without, a path does not depend on what other paths have met

    max_bounces: int = 12
    diffuse_bounces: int = 4
    glossy_bounces: int = 4
    transmission_bounces: int = 12
    volume_bounces: int = 0  # after the first
    transparent_bounces: int = 8
    # With 0 each of these three is off.
    clamp_direct: float = 0.0
    clamp_indirect: float = 10.0
    filter_glossy: float = 1.0
    reflective_caustics: bool = True  # without, diffuse rays meet no reflection
    refractive_caustics: bool = True  # and no glass
    fast_gi: FastGi | None = None
    volume_step_rate: float = 1.0
    refine_volumes: bool = False  # take shorter steps where a procedural volume is dense

    pixel_filter: PixelFilter = "BLACKMAN_HARRIS"
    filter_width: float = 1.5  # as Cycles measures it
    transparent_film: bool = False
    transparent_glass: float | None = None  # that film shows through glass up to this roughness
    exposure: float = 1.0
    passes: frozenset[str] = frozenset()  # besides the picture
    aovs: tuple[str, ...] = ()  # each gives the pass "AOV:" and its name, of RGBA
    light_groups: tuple[str, ...] = ()  # each gives the pass "Combined_" and its name
    denoises_passes: bool = False  # so that light passes and groups sum to the denoised picture
    scatters: bool = (
        True  # without, paths end at their first surface, which is enough for its passes
    )
    matte_levels: int = 6  # names for each pixel of Cryptomatte's passes
    heat_map: str | None = None  # "Steps" or "Tests", to be shown in place of the picture
    alpha_threshold: float = 0.5  # the data passes look through a surface with less alpha
    mist: tuple[float, float, float] = (5.0, 25.0, 2.0)  # start, depth, and its falloff's power
    occlusion_distance: float = 10.0

    traversal: Traversal = "AUTO"
    grid_density: float = 0.0  # cells per primitive; 0 chooses it
    planned_rays: float = 0.0  # grids are tuned for so many, if finer pictures will follow

    @staticmethod
    def raw(lighting: Lighting = "WHITTED", samples: int = 1, **more: Any) -> "Settings":
        """Settings that take exactly so many samples, and neither clamp, blur nor denoise them."""
        plain = Settings(
            lighting,
            samples,
            noise_threshold=0,
            use_denoising=False,
            clamp_indirect=0,
            filter_glossy=0,
        )
        return replace(plain, **more)
