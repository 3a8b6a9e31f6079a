"""The 3D viewport's Rendered mode."""

from .running import register, unregister, watch
from .viewport import Viewport, viewports

__all__ = ["Viewport", "register", "unregister", "viewports", "watch"]
