"""The stages of a frame, written once against a device: build, trace, shade, film."""

from .frame import ProgressiveFrame
from .picture import Picture, Stats
from .renderer import Frame, Renderer
from .temporal.window import Window

__all__ = ["Frame", "Picture", "ProgressiveFrame", "Renderer", "Stats", "Window"]
