"""The ray tracer of `kernels/integrator/whitted.h`, in which nothing is random."""

from ...device import Device
from ...device.stages import Stage
from ...layout import record
from ...scene import Camera
from ..accel.structure import Accel
from ..film.passes import Channels
from ..grids.tuning import COHERENT
from ..shading.state import Shading, Transport
from ..wave_buffer import WaveBuffer
from .advice import whitted_advice
from .base import (
    Integrator,
    Sampling,
    branch_stacks,
    haze_stages,
    shadow_stages,
    volume_stage,
)

_VOLUME_LIGHT_SAMPLES = 4


class Whitted(Integrator):
    label = "Whitted"
    ray_mix = COHERENT
    unused_settings = frozenset({
        "use_denoising", "denoising_quality", "noise_threshold", "seed", "diffuse_bounces",
        "volume_bounces", "clamp_direct", "clamp_indirect", "filter_glossy",
        "min_samples", "use_fast_gi", "caustics", "use_temporal_denoising",
    })  # fmt: skip

    @property
    def transport(self) -> Transport:
        return Transport()

    @property
    def sampling(self) -> Sampling:
        """One sample of a lens would be noise."""
        return Sampling(same_offsets=True, samples_lens=self.settings.samples > 1)

    def shadow_count(self, device: Device, shading: Shading) -> int:
        of_volumes = _VOLUME_LIGHT_SAMPLES * shading.looks.volumes_scatter
        return max(min(shading.lights.count, device.most_side_rays), of_volumes)

    def stages(self, device: Device, shading: Shading, channels: Channels) -> list[Stage]:
        stages, shadows = haze_stages(shading), shadow_stages(shading)
        if shading.looks.has_volumes:
            policy = record("VolumePolicy", light_samples=_VOLUME_LIGHT_SAMPLES)
            stages += [volume_stage(shading, policy), *shadows]
        for first in range(0, max(shading.lights.count, 1), device.most_side_rays):
            stages += [
                Stage.of("FORK", "shade_whitted", frame=shading.frame, first_light=first),
                *shadows,
            ]
        return stages

    def wave_buffers(self, shading: Shading) -> list[WaveBuffer]:
        return [branch_stacks()] * shading.looks.any_surface_has(
            "TRANSPARENT", "GLASS", "REFRACTION", "THIN_WALL", "RAY_PORTAL"
        )

    def advice(self, device: Device, accel: Accel, shading: Shading, camera: Camera) -> list[str]:
        return whitted_advice(device, accel, shading, camera)
