"""Frames in which nothing biases the light: no clamp, no blur, no denoiser and no early end."""

import numpy as np

from gridray.scene import Instances, Settings
from gridray.scene.shapes import sheet
from test_render import at, render

PLAIN = {
    "samples": 1, "max_bounces": 16, "diffuse_bounces": 16, "glossy_bounces": 16,
    "transmission_bounces": 16, "transparent_bounces": 16, "volume_bounces": 16,
    "clamp_direct": 0, "clamp_indirect": 0, "filter_glossy": 0, "use_denoising": False,
    "noise_threshold": 0, "time_limit": 0, "filter_width": 0.01, "transparent_film": False,
}  # fmt: skip
SQUARE = sheet(np.zeros((2, 2)), 1)


def plain_settings(lighting, **settings):
    return Settings(lighting=lighting, **PLAIN | settings)


def render_plain(device, scene, lighting, **settings):
    return render(device, scene, lighting=lighting, **PLAIN | settings)


def card(look, x=0, z=0, half=10):
    """A level square."""
    return Instances.placed(SQUARE, look, at(x, 0, z, half))
