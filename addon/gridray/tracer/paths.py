"""Paths from the camera to their ends, in passes (Ivson et al., section 4)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer, Device
from ..device.waves import SLICE_SECONDS, Stage, Waves
from ..layout import constant, record, struct
from ..scene import Settings
from .camera import box_and_taps, filter_offsets
from .components import needs_components
from .film import COST_PASSES, FIRST_SAMPLE_PASSES
from .shading import Shading

# A wave has room for this many shadow rays for each of `Device.most_slots`. With more, it is smaller.
_SHADOWS_PER_SLOT = 8
_LEAST_BLOCKS = 4  # a tile's shadow rays first try what has shaded the one before
# FAST sends a shadow ray to each of this many lights, or among more to a few that it picks.
_FAST_ALL_LIGHTS, _FAST_PICKED_LIGHTS = 3, 2
_FIRST_BLOCKS = 256  # of a wave whose speed is not known yet


class Paths:
    """The buffers and launches for one frame's waves."""

    def __init__(
        self,
        device: Device,
        shading: Shading,
        camera: NDArray[Any],
        settings: Settings,
        all_blocks: int,
        finishing: Sequence[Stage],
        effort: float = 1.0,
        scatters: bool = True,
    ) -> None:
        """`finishing` takes the paths to the film, and `effort` says how slow a ray may be.

        Without `scatters`, rays end at the first surface that they cannot pass through."""
        self._device, self._settings, self._shading = device, settings, shading
        self._kept: list[Buffer] = []
        frame = shading.frame
        if not scatters:
            frame = frame.copy()
            frame["most_bounces"] = -1
        shadow_count = lights = int(frame["lights"]["count"][0])
        first_lights = range(1)
        if settings.lighting == "WHITTED":
            shadow_count = min(lights, device.most_shadows)
            first_lights = range(0, max(lights, 1), device.most_shadows)
        elif settings.lighting == "PHYSICAL":
            shadow_count = min(lights, 1)
        elif lights > _FAST_ALL_LIGHTS:
            shadow_count = _FAST_PICKED_LIGHTS
        self._waves = self._make_waves(all_blocks, shadow_count, effort)

        tracing = {name: frame[name] for name in ("accel", "most_transparent")}
        start = [self._start(camera), Stage.of("ROUND", "trace_paths", **tracing)]
        rest = [*self._shading_stages(frame, first_lights), *finishing]
        self._first_stages = self._stages = [*start, *self._pass_stages(frame), *rest]
        if settings.passes <= COST_PASSES | FIRST_SAMPLE_PASSES:
            self._stages = [*start, *rest]

    @property
    def most_samples(self) -> int:
        """Of a batch."""
        return self._waves.room

    def trace(self, batch: NDArray[Any], checkpoint: Callable[[], None]) -> int:
        """The batch's tiles in order, for a short while. Returns the first that is left."""
        stages = self._stages if batch["first_sample"] else self._first_stages
        return self._device.trace(stages, self._waves, batch, checkpoint)

    def _make_waves(self, all_blocks: int, shadow_count: int, effort: float) -> Waves:
        device, settings, shading = self._device, self._settings, self._shading
        workers, most = device.workers, device.most_slots // constant("BLOCK")
        room = max(most * _SHADOWS_PER_SLOT // max(shadow_count, 1), _LEAST_BLOCKS)
        room = max(min(room, most, all_blocks), 1)
        records = record("Wave", shadow_count=shadow_count).repeat(workers)

        def add(member: str, dtype: Any, count: int, is_cleared: bool = False) -> Buffer:
            buffer = (device.zeros if is_cleared else device.empty)(workers * count, dtype)
            records[member] = buffer.address + buffer.nbytes // workers * np.arange(workers)
            self._kept.append(buffer)
            return buffer

        bundles = room * constant("BLOCK") // device.bundle
        # A worker's queue starts on a cache line of its own.
        queues = [
            add(name, np.int32, (bundles + 16) // 16 * 16)
            for name in ("queue", "next_queue", "shadow_queue")
        ]
        add("paths", struct("PathBlock"), room)
        # Vectors are loaded whole, so the lanes that were never written must hold numbers.
        add("shadows", struct("ShadowBlock"), room * shadow_count, is_cleared=True)
        if needs_components(settings):
            add("components", struct("ComponentBlock"), room, is_cleared=True)
        if settings.lighting == "FAST" or (settings.lighting == "WHITTED" and shading.some_branch):
            add("branches", struct("Branch"), room * constant("BLOCK") * constant("MOST_BRANCHES"))
        if shading.some_are_transparent:
            add("shadow_hits", struct("HitsAndHoles"), room * shadow_count)
        if settings.passes - COST_PASSES:
            add("passes", struct("PassBlock"), room, is_cleared=True)
        paces = np.full(workers, SLICE_SECONDS * effort / _FIRST_BLOCKS)
        return Waves(records, queues, room, paces)

    def _start(self, camera: NDArray[Any]) -> Stage:
        settings, offsets = self._settings, None
        whitted = settings.lighting == "WHITTED"
        if settings.samples > 1:
            self._kept.append(offsets := self._device.upload(filter_offsets(settings.filter_width)))
        stage = Stage.of(
            "START", "start_paths",
            camera=camera, same_offsets=whitted, filter=offsets, seed=0 if whitted else settings.seed,
            shared_bits=min((settings.samples - 1).bit_length(), 4) if settings.is_filtered else -1,
        )  # fmt: skip
        if settings.lighting == "FAST" and offsets:
            stage.arguments["box_width"] = box_and_taps(settings.filter_width, settings.samples)[0]
        if whitted and not offsets:
            stage.arguments["camera"]["aperture_x"] = 0  # one sample of a lens would be noise
        return stage

    def _pass_stages(self, frame: NDArray[Any]) -> list[Stage]:
        settings = self._settings
        if not settings.passes - COST_PASSES:
            return []
        traces_occlusion = "Ambient Occlusion" in settings.passes
        mist_start, mist_depth, mist_power = settings.mist
        arguments = record(
            "PassArgs",
            frame=frame, alpha_threshold=settings.alpha_threshold, has_uv="UV" in settings.passes,
            mist_start=mist_start, mist_depth=mist_depth, mist_power=mist_power,
            only_first_sample=settings.passes <= COST_PASSES | FIRST_SAMPLE_PASSES,
            occlusion_distance=settings.occlusion_distance * traces_occlusion,
        )  # fmt: skip
        kernels = ["record_passes", *["trace_occlusion", "filter_occlusion"] * traces_occlusion]
        return [Stage("ROUND", kernel, arguments) for kernel in kernels]

    def _shading_stages(self, frame: NDArray[Any], first_lights: range) -> list[Stage]:
        shading, lighting, stages = self._shading, self._settings.lighting, []
        if shading.haze:
            stages.append(Stage.of("ROUND", "scatter_haze", frame=frame, **shading.haze))
        shadows = ["trace_shadows", *["filter_shadows"] * shading.some_are_transparent]
        for first in first_lights:
            kernel = f"shade_{lighting.lower()}"
            stages.append(Stage.of("SHADE", kernel, frame=frame, first_light=first))
            stages += [Stage.of("ROUND", kernel, frame=frame) for kernel in shadows]
        if lighting == "FAST":
            stages.append(Stage.of("ROUND", "sort_radiance"))
        return stages
