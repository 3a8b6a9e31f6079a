"""The files of earlier releases open whole. They and their records are never to be changed."""

import json

import bpy
import pytest

import stagecraft as stage
from gridray.blender.settings.following import InForce
from gridray.blender.settings.resolving import final_settings
from make_guard_blend import all_settings, stored_settings

from .oracle import TEST_BLENDS, render

GUARDS = sorted(TEST_BLENDS.glob("guard-*/everything.blend"))
LAST_BEFORE_0_4 = json.loads(GUARDS[2].with_suffix(".json").read_text())


@pytest.mark.parametrize("path", GUARDS, ids=lambda path: path.parent.name)
def test_every_setting_and_object_is_as_it_was_saved(path, reports):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    recorded = json.loads(path.with_suffix(".json").read_text())
    assert stored_settings()["numbers"].items() >= recorded["numbers"].items()
    now = {place: (kind, value) for place, kind, value, _ in all_settings()}
    assert now.keys() >= recorded["values"].keys()
    # A release before 0.4.0 relied on the defaults of the settings that it did not have yet, too.
    defaults = (LAST_BEFORE_0_4["defaults"] if path in GUARDS[:3] else {}) | recorded["defaults"]
    for place, (kind, value) in now.items():
        assert value == recorded["values"].get(place, defaults.get(kind, value)), place

    scene = bpy.context.scene
    assert scene.render.engine == "GRIDRAY"
    scene.gridray.heat_map = "NONE"
    whole = render(samples=1)
    assert not [each for each in reports if "renders on" not in each]
    for thing in (thing for thing in scene.objects if thing.type == "MESH" and not thing.parent):
        thing.visible_camera = False
        assert (abs(render(samples=1) - whole).max(axis=2) > 0.02).sum() > 8, thing.name
        thing.visible_camera = True


@pytest.mark.parametrize("path", GUARDS[:3], ids=lambda path: path.parent.name)
def test_what_cycles_is_set_to_does_not_reach_a_file_from_before_0_4(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    scene = bpy.context.scene
    before = final_settings(scene, scene.view_layers[0], InForce(scene))
    assert (before.glossy_bounces, before.min_samples, before.filter_width) == (1024, 32, 1.5)
    stage.configure(
        scene.cycles, samples=77, adaptive_threshold=0.3, adaptive_min_samples=9, time_limit=4, seed=5,
        use_animated_seed=True, glossy_bounces=0, transmission_bounces=0, sample_clamp_direct=2,
        sample_clamp_indirect=3, blur_glossy=7, use_fast_gi=True, pixel_filter_type="BOX", filter_width=4,
    )  # fmt: skip
    scene.view_layers[0].samples, scene.view_layers[0].cycles.use_denoising = 1, False
    assert final_settings(scene, scene.view_layers[0], InForce(scene)) == before


def test_every_setting_of_today_is_guarded():
    bpy.ops.wm.open_mainfile(filepath=str(GUARDS[-1]))
    guarded = json.loads(GUARDS[-1].with_suffix(".json").read_text())["defaults"]
    assert stored_settings()["defaults"].keys() == guarded.keys(), "run scripts/make_guard_blend.py"
