"""The path tracer of `kernels/integrator/physical.h`, which converges to Cycles' picture."""

from typing import ClassVar

from ...device import Device
from ...device.stages import Stage
from ...layout import constant, record
from ...scene import Camera
from ..accel.structure import origin_near
from ..denoisers.base import Denoiser
from ..denoisers.open_image import Networks, OpenImageDenoiser
from ..denoisers.wavelet import WaveletDenoiser
from ..film.components import Components
from ..film.passes import LIGHT_PASSES, Channels
from ..grids.tuning import RayMix
from ..lights.light_grid import LightGrid
from ..shading.state import Shading, Transport
from ..wave_buffer import WaveBuffer
from .base import (
    Integrator,
    Sampling,
    haze_stages,
    shadow_stages,
    subsurface_stages,
    volume_stage,
)
from .cache import RadianceCache

# With fewer samples, they would not repay their training.
_LEAST_SAMPLES_FOR_GRID, _LEAST_SAMPLES_FOR_CACHE = 4, 16


class Physical(Integrator):
    label = "Physical"
    ray_mix = RayMix(all=2, scattered=1, is_coherent=False)
    missing_passes = frozenset[str]()
    usual_samples: ClassVar[tuple[int, int] | None] = None
    is_noisy = True
    _cache: RadianceCache | None = None
    _grid: LightGrid | None = None
    _is_taught = False

    def begin(self, device: Device, camera: Camera, shading: Shading) -> None:
        settings, options = self.settings, shading.lights.options
        if not settings.use_learning:
            return
        pixels, eye = camera.rendered.width * camera.rendered.height, camera.matrix[:3, 3]
        if options and settings.samples >= _LEAST_SAMPLES_FOR_GRID:
            self._grid = LightGrid(device, options.count, pixels, eye - origin_near(eye))
        # A picture that is not denoised stays free of bias.
        # Nor does the cache know which group its light belongs to.
        may_cache = settings.use_denoising and not settings.light_groups
        if may_cache and settings.samples >= _LEAST_SAMPLES_FOR_CACHE:
            self._cache = RadianceCache(device, pixels)

    def inherit(self, teacher: Integrator) -> None:
        assert isinstance(teacher, Physical)
        self._cache, self._grid, self._is_taught = teacher._cache, teacher._grid, True
        if self._grid:
            self._grid.stop_training()

    @property
    def learns(self) -> bool:
        return bool(self._cache or self._grid) and not self._is_taught

    def learn(self, samples: int) -> None:
        for each in (self._cache, self._grid) if self.learns else ():
            if each:
                each.update(samples)

    def wave_buffers(self, shading: Shading) -> list[WaveBuffer]:
        return [each for part in (self._cache, self._grid) if part for each in part.wave_buffers()]

    @property
    def transport(self) -> Transport:
        return Transport.stochastic(self.settings)

    @property
    def sampling(self) -> Sampling:
        settings = self.settings
        bits = min((settings.samples - 1).bit_length(), 12)
        if settings.use_denoising:  # then neighbours matter more than a pixel's later samples
            bits = min(bits, 7)
        elif settings.time_limit:  # which leaves the number of samples unknown
            bits = 12
        return Sampling(
            settings.seed, bits, is_off_centre=settings.use_denoising or self.shares_light
        )

    def shadow_count(self, device: Device, shading: Shading) -> int:
        return 1 + int(shading.frame["fast_gi"]["is_additive"][0])

    def stages(self, device: Device, shading: Shading, channels: Channels) -> list[Stage]:
        # What volumes emit reaches the Emission pass by this sorting too.
        sorted_passes = {*LIGHT_PASSES, "Light Groups", *["Emission"] * shading.looks.has_volumes}

        def sort_light(moment: str) -> list[Stage]:
            if not channels.offsets.keys() & sorted_passes:
                return []
            fields = {"offsets": channels.record, "moment": constant(f"MOMENT_{moment}")}
            groups = shading.groups_of_slots
            return [
                Stage.of(
                    "ROUND", "sort_light", frame=shading.frame, groups_of_slots=groups, **fields
                )
            ]

        shadows = shadow_stages(shading)
        stages = [*sort_light("TRACED"), *haze_stages(shading)]
        if shading.looks.has_volumes:
            policy = record("VolumePolicy", light_samples=1, is_path_traced=1)
            stages += [volume_stage(shading, policy), *sort_light("VOLUME_SEEN")]
            stages += [*shadows, *sort_light("VOLUME_LIT")]
        stages += [
            Stage.of(
                "FORK",
                "shade_physical",
                frame=shading.frame,
                cache=self._cache and self._cache.record,
                light_grid=self._grid and self._grid.record(shading.lights),
            ),
            *sort_light("SURFACE_SEEN"),
        ]
        if self.settings.use_denoising or self.shares_light:
            stages.append(Stage.of("ROUND", "mark_indirect"))
        if self._grid:
            shadows[1:1] = self._grid.after_shadows()
        if self._cache:
            shadows += self._cache.after_shadows()
        if self.shares_light:
            shadows.append(Stage.of("ROUND", "mark_mirrored"))
        return [*stages, *shadows, *sort_light("SURFACE_LIT"), *subsurface_stages(shading)]

    def components(self, device: Device, tile_count: int, is_sliced: bool) -> Components | None:
        settings = self.settings
        if not (settings.noise_threshold or settings.use_denoising or self.shares_light):
            return None
        return Components(device, tile_count, self.shares_light, is_sliced, settings.exposure)

    def denoiser(self, networks: Networks) -> Denoiser | None:
        if not self.settings.use_denoising:
            return None
        if not self.settings.use_network:
            return WaveletDenoiser()
        return OpenImageDenoiser(networks, self.settings, WaveletDenoiser())
