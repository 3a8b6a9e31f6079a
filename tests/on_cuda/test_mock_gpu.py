"""The mock must refuse what a GPU would get wrong, or the tests on it prove nothing."""

import numpy as np
import pytest

from gridray.device.cuda.nvrtc import compile_source


def launch(gpu, body, words=32):
    """One warp, with `out` for its memory and `i` for the thread. Returns the faults."""
    import cupy

    source = f'extern "C" __global__ void test(int* out) {{ int i = threadIdx.x; {body} }}'
    module, memory = cupy.cuda.Module(), cupy.cuda.Memory(4 * words)
    module.load(compile_source(source.encode(), "compute_75")[0])
    module.get_function("test")((1,), (32,), (np.uint64(memory.ptr),))
    faults, gpu.faults = gpu.faults, []
    return "".join(faults)


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("out[i + 1] = 0;", "outside"),
        ("out[i] = out[32 + i];", "outside"),
        ("out[i] = *(int*)0x7f0000001000;", "outside"),
        ("*(int*)((char*)out + 2) = 0;", "misaligned"),
        ("out[0] = i;", "race"),
        ("out[i] = i; out[i] = out[i ^ 1];", "race"),
        ("if (i & 1) __syncthreads(); out[i] = 0;", "barrier"),
        ("if (i & 1) out[i] = __ballot_sync(~0u, out[i]);", "barrier"),
        (
            "__shared__ int a[32]; a[i] = i; out[i] = __ldg(out[i] + 1 ? a + i : out);",
            "address space",
        ),
        (
            "int a[32]; a[out[i] & 31] = i; out[i] = __ldg(out[i] + 1 ? a + i : out);",
            "address space",
        ),
    ],
)
def test_a_fault_is_noticed_and_spoils_the_gpu(gpu, body, fault):
    assert fault in launch(gpu, body)
    assert gpu.sticky_error


def test_atomics_do_not_race(gpu):
    assert not launch(gpu, "atomicAdd(out, i);")


def test_a_warp_pays_for_both_ways_of_a_branch(gpu):
    def counts(condition):
        gpu.reset()
        up, down = (f"for (int k = 0; k < 100; k++) atomicAdd(out + i, {n});" for n in ("k", "-i"))
        assert not launch(gpu, f"if ({condition}) {{ {up} }} else {{ {down} }}")
        return gpu.warp_instructions["test"], gpu.thread_instructions["test"] / 32

    (together, busy), (apart, half_busy) = counts("i < 99"), counts("i & 1")
    assert busy == together
    assert apart == pytest.approx(2 * half_busy, rel=0.1)
