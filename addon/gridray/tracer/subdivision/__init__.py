"""Adaptive subdivision. A cage's patches are split until they are small, and those are diced."""

from .store import DicedMeshes

__all__ = ["DicedMeshes"]
