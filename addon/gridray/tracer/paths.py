"""A batch of paths from the camera to their ends, in passes (Ivson et al., section 4)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Device
from ..layout import constant, record, struct
from ..scene import Settings
from .camera import box_and_taps, filter_offsets
from .components import needs_components
from .film import COST_PASSES, FIRST_SAMPLE_PASSES
from .shading import Shading

# A batch has room for this many shadow rays for each of `Device.most_slots`. With more, it is smaller.
_SHADOWS_PER_SLOT = 8
# FAST sends a shadow ray to each of this many lights, or among more to a few that it picks.
_FAST_ALL_LIGHTS, _FAST_PICKED_LIGHTS = 3, 2


class Paths:
    """The buffers and launches for one frame's batches."""

    def __init__(
        self,
        device: Device,
        shading: Shading,
        camera: NDArray[Any],
        settings: Settings,
        most_blocks: int,
        scatters: bool = True,
    ) -> None:
        """Without `scatters`, rays end at the first surface that they cannot pass through."""
        self._device = device
        self._bundles_per_block = constant("BLOCK") // device.bundle
        whitted, fast = settings.lighting == "WHITTED", settings.lighting == "FAST"
        frame = shading.frame
        if not scatters:
            frame = frame.copy()
            frame["most_bounces"] = -1
        lights = int(frame["lights"]["count"][0])
        shadow_count = min(lights, device.most_shadows if whitted else 1)
        if fast:
            shadow_count = lights if lights <= _FAST_ALL_LIGHTS else _FAST_PICKED_LIGHTS
        self._first_lights = range(0, max(lights, 1) if whitted else 1, device.most_shadows)
        room = device.most_slots // constant("BLOCK") * _SHADOWS_PER_SLOT // max(shadow_count, 1)
        most_blocks = max(min(most_blocks, room), 1)
        self._shade_kernel = f"shade_{settings.lighting.lower()}"

        self.blocks = device.empty(most_blocks, struct("PathBlock"))
        self._queues = [
            device.empty(1 + most_blocks * self._bundles_per_block, np.int32) for _ in range(3)
        ]
        self._lengths = [queue.part(0, 1) for queue in self._queues]
        # Vectors are loaded whole, so the lanes that were never written must hold numbers.
        self._shadows = device.zeros(most_blocks * shadow_count, struct("ShadowBlock"))
        self._branches = self._shadow_hits = self._filter = None
        self.components, self._sorts_radiance = None, fast
        if needs_components(settings):
            self.components = device.zeros(most_blocks, struct("ComponentBlock"))
        if fast or (whitted and shading.some_branch):
            branch_count = most_blocks * constant("BLOCK") * constant("MOST_BRANCHES")
            self._branches = device.empty(branch_count, struct("Branch"))
        if shading.some_are_transparent:
            self._shadow_hits = device.empty(most_blocks, struct("HitBlock"))
        if settings.samples > 1:
            self._filter = device.upload(filter_offsets(settings.filter_width))

        self._start = record(
            "StartPathsArgs",
            camera=camera, same_offsets=whitted, filter=self._filter,
            paths=self.blocks, queue=self._queues[0], seed=0 if whitted else settings.seed,
            shared_bits=min((settings.samples - 1).bit_length(), 4) if settings.is_filtered else -1,
        )  # fmt: skip
        if fast and self._filter:
            self._start["box_width"] = box_and_taps(settings.filter_width, settings.samples)[0]
        if whitted and not self._filter:
            self._start["camera"]["aperture_x"] = 0  # one sample of a lens would be noise
        shared = {
            "frame": frame,
            "paths": self.blocks,
            "shadows": self._shadows,
            "shadow_count": shadow_count,
        }
        self._shadow = record("ShadowArgs", queue=self._queues[2], hits=self._shadow_hits, **shared)
        # The first two queues take turns: one is read while the other fills.
        self._trace = [
            record("TracePathsArgs", accel=frame["accel"], queue=queue, paths=self.blocks)
            for queue in self._queues[:2]
        ]
        self._shade = [
            record(
                "ShadeArgs",
                queue=self._queues[turn], next_queue=self._queues[1 - turn],
                shadow_queue=self._queues[2], branches=self._branches, **shared,
                components=self.components,
            )
            for turn in range(2)
        ]  # fmt: skip

        self._haze = [
            record("HazeArgs", frame=frame, queue=queue, paths=self.blocks, **shading.haze)
            for queue in self._queues[:2]
            if shading.haze
        ]

        self.passes, self._record = None, []
        self._traces_occlusion = "Ambient Occlusion" in settings.passes
        self._only_first_sample = settings.passes <= COST_PASSES | FIRST_SAMPLE_PASSES
        if settings.passes - COST_PASSES:
            self.passes = device.zeros(most_blocks, struct("PassBlock"))
            mist_start, mist_depth, mist_power = settings.mist
            self._record = [
                record(
                    "PassArgs",
                    frame=frame, queue=queue, paths=self.blocks, passes=self.passes,
                    alpha_threshold=settings.alpha_threshold, has_uv="UV" in settings.passes,
                    mist_start=mist_start, mist_depth=mist_depth, mist_power=mist_power,
                    only_first_sample=self._only_first_sample,
                    occlusion_distance=settings.occlusion_distance * self._traces_occlusion,
                )
                for queue in self._queues[:2]
            ]  # fmt: skip

    def trace(self, batch: NDArray[Any], block_count: int, checkpoint: Callable[[], None]) -> None:
        """Afterwards `blocks` holds each slot's light. The host waits once per bounce."""
        device = self._device
        waiting, turn = block_count * self._bundles_per_block, 0
        self._start["batch"], self._start["bundle_count"] = batch, waiting
        device.run("start_paths", waiting, self._start)
        records = self.passes and not (self._only_first_sample and batch["first_sample"])
        is_first_ray = True
        while waiting:
            device.run("trace_paths", waiting, self._trace[turn])
            if records:
                self._record[turn]["is_first_ray"], is_first_ray = is_first_ray, False
                self._record[turn]["sample_count"] = batch["sample_count"]
                device.run("record_passes", waiting, self._record[turn])
            if self._traces_occlusion:
                device.run("trace_occlusion", waiting, self._record[turn])
                device.run("filter_occlusion", waiting, self._record[turn])
            if self._haze:
                device.run("scatter_haze", waiting, self._haze[turn])
            device.clear(self._lengths[1 - turn])
            for first_light in self._first_lights:
                checkpoint()
                device.clear(self._lengths[2])
                self._shade[turn]["first_light"] = first_light
                device.run(self._shade_kernel, waiting, self._shade[turn])
                device.run("trace_shadows", waiting, self._shadow)
                if self._shadow_hits:
                    device.run("filter_shadows", waiting, self._shadow)
            if self._sorts_radiance:
                device.run("sort_radiance", waiting, self._shade[turn])
            turn = 1 - turn
            waiting = device.read_int(self._lengths[turn])
