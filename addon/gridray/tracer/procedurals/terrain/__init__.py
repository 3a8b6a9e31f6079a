"""A height field on the device: the tiles that a view needs, each at its level of detail."""

from .store import TerrainStore

__all__ = ["TerrainStore"]
