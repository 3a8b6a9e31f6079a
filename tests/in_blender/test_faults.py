"""Bad input gives a right picture or a clear error, and Blender lives on."""

import ctypes
import importlib.util
import re
import sys

import bpy
import numpy as np
import pytest

import gridray
import stagecraft as stage
from gridray import memory
from gridray.blender import write_lock
from gridray.blender.procedurals import watch

from .oracle import render, still_life

QUICK = {"samples": 1}


def test_no_camera():
    with pytest.raises(RuntimeError, match=r"(?i)no camera"):
        render()


def test_an_empty_scene_shows_the_world(scene):
    stage.camera((0, -5, 0))
    np.testing.assert_allclose(render(**QUICK)[..., :3], 0.05)
    scene.world = None
    assert not render(**QUICK)[..., :3].any()


def test_meshes_with_nothing_to_see_change_nothing(reports):
    ball, _ = still_life()
    expected = render(**QUICK)
    for name, points, faces in (
        ("Empty", [], []),
        ("Points", np.eye(3), []),
        ("Line", [(0, 0, 1), (1, 0, 1), (2, 0, 1)], [(0, 1, 2)]),
        ("Dot", [(0, 0, 1)] * 3, [(0, 1, 2)]),
        ("Broken", [(0, 0, 1), (np.nan, 0, 1), (2, np.inf, 2)], [(0, 1, 2)]),
    ):
        data = bpy.data.meshes.new(name)
        data.from_pydata(points, [], faces)
        stage.add(data)
    stage.add(ball.data, scale=(0, 0, 0))
    np.testing.assert_array_equal(render(**QUICK), expected)
    assert sum('Object "Broken" has 1 triangles' in text for text in reports) == 1


def test_a_nan_vertex_leaves_the_rest_of_a_smooth_mesh():
    ball, _ = still_life()
    expected = render(**QUICK)
    # Not the top one: the scene's bounds decide the last bits of every hit.
    min(ball.data.vertices, key=lambda vertex: vertex.co.y).co.x = np.nan
    assert (render(**QUICK) == expected).all(axis=2).mean() > 0.97


def test_a_camera_of_no_size_is_named(scene):
    still_life()
    scene.camera.scale = (0, 0, 0)
    with pytest.raises(RuntimeError, match='Camera "Camera" has a scale of zero'):
        render(**QUICK)


def test_too_little_memory_is_reported_and_the_next_render_works(monkeypatch):
    still_life()
    with monkeypatch.context() as patch:
        patch.setattr(memory, "available_bytes", lambda: 1 << 20)
        with pytest.raises(RuntimeError, match='Scene "Scene" does not fit in memory'):
            render(samples=1, size=(2200, 2200))
    assert render(**QUICK).std() > 0.1


def test_cuda_without_a_gpu_says_what_is_missing_and_auto_says_what_it_chose(
    scene, monkeypatch, request
):
    monkeypatch.setitem(sys.modules, "cupy", None)
    still_life()
    scene.gridray.device = "CUDA"
    with pytest.raises(RuntimeError, match="CuPy is not installed"):
        render(**QUICK)
    scene.gridray.device, reports = "AUTO", request.getfixturevalue("reports")
    render(**QUICK)
    assert "renders on CPU" in reports[0]
    assert "CuPy is not installed" in reports[0]


def test_a_machine_without_an_nvidia_driver_is_told_to_install_nothing(monkeypatch, reports):
    load = ctypes.CDLL
    monkeypatch.setattr(ctypes, "CDLL", lambda name: load(name + ".absent" * ("cuda." in name)))
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    monkeypatch.delitem(sys.modules, "cupy", raising=False)
    still_life()
    render(**QUICK)
    said = r"Gridray renders on CPU \(\d+ threads?\): no NVIDIA GPU with a driver was found\."
    assert re.fullmatch(said + r" Whitted lighting, 1 sample\.", reports[0])


def test_the_write_lock_is_tried_only_after_gridray_has_rendered(monkeypatch):
    tries = []
    for module in (write_lock, watch):
        monkeypatch.setattr(module, "is_stuck", lambda: tries.append(1))

    def is_tried():
        tries.clear()
        write_lock._look()
        watch._check()
        return bool(tries)

    still_life()
    render(**QUICK)
    assert is_tried()
    render("CYCLES", **QUICK)
    assert not is_tried()


def test_what_cannot_be_rendered_gets_one_warning(scene, reports):
    still_life()
    bpy.context.view_layer.use_pass_shadow = True
    stage.add(stage.configure(bpy.data.volumes.new("Fog"), filepath="/no/such/fog.vdb"))
    render(**QUICK)
    assert sum("passes that are not rendered" in text for text in reports) == 1
    assert sum('Object "Fog" is not rendered' in text for text in reports) == 1


def test_cancelling_stops_the_work(overrides, figures):
    still_life()
    asked = []
    overrides["test_break"] = lambda: asked.append(1) or len(asked) > 20
    render(samples=1000)
    assert len(asked) == 21
    assert not figures


def test_the_addon_can_be_switched_off_and_on(scene):
    still_life()
    scene.gridray.samples = 77
    gridray.unregister()
    assert not hasattr(scene, "gridray")
    gridray.register()
    gridray.register()
    assert scene.gridray.samples == 77


def test_stored_enums_keep_their_numbers(scene):
    stored = {
        "lighting": ["WHITTED", "PHYSICAL", "FAST"],
        "device": ["AUTO", "CUDA", "CPU"],
        "traversal": ["AUTO", "DDA", "PC", "ACD", "EACD"],
        "heat_map": ["NONE", "STEPS", "TESTS"],
    }
    for name, items in stored.items():
        numbers = {
            item.identifier: item.value for item in scene.gridray.bl_rna.properties[name].enum_items
        }
        assert [numbers[item] for item in items] == list(range(len(items)))
