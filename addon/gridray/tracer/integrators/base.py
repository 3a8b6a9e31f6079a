"""What a frame asks of its integrator."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from numpy.typing import NDArray

from ...device import Device
from ...device.stages import Stage
from ...layout import constant, struct
from ...scene import Camera, Settings
from ..accel.structure import Accel
from ..denoisers.base import Denoiser
from ..denoisers.open_image import Networks
from ..film.components import Components
from ..film.passes import LIGHT_PASSES, Channels
from ..grids.tuning import RayMix
from ..shading.state import Shading, Transport
from ..wave_buffer import WaveBuffer


@dataclass(frozen=True)
class Sampling:
    """How paths get their random numbers. `PathStart` and `CameraRaysArgs` explain the members."""

    seed: int = 0
    shared_bits: int = -1
    same_offsets: bool = False
    is_off_centre: bool = False
    samples_lens: bool = True


class Integrator(ABC):
    """One way to gather light, for one frame."""

    label: ClassVar[str]
    ray_mix: ClassVar[RayMix]
    missing_passes: ClassVar[frozenset[str]] = LIGHT_PASSES
    unused_settings: ClassVar[frozenset[str]] = frozenset()  # which the panels grey out
    # Its samples in a final render and in the viewport, unless they follow those of Cycles.
    usual_samples: ClassVar[tuple[int, int] | None] = (8, 32)
    is_noisy: ClassVar[bool] = False  # its light takes many samples

    def __init__(self, settings: Settings) -> None:
        groups = () if self.missing_passes else settings.light_groups  # which are sorted alike
        self.settings = replace(
            settings, passes=settings.passes - self.missing_passes, light_groups=groups
        )

    @property
    @abstractmethod
    def transport(self) -> Transport: ...

    @property
    @abstractmethod
    def sampling(self) -> Sampling: ...

    @abstractmethod
    def shadow_count(self, device: Device, shading: Shading) -> int:
        """The most shadow rays that a path sends at once."""

    @abstractmethod
    def stages(self, device: Device, shading: Shading, channels: Channels) -> list[Stage]:
        """The stages of a round that follow its trace."""

    def begin(self, device: Device, camera: Camera, shading: Shading) -> None:
        """Makes what it keeps for the length of the frame."""
        return

    def inherit(self, teacher: "Integrator") -> None:
        """In place of `begin`: uses what another has learnt, and learns no more."""
        return

    @property
    def shares_light(self) -> bool:
        """Whether the frame is traced for a `Window`. It then has layered `components`."""
        settings = self.settings
        is_used = "use_temporal_denoising" not in self.unused_settings
        return settings.use_temporal_denoising and is_used and not settings.heat_map

    @property
    def learns(self) -> bool:
        """Whether its later samples use what the earlier ones have found."""
        return False

    def learn(self, samples: int) -> None:
        """Called between rounds, at numbers of samples that are the same on every device."""
        return

    def wave_buffers(self, shading: Shading) -> list[WaveBuffer]:
        return []

    def components(self, device: Device, tile_count: int, is_sliced: bool) -> Components | None:
        return None

    def denoiser(self, networks: Networks) -> Denoiser | None:
        """An integrator that has one has `components` too."""
        return None

    def draft_denoiser(self) -> Denoiser | None:
        """For unfinished pictures."""
        return None

    def advice(self, device: Device, accel: Accel, shading: Shading, camera: Camera) -> list[str]:
        """Warnings of what it gets wrong in the scene that is on the device."""
        return []


def branch_stacks() -> WaveBuffer:
    """For an integrator that follows a tree of rays."""
    return WaveBuffer("branches", struct("Branch"), constant("BLOCK") * constant("MOST_BRANCHES"))


def haze_stages(shading: Shading) -> list[Stage]:
    if not shading.haze:
        return []
    return [Stage.of("ROUND", "scatter_haze", frame=shading.frame, **shading.haze)]


def volume_stage(shading: Shading, policy: NDArray[Any]) -> Stage:
    if not (shading.lights.count and shading.looks.volumes_scatter):
        policy["light_samples"] = 0
    return Stage.of("FORK", "shade_volumes", frame=shading.frame, policy=policy)


def shadow_stages(shading: Shading) -> list[Stage]:
    kernels = ["trace_shadows", *["filter_shadows"] * shading.looks.filter_shadows]
    return [Stage.of("ROUND", kernel, frame=shading.frame) for kernel in kernels]


def subsurface_stages(shading: Shading) -> list[Stage]:
    if not shading.frame["materials"]["has_walks"]:
        return []
    return [
        Stage.of("ROUND", each, frame=shading.frame) for each in ("begin_walks", "walk_subsurface")
    ]
