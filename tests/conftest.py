import atexit
import gc
import importlib.util
import math
import os
import sys

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import mock_gpu
from build_kernels import ROOT
from gridray.device import CpuDevice, CudaDevice, NoDriverError
from gridray.errors import DeviceError
from gridray.tracer import ProgressiveFrame

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip
settings.load_profile("seeded")
os.environ.setdefault("CUPY_CACHE_DIR", str(ROOT / ".cache"))


_exit_statuses = []


def pytest_sessionfinish(exitstatus):
    _exit_statuses.append(int(exitstatus))


@atexit.register
def _leave_without_blender():
    """bpy 4.5 hangs at exit if anything still refers to it, as the test libraries can. That Gridray
    does not is tested in a process of its own."""
    if "bpy" in sys.modules and _exit_statuses:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(_exit_statuses[-1])


def pytest_addoption(parser):
    parser.addoption("--sanitized", metavar="LIBRARY", help="for scripts/sanitize.py")


def pytest_configure(config):
    if config.option.sanitized:
        importlib.import_module("sanitized").install(config.option.sanitized)


def _mock_driver():
    if "sanitized" in sys.modules:
        pytest.skip("the mock GPU is not sanitized")
    if not mock_gpu.is_possible():
        pytest.skip("the mock GPU needs Linux x64 with CuPy, and no NVIDIA driver")
    return mock_gpu.install()


@pytest.fixture
def gpu():
    """The mock driver, with a GPU that has 1 GiB free."""
    driver = _mock_driver()
    gc.collect()
    driver.reset()
    driver.gpus = 1
    yield driver
    faults, driver.gpus = driver.faults, 0
    driver.reset()
    assert not faults


@pytest.fixture(scope="session")
def cpu():
    return CpuDevice()


@pytest.fixture(scope="session", params=["cpu", "cuda-mock", "cuda"])
def device(request, cpu):
    """Each device that can run here."""
    if request.param == "cpu":
        yield cpu
    elif request.param == "cuda-mock":
        driver = _mock_driver()
        driver.gpus = 1
        made = CudaDevice()
        # CuPy counts the GPUs once more, at a thread's first launch.
        made.exclusive_scan(made.zeros(2, np.int32))
        driver.gpus = 0
        made.memory.on_gpu.pooled_from = math.inf  # so the mock knows each buffer's bounds and life
        yield made
        assert not driver.faults
    else:
        yield CudaDevice()


@pytest.fixture(params=["cuda-mock", "cuda"])
def any_gpu(request):
    """`CudaDevice()` then opens the mock, or the real GPU."""
    if request.param == "cuda-mock":
        request.getfixturevalue("gpu")


@pytest.fixture
def network():
    if not importlib.util.find_spec("bpy"):
        pytest.skip("Open Image Denoise comes with Blender's module")


@pytest.fixture(autouse=True)
def nonfinite_samples(monkeypatch):
    """Their number in each picture. The film hides them, so every test demands that there are none."""
    counts, picture = [], ProgressiveFrame.picture

    def counted(frame, **options):
        made = picture(frame, **options)
        counts.append(made.stats.nonfinite_samples)
        return made

    monkeypatch.setattr(ProgressiveFrame, "picture", counted)
    yield counts
    assert not any(counts)


def _device_of(item):
    given = item.callspec.params if hasattr(item, "callspec") else {}
    return given.get("device") or given.get("any_gpu") or "cpu"


def _leave_out(config, items, is_unwanted):
    config.hook.pytest_deselected(items=list(filter(is_unwanted, items)))
    items[:] = [item for item in items if not is_unwanted(item)]


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(config, items):
    """Without a GPU, its tests are left out together rather than skipped one by one.

    The sanitizers get the CPU's tests, from each file in which some test asks for a device.
    """
    for item in items:  # a worker's tests share its window, and its files' slow fixtures
        has_window = "application" in item.fixturenames
        item.add_marker(pytest.mark.xdist_group("window" if has_window else item.path.stem))
    if config.option.sanitized:
        with_kernels = {item.path for item in items if "cpu" in item.fixturenames}
        _leave_out(config, items, lambda i: i.path not in with_kernels or _device_of(i) != "cpu")
        return
    if mock_gpu.is_possible():  # before CuPy has looked for a driver
        mock_gpu.install()
    try:
        CudaDevice()
    except DeviceError as error:
        if not (isinstance(error, NoDriverError) or mock_gpu.is_possible()):
            return  # a GPU that cannot be used fails its tests
        _leave_out(config, items, lambda item: _device_of(item) == "cuda")
        config.stash[NO_GPU] = str(error)


NO_GPU = pytest.StashKey[str]()


def pytest_terminal_summary(terminalreporter, config):
    if NO_GPU in config.stash:
        terminalreporter.line(f"The tests on a real GPU were left out. {config.stash[NO_GPU]}")
