"""The add-on's preferences, which say what it renders on and why."""

import threading

import bpy

from ...device import CpuDevice, CudaDevice
from ...errors import GridrayError
from ..session import label_of
from .base import paragraph, redraw

_SECONDS_BETWEEN_LOOKS = 0.2


def describe_devices() -> list[tuple[str, str]]:
    """Lines and their icons. Loading CuPy and waking a GPU take a few seconds."""
    lines, usable = [], []
    for kind, device_class in (("CUDA", CudaDevice), ("The CPU", CpuDevice)):
        try:
            usable.append(label_of(device_class()))
            lines.append((f"{usable[-1]} is ready.", "CHECKMARK"))
        except (GridrayError, MemoryError) as error:
            lines.append((f"{kind} is not in use. {error}", "X"))
    chosen = (
        f"Scenes whose device is Auto render on {usable[0]}." if usable else "Nothing can render."
    )
    return [(chosen, "INFO"), *lines]


class _Survey:
    """Taken once, off Blender's thread, when the preferences are first looked at."""

    lines: list[tuple[str, str]] = []

    @classmethod
    def start(cls) -> None:
        cls.lines = [("Looking for devices...", "TIME")]

        def take() -> None:
            cls.lines = describe_devices()

        def show_when_done() -> float | None:
            if thread.is_alive():
                return _SECONDS_BETWEEN_LOOKS
            redraw("PREFERENCES")
            return None

        thread = threading.Thread(target=take, name="Gridray devices", daemon=True)
        thread.start()
        bpy.app.timers.register(show_when_done, persistent=True)


class GridrayPreferences(bpy.types.AddonPreferences):
    bl_idname = __name__.removesuffix(".blender.panels.preferences")

    def draw(self, context: bpy.types.Context) -> None:
        if not _Survey.lines:
            _Survey.start()
        for text, icon in _Survey.lines:
            paragraph(self.layout, context, text, icon)
        wanted = context.scene.gridray.device
        if wanted != "AUTO":
            text = f"This scene's device is set to {wanted}, under Render > Gridray."
            paragraph(self.layout, context, text, "SCENE_DATA")


register, unregister = bpy.utils.register_classes_factory([GridrayPreferences])
