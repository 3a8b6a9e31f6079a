"""The path tracer of `kernels/integrator/physical.h`, which converges to Cycles' picture."""

from ...device import Device
from ...device.stages import Stage
from ...layout import constant, record
from ..denoisers.base import Denoiser
from ..denoisers.open_image import Networks, OpenImageDenoiser
from ..denoisers.wavelet import WHOLE_SIGNAL, WaveletDenoiser
from ..film.components import Components
from ..film.passes import LIGHT_PASSES, Channels
from ..grids.tuning import RayMix
from ..shading.state import Shading, Transport
from .base import (
    Integrator,
    Sampling,
    haze_stages,
    shadow_stages,
    subsurface_stages,
    volume_stage,
)


class Physical(Integrator):
    label = "Physical"
    ray_mix = RayMix(all=2, scattered=1, is_coherent=False)
    missing_passes = frozenset[str]()
    usual_samples = None

    @property
    def transport(self) -> Transport:
        return Transport.stochastic(self.settings)

    @property
    def sampling(self) -> Sampling:
        settings = self.settings
        bits = min((settings.samples - 1).bit_length(), 12)
        if settings.use_denoising:  # then neighbours matter more than a pixel's other samples
            bits = min(bits, 4)
        elif settings.time_limit:  # which leaves the number of samples unknown
            bits = 12
        return Sampling(settings.seed, bits)

    def shadow_count(self, device: Device, shading: Shading) -> int:
        return 1 + int(shading.frame["fast_gi"]["is_additive"][0])

    def stages(self, device: Device, shading: Shading, channels: Channels) -> list[Stage]:
        # What volumes emit reaches the Emission pass by this sorting too.
        sorted_passes = LIGHT_PASSES | {"Emission"} if shading.looks.has_volumes else LIGHT_PASSES

        def sort_light(moment: str) -> list[Stage]:
            if not channels.offsets.keys() & sorted_passes:
                return []
            fields = {"offsets": channels.record, "moment": constant(f"MOMENT_{moment}")}
            return [Stage.of("ROUND", "sort_light", frame=shading.frame, **fields)]

        shadows = shadow_stages(shading)
        stages = [*sort_light("TRACED"), *haze_stages(shading)]
        if shading.looks.has_volumes:
            policy = record(
                "VolumePolicy", light_samples=1, turns_singular=1, turns_rough=1, uses_mis=1
            )
            stages += [volume_stage(shading, policy), *sort_light("VOLUME_SEEN")]
            stages += [*shadows, *sort_light("VOLUME_LIT")]
        stages += [
            Stage.of("FORK", "shade_physical", frame=shading.frame),
            *sort_light("SURFACE_SEEN"),
        ]
        return [*stages, *shadows, *sort_light("SURFACE_LIT"), *subsurface_stages(shading)]

    def components(self, device: Device, tile_count: int, is_sliced: bool) -> Components | None:
        threshold = self.settings.noise_threshold
        if not (threshold or self.settings.use_denoising):
            return None
        return Components(
            device, tile_count, "WHOLE", is_sliced, threshold, self.settings.min_samples
        )

    def denoiser(self, networks: Networks) -> Denoiser | None:
        if not self.settings.use_denoising:
            return None
        return OpenImageDenoiser(networks, self.settings, WaveletDenoiser(WHOLE_SIGNAL))
