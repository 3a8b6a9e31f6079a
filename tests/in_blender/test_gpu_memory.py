"""What a final render leaves on the GPU."""

import gc

import bpy
import pytest

from .jobs.test_farm import still_life
from .oracle import choose


@pytest.fixture
def held(gpu, scene):
    """Gives the bytes. Nothing may wait for the garbage collector."""
    still_life()
    choose("WHITTED", samples=2, size=(96, 64))
    scene.gridray.device, scene.frame_end, before = "CUDA", 2, gpu.used_bytes
    gc.disable()
    yield lambda: gpu.used_bytes - before
    gc.enable()


@pytest.mark.parametrize("animation", [False, True])
def test_a_render_gives_all_back(held, scene, tmp_path, animation):
    scene.render.filepath = str(tmp_path / "frame")
    bpy.ops.render.render(animation=animation)
    assert held() == 0


@pytest.mark.parametrize("animation", [False, True])
def test_persistent_data_keeps_only_the_scene_until_the_file_goes(held, scene, tmp_path, animation):
    scene.render.filepath, scene.render.use_persistent_data = str(tmp_path / "frame"), True
    bpy.ops.render.render(animation=animation)
    assert 0 < held() < 1 << 20  # the paths took four times that
    bpy.ops.wm.read_homefile(use_empty=True)
    assert held() == 0
