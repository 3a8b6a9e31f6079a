"""Render frames of a .blend file."""

import argparse
import json
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ..errors import GridrayError
from ..files import is_stream, remove_drafts, whole_file
from ..jobs.cluster import Cluster, local_cluster
from ..jobs.dispatch import Dispatcher
from ..jobs.intact import is_whole
from ..jobs.job import FORMATS, Job, formats_ending_in
from ..jobs.pool import SingleWorker, WorkerPool
from . import values
from .meter import Meter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, many = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("file", type=Path, metavar="FILE.blend")
    add("-o", "--output", type=Path, required=True, metavar="OUT",
        help="the picture to write; # in its name is the frame number, and #### has four digits")  # fmt: skip
    add("--frames", type=values.frames, metavar="LIST",
        help="such as 7, 1..24, or 1..99:2,120 with a step of 2; by default the scene's range if OUT "
        "has a #, or else its current frame")  # fmt: skip
    add("--step", type=values.count_up_to(1 << 20), default=1, metavar="N",
        help="render every Nth of those frames")  # fmt: skip
    add("--scene", default="", metavar="NAME")
    add("--camera", default="", metavar="NAME", help="for all frames, whatever the markers say")
    add("--size", type=values.size, default={}, metavar="WxH", help="such as 1280x720 or 50%%")
    add("--format", type=values.picture_format, metavar="NAME",
        help="such as OPEN_EXR_MULTILAYER; by default OUT's ending picks it")  # fmt: skip
    add("--set", type=values.setting, action="append", default=[], metavar="NAME=VALUE",
        help="change one of Gridray's settings, such as lighting=PHYSICAL")  # fmt: skip
    add("--threads", type=values.count_up_to(1024), default=0, metavar="N", help="for each worker")
    add("--resume", action="store_true", help="render only the frames that are missing or damaged")
    add("--stats", type=Path, metavar="FILE.json", help="write each frame's figures")
    add("--allow-scripts", action="store_true", help="run the file's scripts and Python drivers")
    add("--blender", default="", metavar="PROGRAM", help="use this Blender and not the bpy module")
    add("--verbose", action="store_true", help="show Blender's and Dask's own output")
    many("--workers", type=values.count_up_to(256), metavar="N", help="start a local Dask cluster")
    many("--scheduler", metavar="ADDRESS", help="use the Dask cluster that has this scheduler")


def _job_of(options: argparse.Namespace) -> Job:
    output, chosen = options.output.absolute(), options.format or ""
    fitting = formats_ending_in(output.suffix)
    if chosen and not fitting:
        output = Path(f"{output}{FORMATS[chosen][0]}")
    elif chosen and chosen not in fitting:
        raise GridrayError(
            f'"{options.output}" is no {chosen} file. End it in {FORMATS[chosen][0]}.'
        )
    elif not fitting:
        endings = ", ".join(dict.fromkeys(each for known in FORMATS.values() for each in known))
        raise GridrayError(
            f'"{options.output}" names no picture format. End it in {endings}. For a movie, use '
            "Blender's own command line."
        )
    if not options.scheduler and not options.file.is_file():
        raise GridrayError(f'"{options.file}" was not found. Check the path.')
    is_path = os.sep in options.blender
    return Job(
        str(options.file.resolve()), str(output), chosen, options.scene, options.camera,
        **options.size, threads=options.threads, settings=dict(options.set),
        allow_scripts=options.allow_scripts, verbose=options.verbose,
        blender=str(Path(options.blender).absolute()) if is_path else options.blender,
    )  # fmt: skip


def _pool(job: Job, options: argparse.Namespace, meter: Meter, stack: ExitStack) -> WorkerPool:
    address = options.scheduler
    if options.workers:
        address = stack.enter_context(local_cluster(options.workers, options.verbose))
    pool: WorkerPool = SingleWorker(job, meter.partly) if address is None else Cluster(job, address)
    return stack.enter_context(closing(pool))


def _write_stats(path: Path, stats: list[dict[str, Any]]) -> None:
    with whole_file(path) as draft, draft.open("a") as file:
        file.write(json.dumps(sorted(stats, key=lambda each: each["frame"]), indent=2) + "\n")


def run(options: argparse.Namespace) -> int:
    job, frames = _job_of(options), options.frames
    is_numbered = "#" in options.output.name
    if frames and frames[:: options.step][1:] and not is_numbered:
        raise GridrayError(
            f'"{options.output}" would be overwritten by each frame. Put a # in its name for the number.'
        )
    stats: list[dict[str, Any]] = []
    names: set[str] = set()
    with ExitStack() as stack:
        if options.stats:
            if not is_stream(options.stats):
                _write_stats(options.stats, stats)  # fails now rather than after the last frame
            stack.callback(_write_stats, options.stats, stats)
        stack.callback(remove_drafts, Path(job.output).parent, names)
        meter = stack.enter_context(Meter(0, "frames"))
        dispatcher = Dispatcher(_pool(job, options, meter, stack), meter.warn)
        if not frames:
            scene = dispatcher.scene_frames()
            whole = range(scene["start"], scene["end"] + 1, scene["step"] or 1)
            frames = list(whole) if is_numbered else [scene["current"]]
        frames = frames[:: options.step]
        names.update(job.path_of(frame).name for frame in frames)
        remove_drafts(Path(job.output).parent, names)
        if options.resume:
            wanted, frames = len(frames), [n for n in frames if not is_whole(job.path_of(n))]
            meter.say(f"{wanted - len(frames)} of {wanted} frames are whole already.")
        _render(job, dispatcher, frames, meter, stats)
    return 0


def _render(
    job: Job,
    dispatcher: Dispatcher,
    frames: Sequence[int],
    meter: Meter,
    stats: list[dict[str, Any]],
) -> None:
    meter.begin(len(frames))
    failed: dict[str, list[int]] = {}
    devices, last = {None}, time.perf_counter()
    for outcome in dispatcher.render(frames):
        assert outcome.frame is not None
        if outcome.error:
            if outcome.error not in failed and len(frames) > 1:
                meter.complain(
                    f"frame {outcome.frame} failed, and the job goes on. {outcome.error}"
                )
            failed.setdefault(outcome.error, []).append(outcome.frame)
            meter.advance(f"Failed: frame {outcome.frame}")
            continue
        device, reason = outcome.figures["device"], outcome.figures.pop("reason")
        if device not in devices:
            devices.add(device)
            meter.say(f"Gridray renders on {device}: {reason}.")
        stats.append(outcome.figures)
        path, now = job.path_of(outcome.frame), time.perf_counter()
        meter.advance(f"Saved: '{path}' in {now - last:.2f} s")
        last = now
    if failed:
        raise GridrayError(
            "\n".join(
                f"Frame{'s' * (len(numbers) > 1)} {values.frames_in_short(numbers)} failed. {error}"
                for error, numbers in failed.items()
            )
        )
