"""Paths from the camera to their ends, in passes (Ivson et al., section 4)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..device import Buffer
from ..device.waves import SLICE_SECONDS, Stage, Waves
from ..layout import constant, record, struct
from ..scene import Camera, Scene, Settings
from .accel.structure import origin_near
from .camera import box_and_taps, filter_offsets, pack_camera
from .film.components import needs_components
from .film.film import COST_PASSES, FIRST_SAMPLE_PASSES, LIGHT_PASSES, channel_count
from .film.vectors import Neighbours
from .shading.volumes import volumes_around
from .staging import Staging

# A wave has room for this many shadow rays for each of `Device.most_slots`. With more, it is smaller.
_SHADOWS_PER_SLOT = 8
_LEAST_BLOCKS = 4  # a tile's shadow rays first try what has shaded the one before
# FAST sends a shadow ray to each of this many lights, or among more to a few that it picks.
_FAST_ALL_LIGHTS, _FAST_PICKED_LIGHTS = 3, 2
_VOLUME_LIGHT_SAMPLES = {"WHITTED": 4, "FAST": 2, "PHYSICAL": 1}  # for each ray
_MOST_TERRAIN_BEAMS = 16  # each tile follows one over every terrain
_FIRST_BLOCKS = 256  # of a wave whose speed is not known yet


def _shared_bits(settings: Settings) -> int:
    """See `StartPathsArgs`. Under a filter, neighbours matter more than a pixel's own samples."""
    if settings.lighting == "WHITTED":
        return -1
    bits = (settings.samples - 1).bit_length()
    if settings.is_filtered:
        return min(bits, 4)
    return 12 if settings.time_limit else min(bits, 12)  # a limit leaves their number unknown


class Paths:
    """The buffers and launches for one frame's waves."""

    def __init__(
        self,
        staging: Staging,
        scene: Scene,
        settings: Settings,
        all_blocks: int,
        finishing: Sequence[Stage],
        scatters: bool = True,
    ) -> None:
        """`scene` is on the stage, and `finishing` takes the paths to the film.

        Without `scatters`, rays end at the first surface that they cannot pass through."""
        self._device, self._accel, self._shading = staging.device, staging.accel, staging.shading
        self._settings, self._finishing, self._scatters = settings, finishing, scatters
        self._origin, self._kept = origin_near(scene.camera.matrix[:3, 3]), list[Buffer]()
        self._waves = self._make_waves(all_blocks, self._count_shadows())
        self._offsets = self._neighbours = None
        if settings.samples > 1:
            self._offsets = self._device.upload(filter_offsets(settings.filter_width))
        if "Vector" in settings.passes:
            self._neighbours = Neighbours(self._device, scene, self._accel, self._origin)
        self._first_stages: list[Stage] = []
        self._stages: list[Stage] = []

    def aim(self, camera: Camera) -> None:
        """At what is on the stage now, before it is traced."""
        frame, packed = self._shading.frame, pack_camera(camera, self._origin)
        if not self._scatters:
            frame = frame.copy()
            frame["most_bounces"] = -1
        tracing = {name: frame[name] for name in ("accel", "most_transparent")}
        coarse = self._coarse_pass(frame)
        start = [
            self._start(camera, packed),
            *coarse,
            Stage.of("ROUND", "trace_paths", has_terrain_starts=bool(coarse), **tracing),
        ]
        if frame["most_probes"]:
            start.append(Stage.of("ROUND", "answer_nodes", frame=frame))
        rest = [*self._shading_stages(frame), *self._finishing]
        self._first_stages = self._stages = [*start, *self._pass_stages(frame, packed), *rest]
        if self._settings.passes <= COST_PASSES | FIRST_SAMPLE_PASSES:
            self._stages = [*start, *rest]
        self._device.prepare(self._first_stages)

    @property
    def most_samples(self) -> int:
        """Of a batch."""
        return self._waves.room

    def trace(self, batch: NDArray[Any], checkpoint: Callable[[], None]) -> int:
        """The batch's tiles in order, for a short while. Returns the first that is left."""
        stages = self._stages if batch["first_sample"] else self._first_stages
        return self._device.trace(stages, self._waves, batch, checkpoint)

    def _count_shadows(self) -> int:
        """The most that a slot sends at once."""
        lighting, lights = self._settings.lighting, int(self._shading.frame["lights"]["count"][0])
        if lighting == "WHITTED":
            count = min(lights, self._device.most_shadows)
        elif lighting == "FAST":
            count = max(lights, 1) if lights <= _FAST_ALL_LIGHTS else _FAST_PICKED_LIGHTS
        else:
            count = 1
        of_volumes = _VOLUME_LIGHT_SAMPLES[lighting] + (lighting == "FAST")
        return max(count, of_volumes * self._shading.some_scatter)

    def _make_waves(self, all_blocks: int, shadow_count: int) -> Waves:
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
        if shading.frame["most_probes"] or shading.frame["materials"]["has_walks"]:
            add("probe_rays", struct("ProbeRayBlock"), room, is_cleared=True)
        effort = max((each.effort for each in self._accel.procedurals.values()), default=1)
        paces = np.full(workers, SLICE_SECONDS * effort / _FIRST_BLOCKS)
        return Waves(records, queues, room, paces)

    def _start(self, camera: Camera, packed: NDArray[Any]) -> Stage:
        settings, offsets, frame = self._settings, self._offsets, self._shading.frame
        whitted, inside = settings.lighting == "WHITTED", [constant("NOTHING")]
        if frame["has_volumes"]:
            near = camera.matrix[:3, 3] + packed["forward"][0] * camera.clip[0]
            inside = volumes_around(self._accel, near)
        stage = Stage.of(
            "START", "start_paths",
            has_surroundings=frame["has_volumes"] | frame["has_links"], inside=inside,
            camera=packed, same_offsets=whitted, filter=offsets, seed=0 if whitted else settings.seed,
            shared_bits=_shared_bits(settings),
        )  # fmt: skip
        if settings.lighting == "FAST" and offsets:
            stage.arguments["box_width"] = box_and_taps(settings.filter_width, settings.samples)[0]
        if whitted and not offsets:
            stage.arguments["camera"]["aperture_x"] = 0  # one sample of a lens would be noise
        return stage

    def _coarse_pass(self, frame: NDArray[Any]) -> list[Stage]:
        """Where camera rays start on terrain. Packets find that out by themselves."""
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

    def _pass_stages(self, frame: NDArray[Any], camera: NDArray[Any]) -> list[Stage]:
        settings = self._settings
        if not settings.passes - COST_PASSES:
            return []
        traces_occlusion = "Ambient Occlusion" in settings.passes
        mist_start, mist_depth, mist_power = settings.mist
        arguments = record(
            "PassArgs",
            frame=frame, alpha_threshold=settings.alpha_threshold, has_uv="UV" in settings.passes,
            camera=camera, neighbours=self._neighbours and self._neighbours.records,
            channel_count=channel_count(settings.passes),
            mist_start=mist_start, mist_depth=mist_depth, mist_power=mist_power,
            only_first_sample=settings.passes <= COST_PASSES | FIRST_SAMPLE_PASSES,
            occlusion_distance=settings.occlusion_distance * traces_occlusion,
        )  # fmt: skip
        kernels = ["record_passes", *["trace_occlusion", "filter_occlusion"] * traces_occlusion]
        return [Stage("ROUND", kernel, arguments) for kernel in kernels]

    def _shading_stages(self, frame: NDArray[Any]) -> list[Stage]:
        shading, settings, lighting = self._shading, self._settings, self._settings.lighting
        lights = int(frame["lights"]["count"][0])
        kernels = ["trace_shadows", *["filter_shadows"] * shading.some_are_transparent]
        shadows = [Stage.of("ROUND", kernel, frame=frame) for kernel in kernels]
        of_fast = [Stage.of("ROUND", "sort_radiance")] * (lighting == "FAST")

        def at(moment: str) -> list[Stage]:
            if not settings.passes & LIGHT_PASSES:
                return []
            return [
                Stage.of("ROUND", "sort_light", frame=frame, moment=constant(f"MOMENT_{moment}"))
            ]

        stages = at("TRACED")
        if shading.haze:
            stages.append(Stage.of("ROUND", "scatter_haze", frame=frame, **shading.haze))
        if frame["has_volumes"]:
            volumes = Stage.of(
                "SHADE", "shade_volumes",
                frame=frame, lighting=constant(f"LIGHTING_{lighting}"),
                light_samples=_VOLUME_LIGHT_SAMPLES[lighting] if lights and shading.some_scatter else 0,
            )  # fmt: skip
            stages += [volumes, *at("VOLUME_SEEN"), *shadows, *at("VOLUME_LIT"), *of_fast]
        for first in range(
            0, max(lights, 1) if lighting == "WHITTED" else 1, self._device.most_shadows
        ):
            shade = Stage.of("SHADE", f"shade_{lighting.lower()}", frame=frame, first_light=first)
            stages += [shade, *at("SURFACE_SEEN"), *shadows]
        stages += [*at("SURFACE_LIT"), *of_fast]
        if frame["materials"]["has_walks"]:
            stages.append(Stage.of("ROUND", "walk_subsurface", frame=frame))
        return stages
