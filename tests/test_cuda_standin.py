"""The stand-in must refuse what a GPU would get wrong, or the tests on it prove nothing."""

import numpy as np
import pytest

from conftest import standin_device
from gridray.errors import DeviceError
from gridray.layout import record


@pytest.fixture
def gpu():
    return standin_device()


def test_a_host_pointer_is_refused(gpu):
    device, host = gpu[0], np.zeros(4, np.int32)
    with pytest.raises(DeviceError, match="no GPU memory"):
        device.launch("seed_distances", 3, starts=host.ctypes.data, distances=device.empty(3, "u1"))


def test_arguments_of_the_wrong_size_are_refused(gpu):
    with pytest.raises(DeviceError, match=r"takes \[24, 4\] bytes"):
        gpu[0].run("seed_distances", 1, record("SweepArgs"))


def test_new_buffers_hold_garbage(gpu):
    assert len(set(gpu[0].download(gpu[0].empty(1000, "u1")))) > 100


def test_a_write_past_the_end_is_noticed(gpu):
    device, cupy = gpu
    starts, short = device.zeros(9, np.int32), device.empty(7, "u1")
    device.launch("seed_distances", 8, starts=starts, distances=short)
    with pytest.raises(AssertionError, match="outside its buffer"):
        cupy.memory.check_guards()
