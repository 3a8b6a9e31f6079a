"""The stages of a frame, written once against a device: build, trace, shade, film."""

from .exposure import Exposure, Picture, Stats
from .renderer import Renderer

__all__ = ["Exposure", "Picture", "Renderer", "Stats"]
