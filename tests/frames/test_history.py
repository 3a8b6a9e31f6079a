"""A viewport's drafts take their light from the picture before a small move."""

from dataclasses import replace

import numpy as np
import pytest
from test_window import settings_of, stage

from gridray.tracer import Renderer
from gridray.tracer.temporal.history import DeepPicture, History
from rooms import error


def deep(device, scene, samples):
    settings = settings_of(samples, samples=samples, passes=frozenset(["Depth"]))
    picture = Renderer(device).render(scene, settings)
    return DeepPicture(scene.camera, picture.pixels, picture.passes["Depth"], samples)


@pytest.mark.parametrize("is_orthographic", [False, True])
def test_a_small_move_keeps_the_light(device, cpu, is_orthographic):
    def scene_at(n):
        flat = replace(stage(n).camera, orthographic=True, window=(-3, 3, -2, 2))
        return replace(stage(n), camera=flat) if is_orthographic else stage(n)

    draft, truth = (deep(cpu, scene_at(2), samples) for samples in (1, 256))
    blended = History(device, deep(cpu, scene_at(0), 32)).blended_with(draft)
    assert error(blended, truth.pixels) < 0.6 * error(draft.pixels, truth.pixels)


def test_a_far_view_and_a_draft_with_enough_samples_take_nothing(cpu):
    history = History(cpu, deep(cpu, stage(0), 8))
    for draft in deep(cpu, stage(80), 1), deep(cpu, stage(1), 8):
        np.testing.assert_array_equal(history.blended_with(draft), draft.pixels)
