"""Exports each kind of node tree once, however many materials have it."""

from .store import Templates

__all__ = ["Templates"]
