"""What is compiled for CUDA, when, and how often."""

import threading
import zlib

import numpy as np
import pytest

from gridray.device import CpuDevice, CudaDevice
from gridray.device.cuda import compiler, nvrtc
from gridray.device.cuda.units import Unit, all_units, unit_for
from gridray.doctor.trials import TRIALS
from gridray.errors import DeviceError
from gridray.layout import features
from gridray.scene import Implicit, Instances, Scene, Settings
from gridray.scene import algebra as al
from gridray.scene.models.model import POINT, Model
from gridray.scene.shading.material import emissive
from gridray.tracer import Renderer
from test_render import looking_down

SMALL = Unit(("bound_tiles",))


@pytest.fixture
def started(gpu, monkeypatch):
    """The arguments of each compiler that is started."""
    heard, start = [], compiler.start_python
    monkeypatch.setattr(compiler, "start_python", lambda *all: heard.append(all) or start(*all))
    yield heard
    compiler.stop_all()


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path / "Zoë's cache"))


def test_opening_the_device_compiles_nothing(started, empty_cache):
    CudaDevice()
    assert not started


def test_a_compiler_that_crashes_gets_one_more_try(started, empty_cache, monkeypatch):
    start = compiler.start_python

    def crashing(*arguments):
        process = start(*arguments)
        if len(started) <= 3:
            process.kill()
        return process

    monkeypatch.setattr(compiler, "start_python", crashing)
    with pytest.raises(DeviceError, match="ended with status"):
        compiler.order(SMALL, "compute_75").result()
    assert len(started) == 2
    assert compiler.order(SMALL, "compute_80").result()
    assert len(started) == 4


def test_a_unit_is_compiled_once_and_again_if_its_file_is_damaged(started, empty_cache):
    first, second = (compiler.order(SMALL, "compute_75") for _ in range(2))
    assert first.result() == second.result() == compiler.order(SMALL, "compute_75").result()
    assert len(started) == 1
    (path,) = compiler.cache_folder().glob("*.image")
    path.write_bytes(path.read_bytes()[:-9])
    assert compiler.order(SMALL, "compute_75").result() == first.result()
    assert len(started) == 2


def test_a_cache_that_cannot_be_written_is_done_without(started, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path / "file"))
    assert b".entry bound_tiles" in compiler.order(SMALL, "compute_75").result()


def test_a_gpu_gets_machine_code_or_ptx_or_a_refusal(started, empty_cache):
    assert compiler.order(SMALL, "sm_86").result().startswith(b"\x7fELF")
    assert b".entry" in compiler.order(SMALL, "sm_990").result()
    with pytest.raises(DeviceError, match=r"capability of 3\.0 is too old"):
        compiler.order(SMALL, "sm_30").result()


@pytest.mark.parametrize(
    ("gpu_is", "takes"),
    [("sm_89", "sm_80"), ("sm_75", "sm_75"), ("sm_72", "sm_70"), ("sm_130", "compute_75")],
)
def test_the_shipped_image_that_fits_is_taken(started, tmp_path, monkeypatch, gpu_is, takes):
    monkeypatch.setattr(compiler, "SHIPPED", tmp_path)
    for target in ("sm_70", "sm_75", "sm_80", "sm_90", "compute_75"):
        (tmp_path / compiler.file_name(SMALL, target)).write_bytes(zlib.compress(target.encode()))
    assert compiler.order(SMALL, gpu_is).result() == takes.encode()
    assert not started


def test_a_missing_compiler_is_named(gpu, monkeypatch):
    monkeypatch.setattr(nvrtc, "find_library", list)
    with pytest.raises(DeviceError, match=r"NVRTC 12 or 13.* is not installed"):
        CudaDevice()


def test_a_scene_gets_the_leanest_variant_that_has_its_features():
    for kernel in ("trace_paths", "shade_physical", "filter_shadows", "query_hits"):
        for needed in range(512):
            unit = unit_for(kernel, needed)
            assert unit.features & needed == needed and unit in all_units()
    assert unit_for("trace_paths", features("INSTANCES", "CUT_OUTS", "EFFECTS")).traces_meshes
    assert not unit_for("shade_physical", 0).features & features("PROGRAMS", "RARE_CLOSURES")


def test_compiling_is_told_and_can_be_cancelled(started, empty_cache):
    class CancelledError(Exception):
        pass

    def checkpoint():
        if device.is_compiling:
            raise CancelledError

    device = CudaDevice()
    with pytest.raises(CancelledError):
        Renderer(device).begin(*TRIALS["Whitted"]((8, 8)), checkpoint)
    assert not device.is_compiling
    assert not list(compiler.cache_folder().glob("*.image"))


def model(wave):
    value = 1 - POINT.length() + sum(wave(POINT[n % 3] * (n + 2) + n) * 0.03 for n in range(9))
    shape = Implicit(Model(value), low=(-2, -2, -2), high=(2, 2, 2))
    return Scene(looking_down(1.5, 16, 3), [Instances.placed(shape, emissive(1))])


def test_an_edited_formula_is_interpreted_until_its_kernels_are_ready(gpu, monkeypatch):
    held, ordered, order = threading.Event(), set(), compiler.order

    def order_when_allowed(unit, target):
        if unit.tapes:
            ordered.add(unit.tapes)
        return order(unit, target) if held.is_set() or not unit.tapes else compiler.Future()

    def instructions(scene):
        gpu.reset()
        np.testing.assert_array_equal(
            renderer.render(scene, Settings.raw()).pixels,
            Renderer(CpuDevice()).render(scene, Settings.raw()).pixels,
        )
        return gpu.warp_instructions["trace_paths"]

    monkeypatch.setattr("gridray.device.cuda.kernels.order", order_when_allowed)
    renderer, (first, second) = Renderer(CudaDevice()), map(model, (al.sin, abs))
    interpreted, *_ = [instructions(scene) for scene in (first, second, first, second)]
    assert len(ordered) == 2
    held.set()
    instructions(first)
    renderer.device.kernels.wait_for_tapes()
    assert instructions(first) < 0.9 * interpreted
