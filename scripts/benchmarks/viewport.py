"""The viewport of the real application, on marbles that move on their own."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

from build_extension import compiled_kernels
from gridray.device import CudaDevice, Device
from window import Application, Screen, Window, find_blender

from .tables import Row

SIZE = (1280, 720)
_SECONDS_OF_MOTION = 8


def _row(case: str, redraws: list[float], pictures: list[list[float]]) -> Row:
    return {
        "case": case,
        "median ms a redraw": 1000 * statistics.median(redraws),
        "worst ms": 1000 * max(redraws),
        "ms to a picture": 1000 * statistics.median(seconds for seconds, _ in pictures),
        "pixel size": statistics.median_high(int(size) for _, size in pictures),
    }


def _once(case: str, seconds: float) -> Row:
    blank = dict.fromkeys(["median ms a redraw", "worst ms", "pixel size"])
    return dict(_row(case, [0], [[seconds, 1]])) | blank


def _set_up(window: Window, device: Device) -> None:
    window.run(Path(__file__).with_name("viewport_inside.py").read_text())
    window.run("stage.new_scene((0.2, 0.25, 0.35)); None")
    window.run(f"marbles({device.kind!r})")
    window.run("with inside(): bpy.ops.screen.screen_full_area(use_hide_panels=True)")
    extra = window.run("window().width - region().width, window().height - region().height")
    window.resize(SIZE[0] + extra[0], SIZE[1] + extra[1])


def _drag(window: Window) -> Iterator[Row]:
    window.run("space().shading.type = 'RENDERED'")
    for case, is_model in (("one of 50 meshes", False), ("one of 50 parts", True)):
        window.run(f"with inside(): parts({is_model})")
        time.sleep(2)
        window.wait_for("viewports()[0].is_finished")
        window.run("watch.start(); bpy.app.timers.register(drag)")
        time.sleep(_SECONDS_OF_MOTION)
        figures = window.run("bpy.app.timers.unregister(drag); watch.redraws, watch.pictures")
        yield _row(case, *figures)


def _measure(window: Window) -> Iterator[Row]:
    time.sleep(2)  # Blender's last drawing in Solid mode
    window.run("watch.start(); space().shading.type = 'RENDERED'")
    window.wait_for("watch.pictures")
    yield _row("first picture", *window.run("watch.redraws[:1], [watch.first]"))
    window.wait_for("viewports()[0].is_finished")

    for case, start, stop in (
        ("orbiting", "bpy.app.timers.register(orbit)", "bpy.app.timers.unregister(orbit)"),
        ("playing", "bpy.ops.screen.animation_play()", "bpy.ops.screen.animation_cancel()"),
    ):
        window.run(f"watch.start()\nwith inside(): {start}")
        time.sleep(_SECONDS_OF_MOTION)
        figures = window.run(f"with inside(): {stop}\nwatch.redraws, watch.pictures")
        yield _row(case, *figures)

    window.run("watch.start(); orbit()")
    window.wait_for("is_sharp(viewports()[0])")
    yield _row("at rest, until sharp", *window.run("watch.redraws, watch.pictures[-1:]"))

    window.run("window().scene.gridray.lighting = 'FAST'")
    window.wait_for("is_sharp(viewports()[0])")
    window.run("watch.start(); bpy.app.timers.register(orbit)")
    time.sleep(_SECONDS_OF_MOTION)
    figures = window.run("bpy.app.timers.unregister(orbit); watch.redraws, watch.pictures")
    yield _row("orbiting, in Fast", *figures)
    window.run("watch.start(); orbit()")
    window.wait_for("is_sharp(viewports()[0])")
    yield _row("at rest, until sharp, in Fast", *window.run("watch.redraws, watch.pictures[-1:]"))

    window.run("areas()[0].type = 'IMAGE_EDITOR'; window().scene.gridray.samples = 4096")
    window.screen.do("mousemove", 400, 400, "key", "F12")
    window.wait_for("bpy.app.is_job_running('RENDER')")
    time.sleep(2)
    pressed = time.perf_counter()
    window.screen.do("key", "Escape")
    window.wait_for("not bpy.app.is_job_running('RENDER')")
    yield _once("F12, from Esc to its end", time.perf_counter() - pressed)


def redraws(device: Device) -> Iterator[Row]:
    """The viewport at 1280 x 720: our time on Blender's thread, and the time to a picture."""
    return _in_a_window(device, _measure)


def drags(device: Device) -> Iterator[Row]:
    """Dragging in the viewport at 1280 x 720: a mesh, and a blended part of a model."""
    return _in_a_window(device, _drag)


def _in_a_window(device: Device, measure: Callable[[Window], Iterator[Row]]) -> Iterator[Row]:
    program = find_blender()
    if not program:
        print("Left out: set BLENDER, or put blender on the path.")
        return
    with tempfile.TemporaryDirectory() as folder:
        application = Application(program, Path(folder))
        application.install_checkout(
            list(compiled_kernels([device.target])) if isinstance(device, CudaDevice) else []
        )
        with (
            closing(Screen((SIZE[0] + 64, SIZE[1] + 128), application.home)) as screen,
            closing(Window(application, screen)) as window,
        ):
            _set_up(window, device)
            yield from measure(window)
