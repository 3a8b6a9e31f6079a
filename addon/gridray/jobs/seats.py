"""How the workers of one machine share its cores and GPUs."""

import os
from dataclasses import replace

from ..device.cpu import core_count
from ..protocol.job import Job
from .worker import Worker

GPU_LIST = "CUDA_VISIBLE_DEVICES"


def gpu_for(seat: int, visible: str | None) -> str:
    """Return the value of GPU_LIST for one of the workers that share a list.

    A seat past the last GPU gets none.
    """
    if visible is None:
        return str(seat)
    gpus = visible.split(",")
    return gpus[seat].strip() if seat < len(gpus) else "-1"


def seated_worker(job: Job, seat: int, neighbours: int) -> Worker:
    """Make a worker with its share of the cores and GPUs.

    `neighbours` counts the machine's workers, this one too.
    """
    if neighbours > 1 and not job.threads:
        job = replace(job, threads=-(-core_count() // neighbours))
    return Worker(job, {GPU_LIST: gpu_for(seat, os.environ.get(GPU_LIST))})
