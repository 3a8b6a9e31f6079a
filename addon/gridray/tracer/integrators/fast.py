"""The tree of rays and the one bounce of `kernels/integrator/fast.h`, whose light is always filtered."""

from ...device import Device
from ...device.stages import Stage
from ...layout import record
from ..camera import box_and_taps
from ..denoisers.base import Denoiser
from ..denoisers.open_image import Networks
from ..denoisers.wavelet import SPLIT_SIGNALS, WaveletDenoiser
from ..film.components import Components
from ..film.passes import Channels
from ..grids.tuning import RayMix
from ..shading.state import Shading, Transport
from ..wave_buffer import WaveBuffer
from .base import (
    Integrator,
    Sampling,
    branch_stacks,
    haze_stages,
    shadow_stages,
    subsurface_stages,
    volume_stage,
)

# Each of this many lights gets a shadow ray. Among more, a few are picked.
_ALL_LIGHTS, _PICKED_LIGHTS = 3, 2
_VOLUME_LIGHT_SAMPLES = 2


class Fast(Integrator):
    label = "Fast"
    ray_mix = RayMix(all=1.5, scattered=0.5, is_coherent=False)
    unused_settings = frozenset(
        {"use_denoising", "denoising_quality", "noise_threshold", "min_samples"}
    )
    denoises_drafts = True

    @property
    def transport(self) -> Transport:
        return Transport.stochastic(self.settings)

    @property
    def _box_and_taps(self) -> tuple[float, float | None]:
        """Its samples cover a box, which the denoiser widens to the pixel filter."""
        if self.settings.samples == 1 or not self.settings.filter_width:
            return 0.0, None
        return box_and_taps(
            self.settings.pixel_filter, self.settings.filter_width, self.settings.samples
        )

    @property
    def sampling(self) -> Sampling:
        bits = min((self.settings.samples - 1).bit_length(), 4)
        return Sampling(self.settings.seed, bits, box_width=self._box_and_taps[0])

    def shadow_count(self, device: Device, shading: Shading) -> int:
        lights = shading.lights.count
        of_surfaces = max(lights, 1) if lights <= _ALL_LIGHTS else _PICKED_LIGHTS
        of_surfaces += int(shading.frame["fast_gi"]["is_additive"][0])
        # A volume sends one more, to the world.
        return max(of_surfaces, (_VOLUME_LIGHT_SAMPLES + 1) * shading.looks.volumes_scatter)

    def stages(self, device: Device, shading: Shading, channels: Channels) -> list[Stage]:
        lit = [*shadow_stages(shading), Stage.of("ROUND", "sort_radiance")]
        stages = haze_stages(shading)
        if shading.looks.has_volumes:
            policy = record(
                "VolumePolicy",
                light_samples=_VOLUME_LIGHT_SAMPLES, turns_rough=1, uses_mis=1, sets_seen_aside=1,
            )  # fmt: skip
            stages += [volume_stage(shading, policy), *lit]
        shade = Stage.of("FORK", "shade_fast", frame=shading.frame)
        return [*stages, shade, *lit, *subsurface_stages(shading)]

    def wave_buffers(self, shading: Shading) -> list[WaveBuffer]:
        return [branch_stacks()]

    def components(self, device: Device, tile_count: int, is_sliced: bool) -> Components:
        return Components(device, tile_count, "SPLIT", is_sliced)

    def denoiser(self, networks: Networks) -> Denoiser:
        return WaveletDenoiser(SPLIT_SIGNALS, self._box_and_taps[1])
