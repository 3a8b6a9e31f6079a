"""The stages of a frame, written once against a device: build, trace, shade, film."""

from .frame import Picture, ProgressiveFrame, Stats
from .renderer import Frame, Renderer

__all__ = ["Frame", "Picture", "ProgressiveFrame", "Renderer", "Stats"]
