"""The stages that write what rays have hit into the passes' channels."""

from typing import Any

from numpy.typing import NDArray

from ...device.stages import Stage
from ...layout import record
from .film import Film
from .passes import FIRST_SAMPLE_PASSES
from .vectors import Neighbours


def needs_only_first_sample(film: Film) -> bool:
    return film.channels.offsets.keys() <= FIRST_SAMPLE_PASSES and not film.has_mattes


def recording_stages(
    film: Film, frame: NDArray[Any], camera: NDArray[Any], neighbours: Neighbours | None
) -> list[Stage]:
    if not film.records_passes:
        return []
    settings = film.settings
    mist_start, mist_depth, mist_power = settings.mist
    arguments = record(
        "PassArgs",
        frame=frame, camera=camera, neighbours=neighbours and neighbours.records,
        offsets=film.channels.record, only_first_sample=needs_only_first_sample(film),
        alpha_threshold=settings.alpha_threshold, occlusion_distance=settings.occlusion_distance,
        mist_start=mist_start, mist_depth=mist_depth, mist_power=mist_power,
    )  # fmt: skip
    kernels = ["record_passes"]
    if "Ambient Occlusion" in settings.passes:
        kernels += ["trace_occlusion", "filter_occlusion"]
    return [Stage("ROUND", kernel, arguments) for kernel in kernels]
