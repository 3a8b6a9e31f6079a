"""Paths from their start to the film, in passes (Ivson et al., section 4)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer
from ..device.stages import Stage, Waves
from ..layout import constant, record, struct
from ..scene import Camera, Scene
from .accel.structure import origin_near
from .camera import pack_camera
from .film.components import Components
from .film.film import Film
from .film.recording import needs_only_first_sample, recording_stages
from .film.vectors import Neighbours
from .integrators import Integrator
from .sources import Source
from .staging import Staging
from .wave_buffer import WaveBuffer

# A wave has room for this many shadow rays for each of `Device.most_paths`. With more, it is smaller.
_SHADOWS_PER_PATH = 8
_LEAST_BLOCKS = 4  # a tile's shadow rays first try what has shaded the one before
_MOST_TERRAIN_BEAMS = 16  # each tile follows one over every terrain


class Paths:
    """The buffers and launches for one frame's waves."""

    def __init__(
        self,
        staging: Staging,
        scene: Scene,
        integrator: Integrator,
        film: Film,
        all_blocks: int,
        components: Components | None = None,
        scatters: bool = True,
    ) -> None:
        """`scene` is on the device. Without `scatters`, paths end at their first opaque surface."""
        self._device, self._accel, self._shading = staging.device, staging.accel, staging.shading
        self._integrator, self._film, self.components = integrator, film, components
        self._origin, self._kept = origin_near(scene.camera.matrix[:3, 3]), list[Buffer]()
        self._source = Source(staging, scene, integrator, self._origin, scatters)
        self._finishing = film.stages()
        buffers = [*integrator.wave_buffers(self._shading), *film.wave_buffers()]
        if components:
            self._finishing.insert(0, components.stage())
            buffers += components.wave_buffers()
        self._waves = self._make_waves(all_blocks, buffers)
        self._neighbours = None
        if "Vector" in film.settings.passes:
            self._neighbours = Neighbours(self._device, scene, self._accel, self._origin)
        self.finished: NDArray[np.int32] | None = None  # tiles that are not 0 in it are left out
        self._first_stages: list[Stage] = []
        self._stages: list[Stage] = []

    def aim(self, camera: Camera) -> None:
        """Lists the stages for the scene that is on the device now."""
        frame, film = self._shading.frame, self._film
        coarse = self._coarse_pass(frame)
        trace = Stage.of(
            "ROUND", "trace_paths", accel=frame["accel"],
            most_transparent=frame["limits"]["transparent"], has_terrain_starts=bool(coarse),
        )  # fmt: skip
        start = [self._source.stage(camera), *coarse, trace]
        if not self._device.traces_packets and self._shading.has_several_signatures:
            start.append(Stage.of("ROUND", "sort_hits", frame=frame))
        if frame["most_probes"]:
            start.append(Stage.of("ROUND", "answer_nodes", frame=frame))
        recording = recording_stages(
            film, frame, pack_camera(camera, self._origin), self._neighbours
        )
        rest = [
            *self._integrator.stages(self._device, self._shading, film.channels),
            *self._finishing,
        ]
        self._first_stages = [*start, *recording, *rest]
        self._stages = [*start, *rest] if needs_only_first_sample(film) else self._first_stages
        self._device.prepare(self._first_stages)

    @property
    def most_samples(self) -> int:
        """The most samples that a batch may have."""
        return self._waves.room

    def trace(self, batch: NDArray[Any], checkpoint: Callable[[], None]) -> int:
        """Traces the batch's tiles in order, for a short while. Returns the first that is left."""
        stages = self._stages if batch["first_sample"] else self._first_stages
        return self._device.trace(stages, self._waves, batch, checkpoint)

    def _common_buffers(self, shadow_count: int) -> list[WaveBuffer]:
        buffers = [
            WaveBuffer("paths", struct("PathBlock")),
            # Vectors are loaded whole, so the lanes that were never written must hold numbers.
            WaveBuffer("shadows", struct("ShadowBlock"), shadow_count, is_cleared=True),
        ]
        if self._shading.looks.filter_shadows:
            buffers.append(WaveBuffer("shadow_hits", struct("HitsAndHoles"), shadow_count))
        if self._shading.looks.most_probes or self._shading.frame["materials"]["has_walks"]:
            buffers.append(WaveBuffer("probe_rays", struct("ProbeRayBlock"), is_cleared=True))
        return buffers

    def _make_waves(self, all_blocks: int, buffers: Sequence[WaveBuffer]) -> Waves:
        device = self._device
        shadow_count = self._integrator.shadow_count(device, self._shading)
        workers, most = device.workers, device.most_paths // constant("BLOCK")
        room = max(most * _SHADOWS_PER_PATH // max(shadow_count, 1), _LEAST_BLOCKS)
        room = max(min(room, most, all_blocks), 1)
        wave = record("Wave", shadow_count=shadow_count, channel_count=self._film.channels.count)
        records = wave.repeat(workers)

        def add(member: str, dtype: Any, count: int, is_cleared: bool = False) -> Buffer:
            buffer = (device.zeros if is_cleared else device.empty)(workers * count, dtype)
            records[member] = buffer.address + buffer.nbytes // workers * np.arange(workers)
            self._kept.append(buffer)
            return buffer

        bundles = room * constant("BLOCK") // device.bundle
        # A worker's queue starts on a cache line of its own.
        queues = [
            add(name, np.int32, (bundles + 16) // 16 * 16)
            for name in ("queue", "next_queue", "side_queue")
        ]
        for each in (*self._common_buffers(shadow_count), *buffers):
            add(each.member, each.dtype, room * each.per_block, each.is_cleared)
        effort = max((each.effort for each in self._accel.procedurals.values()), default=1)
        return Waves(records, queues, room, device.first_pace(effort))

    def _coarse_pass(self, frame: NDArray[Any]) -> list[Stage]:
        """The stage that finds where first rays start on terrain. Packets find that by themselves."""
        if self._device.traces_packets or not self._accel.procedurals:
            return []
        if not 0 < len(instances := self._accel.terrains()) <= _MOST_TERRAIN_BEAMS:
            return []
        self._terrains = self._device.upload(instances)
        stage = Stage.of(
            "START", "find_terrain_starts",
            accel=frame["accel"], terrains=self._terrains, terrain_count=len(instances),
        )  # fmt: skip
        return [stage]
