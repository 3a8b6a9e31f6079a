"""What a part of the kit is given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gridray.scene import Scene, Settings

from . import stored

KIT = Path(__file__).resolve().parents[2]
SCENES, HEIGHTS = KIT / "scenes", KIT / "heights"


@dataclass(frozen=True)
class Work:
    size: tuple[int, int]
    samples: int
    terrain_side: int
    triangle_counts: tuple[int, ...]
    repeats: int  # of each timing; the median counts
    is_brief: bool = False  # it only shows that each part runs
    names: Sequence[str] = ()  # of stored scenes; none means all

    def scenes(self, most: int | None = None) -> Iterator[tuple[str, Scene, Settings]]:
        """In Physical with Denoise, at a fixed number of samples and without other passes."""
        for name in self.names or stored.names_in(SCENES)[: 1 if self.is_brief else most]:
            scene, settings = stored.load(SCENES, name)
            settings = replace(
                settings, lighting="PHYSICAL", samples=self.samples, noise_threshold=0, time_limit=0,
                use_denoising=True, use_temporal_denoising=False, passes=frozenset(),
            )  # fmt: skip
            yield name, replace(scene, camera=replace(scene.camera, size=self.size)), settings


FULL = Work((1280, 720), 32, 16384, (5_000, 50_000, 500_000, 5_000_000, 10_000_000), 3)
BRIEF = Work((32, 18), 1, 512, (500,), 1, is_brief=True)
