import sys

import pytest
from hypothesis import HealthCheck, settings

from cuda_standin import make_cupy
from gridray.device import CpuDevice, CudaDevice
from gridray.errors import DeviceError
from nvrtc import architectures

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=25,
    suppress_health_check=list(HealthCheck),
)  # fmt: skip
settings.load_profile("seeded")


def standin_device(**gpu):
    pytest.importorskip("cupy_backends", reason="the stand-in needs CuPy's NVRTC bindings")
    architectures()  # loads NVRTC, which needs the real CuPy
    cupy = make_cupy(**gpu)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "cupy", cupy)
        return CudaDevice(), cupy


@pytest.fixture(scope="session")
def cpu():
    return CpuDevice()


@pytest.fixture(scope="session", params=["cpu", "cuda-standin", "cuda"])
def device(request, cpu):
    """Each device that can run here."""
    if request.param == "cpu":
        yield cpu
    elif request.param == "cuda-standin":
        made, cupy = standin_device()
        yield made
        cupy.memory.check_guards()
    else:
        yield CudaDevice()


def pytest_collection_modifyitems(config, items):
    """Without a GPU, its tests are left out together rather than skipped one by one."""
    try:
        CudaDevice()
    except DeviceError as error:
        on_gpu = [
            i
            for i in items
            if getattr(i, "callspec", None) and i.callspec.params.get("device") == "cuda"
        ]
        items[:] = [item for item in items if item not in on_gpu]
        config.hook.pytest_deselected(items=on_gpu)
        config.stash[NO_GPU] = str(error)


NO_GPU = pytest.StashKey[str]()


def pytest_terminal_summary(terminalreporter, config):
    if NO_GPU in config.stash:
        terminalreporter.line(f"The tests on a real GPU were left out. {config.stash[NO_GPU]}")
