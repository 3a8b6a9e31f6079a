"""Jobs that are killed, stopped or starved lose no finished frame. All processes here are real."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import bpy
import numpy as np
import psutil
import pytest

import stagecraft as stage
from gridray.cli import main
from gridray.jobs.worker import Worker
from gridray.protocol.intact import is_whole
from gridray.protocol.job import Job
from gridray.scene.shapes import sphere

from ..oracle import TEST_BLENDS, choose, read_picture, still_life

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

FRAMES = range(1, 13)
NAMES = [f"{frame:02}.exr" for frame in FRAMES]


def command(folder, *more):
    job = ["-o", f"{folder}/##.exr", "--frames", f"1..{FRAMES[-1]}", "--size", "96x54"]
    return ["render", str(TEST_BLENDS / "rig.blend"), *job, "--set", "lighting=PHYSICAL", *more]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return found


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def start():
    """Starts a Python module in a process group of its own."""
    started = []

    def run(*arguments, **options):
        line = [sys.executable, "-m", *map(str, arguments)]
        started.append(psutil.Popen(line, start_new_session=True, text=True, **options))
        return started[-1]

    yield run
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert main(command(folder)) == 0
    frames = [read_picture(folder / name) for name in NAMES]
    assert not np.array_equal(frames[5], frames[6])
    return frames


def assert_is_the_whole_job(folder, undisturbed):
    assert sorted(path.name for path in folder.iterdir()) == NAMES
    for name, expected in zip(NAMES, undisturbed, strict=True):
        np.testing.assert_array_equal(read_picture(folder / name), expected)


def is_amid_a_frame(folder, after):
    return len(list(folder.glob("??.exr"))) >= after and list(folder.glob(".*.part"))


def test_a_killed_job_resumes_with_the_missing_and_damaged_frames(tmp_path, start, undisturbed):
    out = tmp_path / "out"
    job = start("gridray", *command(out))
    wait_for(lambda: is_amid_a_frame(out, 4))
    os.killpg(job.pid, signal.SIGKILL)
    job.wait()
    finished = sorted(out.glob("??.exr"))
    assert len(finished) < len(FRAMES) and all(map(is_whole, finished))
    os.truncate(finished[1], 2000)
    (out / ".01.exr.0123abcd.part").write_text("as if an earlier job had been killed too")
    assert main(command(out, "--resume", "--stats", str(tmp_path / "stats.json"))) == 0
    rendered = [each["frame"] for each in json.loads((tmp_path / "stats.json").read_text())]
    assert rendered == [2, *FRAMES[len(finished) :]]
    assert_is_the_whole_job(out, undisturbed)


@pytest.mark.parametrize(
    ("send", "sent", "status"),
    [(os.killpg, "SIGINT", 130), (os.kill, "SIGTERM", 143), (os.kill, "SIGKILL", -9)],
)
def test_a_stopped_job_leaves_whole_frames_and_no_blender(tmp_path, start, send, sent, status):
    job = start("gridray", *command(tmp_path), stderr=subprocess.PIPE)
    wait_for(lambda: is_amid_a_frame(tmp_path, 1))
    (blender,) = job.children()
    send(job.pid, getattr(signal, sent))
    assert "Traceback" not in job.communicate(timeout=20)[1]
    assert job.returncode == status
    wait_for(lambda: is_gone(blender))
    frames = list(tmp_path.glob("??.exr"))
    assert 0 < len(frames) < len(FRAMES) and all(map(is_whole, frames))
    assert sent == "SIGKILL" or not list(tmp_path.glob(".*"))


def test_a_blender_that_dies_is_started_again(tmp_path, start, undisturbed):
    job = start("gridray", *command(tmp_path), stderr=subprocess.PIPE)
    wait_for(lambda: is_amid_a_frame(tmp_path, 3))
    job.children()[0].kill()
    assert "It was started again" in job.communicate(timeout=60)[1]
    assert job.returncode == 0
    assert_is_the_whole_job(tmp_path, undisturbed)


def test_a_frame_that_cannot_be_written_leaves_the_one_before_it(tmp_path, start, capsys):
    """A limit on the size of files cuts them short as a full disk does."""
    import resource

    (tmp_path / NAMES[0]).write_text("an earlier render")
    job = start(
        "gridray", *command(tmp_path), stderr=subprocess.PIPE,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )  # fmt: skip
    assert '01.exr": File too large' in job.communicate(timeout=60)[1]
    assert job.returncode == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["an earlier render"]
    assert main(command(tmp_path / NAMES[0])) == 1
    assert "Not a directory" in capsys.readouterr().err


@pytest.fixture
def cluster(tmp_path, start):
    """A Dask scheduler's address, and what starts a worker for it."""
    card, quiet = tmp_path / "scheduler.json", subprocess.DEVNULL
    blind = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    loopback = ["--host", "127.0.0.1"]
    start(
        "dask", "scheduler", *loopback, *blind, "--port", 0, "--scheduler-file", card, stderr=quiet
    )
    joining = [
        "--scheduler-file",
        card,
        "--no-nanny",
        "--nthreads",
        1,
        "--local-directory",
        tmp_path,
    ]
    wait_for(lambda: card.exists() and card.read_text().endswith("}"))

    def add_worker(*place):
        return start("dask", "worker", *(place or loopback), *blind, *joining, stderr=quiet)

    return json.loads(card.read_text())["address"], add_worker


def test_the_frames_of_a_killed_dask_worker_are_done_by_another(
    tmp_path, start, cluster, undisturbed
):
    out, (address, add_worker) = tmp_path / "out", cluster
    first = add_worker()
    job = start("gridray", *command(out, "--scheduler", address), stderr=subprocess.PIPE)
    wait_for(first.children)
    second = add_worker()
    wait_for(lambda: is_amid_a_frame(out, 2))
    (blender,) = first.children()
    first.kill()
    assert "was lost" in job.communicate(timeout=60)[1]
    assert job.returncode == 0
    assert_is_the_whole_job(out, undisturbed)
    wait_for(lambda: is_gone(blender) and not second.children())


def test_dask_workers_that_cannot_be_reached_or_have_another_gridray_are_left_out(
    tmp_path, start, cluster
):
    """The first is called at a socket that never answers. Only the job's own process is newer."""
    (tmp_path / "newer.py").write_text(
        "import gridray.version; gridray.version.__version__ = '9.0'\n"
        "from gridray.cli import main; raise SystemExit(main())"
    )
    (address, add_worker), log = cluster, tmp_path / "log"
    with socket.create_server(("127.0.0.1", 0)) as deaf, log.open("w") as said:
        contact = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        add_worker("--listen-address", "tcp://127.0.0.1:0", "--contact-address", contact)
        job = start("newer", *command("out", "--scheduler", address), cwd=tmp_path, stderr=said)
        wait_for(lambda: f"{contact} is left out until it answers" in log.read_text())
        add_worker()
        assert job.wait(timeout=60) == 1
    assert "A worker needs Gridray 9.0" in log.read_text()


def test_local_workers_open_no_port_and_warn_once(tmp_path, scene, start):
    still_life()
    bpy.context.view_layer.use_pass_shadow = True
    choose("WHITTED", samples=1, size=(16, 16))
    scene.frame_end = 20
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "s.blend"))
    more = ["-o", tmp_path / "out/#.png", "--workers", 2]
    job = start("gridray", "render", tmp_path / "s.blend", *more, stderr=subprocess.PIPE)

    def running():
        return [each for each in job.children(True) if "boot.py" in "".join(each.cmdline())]

    blenders = wait_for(lambda: (found := running())[1:] and found)
    assert not [each for process in (job, *blenders) for each in process.net_connections()]
    if "CUDA_VISIBLE_DEVICES" not in os.environ:
        assert {each.environ()["CUDA_VISIBLE_DEVICES"] for each in blenders} == {"0", "1"}
    (said,) = job.communicate(timeout=60)[1].splitlines()
    assert "passes that are not rendered" in said
    assert (job.returncode, len(list(tmp_path.glob("out/*")))) == (0, 20)


def test_stopped_local_workers_leave_whole_frames_and_no_blender(tmp_path, start):
    job = start("gridray", *command(tmp_path, "--workers", 2), stderr=subprocess.PIPE)
    wait_for(lambda: is_amid_a_frame(tmp_path, 1))
    blenders = job.children()
    os.killpg(job.pid, signal.SIGINT)
    assert job.communicate(timeout=20)[1] == "gridray: stopped.\n"
    assert all(map(is_gone, blenders)) and all(map(is_whole, tmp_path.iterdir()))


def test_memory_and_threads_are_flat_over_a_thousand_frames(tmp_path, scene):
    """A deforming mesh, a moving one and a changing material."""
    ball, head = still_life()
    stage.morph(ball, sphere(3).positions * (1, 1, 2), 1, 1000)
    stage.animate(head, "location", {1: (-1, 0, 1), 1000: (-2, 1, 1)})
    metallic = ball.active_material.node_tree.nodes["Principled BSDF"].inputs["Metallic"]
    stage.animate(metallic, "default_value", {1: 0.1, 1000: 0.9})
    choose("WHITTED", samples=1, size=(32, 24), bounces=1)
    scene.view_settings.view_transform = "Standard"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "s.blend"))
    others = psutil.Process().children()
    worker, used = Worker(Job(str(tmp_path / "s.blend"), str(tmp_path / "f.png"))), []
    try:
        worker.do(None)
        (blender,) = set(psutil.Process().children()) - set(others)
        for frame in range(1, 1001):
            assert worker.do(frame).figures["meshes_built"] >= 1
            used.append((blender.memory_info().rss, blender.num_threads(), blender.num_fds()))
    finally:
        worker.close()
    memory, threads, files = np.reshape(used, (10, 100, 3)).max(axis=1).T
    # malloc's heap takes one step of 3 MiB, at any time, and may grow and shrink again. A leak adds up.
    assert np.sort(np.diff(memory))[:-1].mean() < 100 * 3000, memory
    assert memory[-1] - memory[0] < 8 << 20, memory
    assert threads[-1] == threads[0] and files[-1] == files[0]
