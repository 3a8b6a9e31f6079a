"""Cycles' Step Rates against the closed form that `tests/frames/test_media.py` explains."""

import bpy
import numpy as np
import pytest

import stagecraft as stage

from ..oracle import render
from ..wiring import N, filling, wire


@pytest.mark.parametrize("owner", ["scene", "material"])
def test_a_step_rate_of_five_leaves_two_steps_of_ten(scene, owner):
    height = N("SeparateXYZ", "Z", _0=N("NewGeometry"))
    density = N("Math", operation="MULTIPLY_ADD", _0=height, _1=1.5, _2=1.5)
    ink = filling(N("VolumeAbsorption", Color=(0, 0, 0, 1), Density=density))
    settings = (scene if owner == "scene" else ink).cycles
    if not hasattr(settings, "volume_step_rate"):
        pytest.skip("this Blender has no such setting")
    settings.volume_step_rate = 5
    if hasattr(scene.cycles, "volume_biased"):
        scene.cycles.volume_biased = True
    bpy.ops.mesh.primitive_cube_add(size=2)
    bpy.context.object.data.materials.append(ink)
    wire(scene.world, N("Background", Color=(1, 1, 1, 1)))
    stage.camera((0, 0, 3), type="ORTHO", ortho_scale=1)
    seen = render("PHYSICAL", samples=64, size=(8, 8))[..., :3]
    assert seen.mean() == pytest.approx(np.exp(-3) * np.sinh(3 / 2) / (3 / 2), rel=0.01)
