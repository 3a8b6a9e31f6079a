"""Render frames of a .blend file, or a HyperFun model."""

import argparse
import json
import os
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ..errors import GridrayError
from ..files import is_stream, remove_drafts, whole_file
from ..jobs.cluster import Cluster
from ..jobs.dispatch import Dispatcher
from ..jobs.pool import LocalWorkers, SingleWorker, WorkerPool
from ..jobs.worker import Worker
from ..protocol.job import Job
from ..protocol.provenance import is_current
from . import model, values
from .meter import Meter
from .output import Output, absolute, beside, output_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, many = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("file", type=Path, metavar="FILE.blend")
    add("-o", "--output", required=True, metavar="OUT",
        help="the picture, folder/ or movie to write; # in a name is the frame number, and #### has "
        "four digits; // is the folder of the .blend")  # fmt: skip
    add("--frames", type=values.frames, metavar="LIST",
        help="such as 7, 1..24, or 1..99:2,120 with a step of 2; by default the scene's range if OUT "
        "has a # or is a movie, or else its current frame")  # fmt: skip
    add("--step", type=values.count_up_to(1 << 20), default=1, metavar="N",
        help="render every Nth of those frames")  # fmt: skip
    add("--scene", default="", metavar="NAME")
    add("--camera", default="", metavar="NAME", help="for all frames, whatever the markers say")
    add("--size", type=values.size, default={}, metavar="WxH", help="such as 1280x720 or 50%%")
    add("--format", type=values.picture_format, metavar="NAME",
        help="such as OPEN_EXR_MULTILAYER; by default OUT's ending picks it")  # fmt: skip
    add("--set", type=values.setting, action="append", default=[], metavar="NAME=VALUE",
        help="change one of Gridray's settings, such as lighting=FAST")  # fmt: skip
    add("--threads", type=values.count_up_to(1024), default=0, metavar="N", help="for each worker")
    add(
        "--resume",
        action="store_true",
        help="render only the frames that are missing, damaged or stale",
    )
    add("--stats", metavar="FILE.json", help="write each frame's figures")
    add("--allow-scripts", action="store_true", help="run the file's scripts and Python drivers")
    add("--blender", default="", metavar="PROGRAM", help="use this Blender and not the bpy module")
    add("--verbose", action="store_true", help="show Blender's and Dask's own output")
    many("--workers", type=values.count_up_to(256), metavar="N", help="render N frames at once")
    many("--scheduler", metavar="ADDRESS", help="use the Dask cluster that has this scheduler")
    model.add_arguments(parser, renders=True)


def _job_of(options: argparse.Namespace, output: Output) -> Job:
    if not options.scheduler and not options.file.is_file():
        raise GridrayError(f'"{options.file}" was not found. Check the path.')
    if (given := model.model_options(options)) and options.file.suffix.lower() != ".hf":
        raise GridrayError(
            f"--{next(iter(given))} is for a .hf file. Set it on the object in Blender."
        )
    is_path = os.sep in options.blender
    return Job(
        str(absolute(options.file)), str(output.pictures), options.format or "", options.scene,
        options.camera, **options.size, threads=options.threads, settings=dict(options.set),
        allow_scripts=options.allow_scripts, verbose=options.verbose, model=given,
        movie=output.movie.suffix.lower() if output.movie else "",
        blender=str(Path(options.blender).absolute()) if is_path else options.blender,
    )  # fmt: skip


def _pool(job: Job, options: argparse.Namespace, meter: Meter) -> WorkerPool:
    if options.scheduler is not None:
        return Cluster(job, options.scheduler, meter.warn)
    return (
        LocalWorkers(job, options.workers) if options.workers else SingleWorker(job, meter.partly)
    )


def _write_stats(path: Path, stats: list[dict[str, Any]]) -> None:
    with whole_file(path) as draft, draft.open("a") as file:
        file.write(json.dumps(sorted(stats, key=lambda each: each["frame"]), indent=2) + "\n")


def run(options: argparse.Namespace) -> int:
    file = absolute(options.file)
    output = output_of(options.output, options.format or "", file)
    job, frames = _job_of(options, output), options.frames
    if frames and frames[:: options.step][1:] and not output.is_numbered:
        raise GridrayError(
            f'"{options.output}" would be overwritten by each frame. Put a # in its name for the number.'
        )
    stats: list[dict[str, Any]] = []
    names: set[str] = set()
    with ExitStack() as stack:
        if options.stats:
            if not is_stream(path := beside(file, options.stats)):
                _write_stats(path, stats)  # fails now rather than after the last frame
            stack.callback(_write_stats, path, stats)
        stack.callback(remove_drafts, output.pictures.parent, names)
        meter = stack.enter_context(Meter(0, "frames"))
        with closing(_pool(job, options, meter)) as pool:
            dispatcher = Dispatcher(pool, meter.warn)
            scene = dispatcher.scene()
            if not frames:
                whole = range(scene["start"], scene["end"] + 1, scene["step"] or 1)
                frames = list(whole) if output.is_numbered else [scene["current"]]
            frames = frames[:: options.step]
            files = {n: [job.path_of(n, suffix) for suffix in scene["suffixes"]] for n in frames}
            names.update(path.name for paths in files.values() for path in paths)
            remove_drafts(output.pictures.parent, names)
            if options.resume:
                origin = (scene["recipe"], scene["last_change"])
                files = {
                    n: paths
                    for n, paths in files.items()
                    if not all(is_current(path, *origin) for path in paths)
                }
                meter.say(f"{len(frames) - len(files)} of {len(frames)} frames are whole already.")
            _render(dispatcher, files, meter, stats)
        if output.movie:
            _make_movies(job, frames, scene["suffixes"], output.movie, meter)
    return 0


def _make_movies(
    job: Job, frames: list[int], suffixes: list[str], path: Path, meter: Meter
) -> None:
    """Make a movie, on this machine, for each view that has its own files."""
    with closing(Worker(job)) as worker:
        for suffix in suffixes:
            movie = path.with_stem(path.stem + suffix)
            remove_drafts(movie.parent, [movie.name])
            try:
                for warning in worker.make_movie(frames, suffix, movie):
                    meter.warn(warning)
            except GridrayError as error:
                raise GridrayError(
                    f'"{movie}" was not written. {error} Its frames are kept: go on with --resume.'
                ) from error
            meter.say(f"Saved: '{movie}', of the frames in '{Path(job.output).parent}'")


def _render(
    dispatcher: Dispatcher,
    frames: dict[int, list[Path]],
    meter: Meter,
    stats: list[dict[str, Any]],
) -> None:
    meter.begin(len(frames))
    failed: dict[str, list[int]] = {}
    told: set[str] = set()
    last = time.perf_counter()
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
        news = f"Gridray renders on {device}: {reason}. {outcome.figures.pop('plan')}."
        if device and news not in told:  # a frame of the sequencer alone has no device
            told.add(news)
            meter.say(news)
        stats.append(outcome.figures)
        (*others, path), now = frames[outcome.frame], time.perf_counter()
        for other in others:
            meter.say(f"Saved: '{other}'")
        meter.advance(f"Saved: '{path}' in {now - last:.2f} s")
        last = now
    if failed:
        raise GridrayError(
            "\n".join(
                f"Frame{'s' * (len(numbers) > 1)} {values.frames_in_short(numbers)} failed. {error}"
                for error, numbers in failed.items()
            )
        )
