"""The files of earlier releases open whole. They and their records are never to be changed."""

import json

import bpy
import pytest

from make_guard_blend import stored_settings

from .oracle import TEST_BLENDS, render

GUARDS = sorted(TEST_BLENDS.glob("guard-*/everything.blend"))


@pytest.mark.parametrize("path", GUARDS, ids=lambda path: path.parent.name)
def test_every_setting_and_object_is_as_it_was_saved(path, reports):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    found = stored_settings()
    for part, recorded in json.loads(path.with_suffix(".json").read_text()).items():
        assert {name: found[part].get(name, "gone") for name in recorded} == recorded

    scene = bpy.context.scene
    assert scene.render.engine == "GRIDRAY"
    scene.gridray.heat_map = "NONE"
    whole = render(samples=1)
    assert not [each for each in reports if "renders on" not in each]
    for thing in (thing for thing in scene.objects if thing.type == "MESH" and not thing.parent):
        thing.visible_camera = False
        assert (abs(render(samples=1) - whole).max(axis=2) > 0.02).sum() > 8, thing.name
        thing.visible_camera = True


def test_every_setting_of_today_is_guarded():
    bpy.ops.wm.open_mainfile(filepath=str(GUARDS[-1]))
    guarded = json.loads(GUARDS[-1].with_suffix(".json").read_text())["defaults"]
    assert stored_settings()["defaults"].keys() == guarded.keys(), "run scripts/make_guard_blend.py"
