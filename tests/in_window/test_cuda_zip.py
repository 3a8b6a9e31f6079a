"""The `-cuda` zip in the real Blender, on the mock driver."""

import shutil
import zipfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import tifffile

import build_extension
import mock_gpu
from build_kernels import ROOT
from window import Application, Screen, Window
from window.application import MODULE

from .conftest import SIZE
from .pictures import assert_shows_the_scene

INSTALL_MOCK = f"""
import sys
sys.path += [{str(ROOT / "tests")!r}, HELPERS]
import mock_gpu
gpu = mock_gpu.install()
gpu.gpus = 1
import {MODULE}.device.cuda.compiler as compiler
def refuse(*_): raise RuntimeError("NVRTC was started")
compiler.start_python = refuse
"""


@pytest.fixture(scope="module")
def with_cuda(application, tmp_path_factory):
    if not mock_gpu.is_possible():
        pytest.skip("the mock GPU needs Linux x64 with CuPy, and no NVIDIA driver")
    mock_gpu.install()  # which builds it
    made = Application(application.program, tmp_path_factory.mktemp("cuda"))
    made.archive = made.install_checkout(list(build_extension.compiled_kernels(["compute_75"])))
    made.environment["CUPY_CACHE_DIR"] = str(made.home / "empty cache")
    helpers = made.home / "helpers"
    helpers.mkdir()
    shutil.copytree(Path(find_spec("elftools").origin).parent, helpers / "elftools")
    made.install_mock = INSTALL_MOCK.replace("HELPERS", repr(str(helpers)))
    return made


def test_the_first_picture_needs_no_compiler(with_cuda, tmp_path):
    names = zipfile.ZipFile(with_cuda.archive).namelist()
    assert any("cupy" in name for name in names) and any("nvrtc" in name for name in names)
    for device in ("CUDA", "CPU"):
        set_up = (
            "import bpy; scene = bpy.context.scene; scene.render.resolution_percentage = 5; "
            f"scene.gridray.device = {device!r}; scene.gridray.lighting = 'FAST'"
        )
        printed = with_cuda.run(
            "-b", ROOT / "test_blend" / "demo.blend", "--python-expr", with_cuda.install_mock + set_up,
            "-o", tmp_path / f"{device}#", "-F", "TIFF", "-f", "1",
        )  # fmt: skip
        assert f"Gridray renders on {device}" in printed and "Compiling" not in printed
    np.testing.assert_array_equal(
        *(tifffile.imread(tmp_path / f"{n}1.tif") for n in ("CUDA", "CPU"))
    )


def test_the_doctor_is_a_command_of_blenders(with_cuda):
    assert "All is well" in with_cuda.run("--command", "gridray_doctor")


@pytest.mark.usefixtures("windows")  # for its check that a window can open
def test_the_viewport_goes_on_with_the_cpu_when_the_gpu_breaks(with_cuda):
    screen = Screen(SIZE, with_cuda.home)
    window = Window(with_cuda, screen)
    try:
        window.run(Path(__file__).with_name("inside.py").read_text())
        window.run(with_cuda.install_mock)
        window.run("stage.new_scene(SKY); None")
        window.run("set_the_stage()")
        window.wait_for('viewports() and "Mock GPU" in viewports()[0].status')
        window.run('gpu.sticky_error = 700; thing("Red").location.x += 0.1')
        window.wait_for('"CPU" in viewports()[0].status')
        assert "has crashed" in window.run("viewports()[0].warnings.messages[0]")
        window.run("gpu.gpus = 0")
        assert_shows_the_scene(window)
    finally:
        window.close()
        screen.close()
