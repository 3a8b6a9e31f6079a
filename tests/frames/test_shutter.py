"""Motion blur against the closed form of an edge that sweeps across the picture."""

from dataclasses import replace

import numpy as np
from plain_frames import card, plain_settings

from gridray.scene import Scene
from gridray.scene.motion import Motion, Shutter
from gridray.scene.shading.material import emissive
from gridray.tracer import Renderer
from test_render import looking_down

UNCOVERED_AT = (np.arange(64) + 0.5) / 64  # the time, for each column


def test_a_frame_that_ends_early_is_blurred_over_all_of_the_shutter(cpu):
    start, end = (card(emissive(1), x, half=2) for x in (1, 3))
    sliding = replace(start, motion=Motion(np.stack([start.matrices, end.matrices])))
    camera = replace(looking_down(1), size=(64, 2))
    scene = Scene(camera, [sliding], shutter=Shutter(np.array([0.0, 1.0])))
    frame = Renderer(cpu).begin(scene, plain_settings("WHITTED", samples=32))
    errors = {
        done: abs(frame.picture().pixels[..., 0] - UNCOVERED_AT).max() for done in frame.rounds()
    }
    assert min(errors) < 16, "there were pictures on the way"
    assert all(error < 1 / done for done, error in errors.items()), errors
