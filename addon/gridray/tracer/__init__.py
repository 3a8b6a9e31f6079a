"""The stages of a frame, written once against a device: build, trace, shade, film."""

from .renderer import Picture, Renderer, Stats

__all__ = ["Picture", "Renderer", "Stats"]
