"""A cartographer's pictures of terrain, made without Blender."""

from .oblique import View, oblique_view
from .plan import shaded_relief, shadow_reach, true_scales
from .style import Style, fitting_exaggeration

__all__ = [
    "Style",
    "View",
    "fitting_exaggeration",
    "oblique_view",
    "shaded_relief",
    "shadow_reach",
    "true_scales",
]
