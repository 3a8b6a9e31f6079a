"""The CUDA device, on a real GPU or on the mock driver: every feature, its memory, and what can go wrong."""

import gc
from dataclasses import replace

import numpy as np
import pytest
import tifffile

import truth
from gridray.cli import main
from gridray.device import CpuDevice, CudaDevice, open_device
from gridray.device.cuda import nvrtc
from gridray.device.cuda.units import Unit
from gridray.doctor import comparison as report
from gridray.doctor.trials import TRIALS, render_trial
from gridray.errors import DeviceError, GpuMemoryError
from gridray.formats.hyperfun import translate
from gridray.layout import kernel_arguments
from gridray.scene import Implicit, Instances, Mesh, Scene, Settings
from gridray.scene import algebra as al
from gridray.scene.algebra import given
from gridray.scene.compiled.program import program_of
from gridray.scene.image import Image, Lookup
from gridray.scene.models.model import POINT, Model
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.solids.meshing import mesh_of
from gridray.tracer import Renderer, paths
from gridray.tracer.grids import tuning
from test_render import FLOOR, looking_down, render

SIZE = (32, 24)


def assert_same(device, scene, settings):
    picture, expected = (render_trial(each, scene, settings) for each in (device, CpuDevice()))
    assert expected.pixels.std() > 0.05
    assert (
        report.differences(picture, expected)[0] <= np.finfo("f").tiny
    )  # a GPU flushes what is less


def test_every_kernel_runs_and_every_feature_gives_the_cpus_pixels(any_gpu, subtests, monkeypatch):
    monkeypatch.setattr(tuning, "_LAUNCHES", -np.inf)  # so few rays would not pay for empty boxes
    device, launched = CudaDevice(), set()
    find = device.kernels.function
    device.kernels.function = lambda unit, kernel: launched.add(kernel) or find(unit, kernel)
    for name, make in TRIALS.items():
        with subtests.test(name):
            assert_same(device, *make(SIZE))
    ball = Implicit(
        translate("my_model(x[3], a[1]) { my_model = 64 - x[1]^2 - x[2]^4 - x[3]^2; }").model
    )
    found, expected = (mesh_of(each, ball, 12) for each in (device, CpuDevice()))
    assert len(expected.triangles) > 50
    assert np.array_equal(found.triangles, expected.triangles)
    assert np.array_equal(found.positions, expected.positions)
    # For tests, for Open Image Denoise, for a second frame, which `test_terms.py` renders, and for
    # the paths of `test_first_rays.py`.
    elsewhere = {"probe_model", "gather_network_inputs", "find_kept_cells", "start_given_rays"}
    elsewhere |= {"blend_history"}  # for `test_history.py`
    elsewhere |= {"start_residual", "blur_residual", "add_residual", "take_network_outputs"}
    assert kernel_arguments().keys() - launched == elsewhere


def test_the_doctors_report_has_each_feature_and_notices_a_wrong_one(gpu, tmp_path, monkeypatch):
    monkeypatch.setattr("gridray.doctor.self_test._SIZE", (64, 36))
    monkeypatch.setattr(report, "SIZE", SIZE)
    monkeypatch.setattr(report, "TRIALS", {name: TRIALS[name] for name in ("Whitted", "terrain")})
    path = tmp_path / "new folder" / "report.txt"
    monkeypatch.setattr(CudaDevice, "upload_image", lambda own, texels: own.upload(texels // 2))
    assert main(["doctor", "--report", str(path)]) == 1
    text = path.read_text()
    lines = {line.split()[0]: line for line in text.splitlines()}
    assert "TOO MANY" in lines["terrain"] and " 0.00% " in lines["Whitted"]
    assert "cupy-cuda12x" in text and "CUDA (Mock GPU): compute_75, 1,024 of" in text


def test_the_coarse_pass_saves_steps_on_terrain_and_changes_no_pixel(any_gpu, monkeypatch):
    scene, settings = TRIALS["terrain"]((128, 96))
    scene, settings = replace(scene, lights=[], haze=None), replace(settings, samples=1)
    with_it = Renderer(CudaDevice()).render(scene, settings)
    monkeypatch.setattr(paths, "_MOST_TERRAIN_BEAMS", 0)
    without = Renderer(CudaDevice()).render(scene, settings)
    np.testing.assert_array_equal(with_it.pixels, without.pixels)
    assert with_it.stats.steps_per_ray < 0.85 * without.stats.steps_per_ray


def test_the_newest_gpus_code_gives_the_same_pixels(gpu, subtests):
    gpu.capability = max(nvrtc.architectures())
    device = CudaDevice()
    assert device.target == f"compute_{gpu.capability}"
    for name in ("Whitted", "Denoise", "nested grids", "cut-outs"):
        with subtests.test(name):
            assert_same(device, *TRIALS[name](SIZE))


def test_a_callers_stream_is_followed(any_gpu):
    import cupy

    device = CudaDevice()
    with cupy.cuda.Stream(non_blocking=True):
        assert_same(device, *TRIALS["Denoise"](SIZE))


def test_a_model_that_needs_many_registers_gets_them(any_gpu):
    waves = [al.sin(POINT[n % 3] * (1 + n / 50) + n) for n in range(40)]
    bumps = sum(waves) * 0.01 + sum(a * b for a, b in zip(waves, waves[7:], strict=False)) * 0.01
    shape = Implicit(Model(al.sin(bumps) + 1 - POINT.length()), low=(-2,) * 3, high=(2,) * 3)
    assert program_of(shape.model.value).register_count > Unit(()).registers
    assert_same(
        CudaDevice(),
        Scene(looking_down(2, 8, 3), [Instances.placed(shape, emissive(1))]),
        Settings.raw(),
    )


def soup(count):
    corners = np.random.default_rng(0).normal(size=(count, 1, 3)) + 0.05 * np.eye(3)
    mesh = Mesh.from_triangles(corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3))
    return Scene(looking_down(3, 8, 9), [truth.place(mesh)])


def test_a_growing_mesh_leaves_little_behind(gpu):
    renderer, before = Renderer(CudaDevice()), gpu.used_bytes
    for count in np.geomspace(4000, 20_000, 10).astype(int):
        renderer.render(soup(count), Settings.raw())
    grown = gpu.used_bytes - before
    fresh = Renderer(CudaDevice())
    fresh.render(soup(count), Settings.raw())
    assert grown < 1.5 * (gpu.used_bytes - before - grown)


def test_a_frame_like_the_last_allocates_nothing(gpu):
    renderer = Renderer(CudaDevice())
    for _ in range(4):
        gpu.calls.clear()
        renderer.render(soup(500), Settings.raw())
    assert not gpu.calls["cudaMalloc"]


def test_running_out_of_memory_at_any_stage_is_named_and_survived(gpu):
    scene, settings = TRIALS["Fast"]((8, 8))
    expected, device = Renderer(CpuDevice()).render(scene, settings).pixels, CudaDevice()
    device.memory.on_gpu.pooled_from = np.inf
    Renderer(device).render(scene, settings)
    for allowed in range(0, gpu.calls["cudaMalloc"], 5):
        gpu.calls.clear()
        renderer = Renderer(device)
        gpu.refuse = lambda name, most=allowed: (
            2 * (name == "cudaMalloc" and gpu.calls[name] > most)
        )
        with pytest.raises(GpuMemoryError, match=r"CUDA \(Mock GPU\) needs \d+ MiB more, and has"):
            renderer.render(scene, settings)
        gpu.refuse = lambda _: None
        np.testing.assert_array_equal(renderer.render(scene, settings).pixels, expected)


def test_a_full_gpu_is_not_left_to_spill_into_the_hosts_memory(gpu):
    gpu.reset(free_bytes=1 << 20)
    gpu.spills = True
    with pytest.raises(GpuMemoryError, match="needs 3 MiB more, and has 1 of"):
        CudaDevice().empty(2 << 20, np.uint8)


def test_an_image_larger_than_the_gpu_stays_on_the_host(gpu):
    texels = np.random.default_rng(0).integers(0, 256, (2048, 2048, 4), np.uint8)
    look = principled(emission=Lookup(Image(texels), 1).at(*given("POSITION")[:2])[:3])
    gpu.reset(free_bytes=texels.nbytes // 2)
    assert_same(
        CudaDevice(), Scene(looking_down(1), [Instances.placed(FLOOR, look)]), Settings.raw()
    )


def test_a_picture_comes_through_pinned_memory_or_without_it(gpu):
    before, scene = gpu.pinned_bytes, replace(soup(50), camera=looking_down(3, 64, 9))
    expected = render(CpuDevice(), scene).pixels
    np.testing.assert_array_equal(render(CudaDevice(), scene).pixels, expected)
    assert gpu.calls["cudaHostAlloc"]
    gpu.refuse = lambda name: 2 * (name == "cudaHostAlloc")
    np.testing.assert_array_equal(render(CudaDevice(), scene).pixels, expected)
    gc.collect()
    assert gpu.pinned_bytes == before


@pytest.mark.parametrize(
    ("function", "status", "words"),
    [
        ("cudaGetDeviceCount", 35, "driver is too old.*Update"),
        ("cudaMemGetInfo", 2, "is full. Close the programs"),
        ("cudaMemGetInfo", 46, "another program has it"),
        ("cuModuleLoadData", 222, "driver is too old.*Update"),
        ("cuLaunchKernel", 702, "ran for too long"),
        ("cudaMemcpyAsync", 700, "has crashed.*Restart Blender"),
    ],
)
def test_a_failure_names_its_cause(gpu, function, status, words):
    gpu.refuse = lambda name: status * (name == function)
    with pytest.raises(DeviceError, match=words) as caught:
        render(open_device("CUDA")[0], soup(50))
    assert ("Update" in str(caught.value)) == ("Update" in words)


def test_a_relief_map_is_drawn_by_the_cpu_if_the_gpu_is_full(gpu, tmp_path, capsys):
    tifffile.imwrite(tmp_path / "dem.tif", np.random.default_rng(0).random((40, 40), "f") * 9)

    def relief(device):
        output = tmp_path / f"{device}.png"
        status = main(["relief", str(tmp_path / "dem.tif"), "-o", str(output), "--device", device])
        return status or output.read_bytes()

    gpu.reset(free_bytes=1 << 19)
    assert relief("auto") == relief("cpu")
    assert "ran out of memory, so the CPU draws" in "".join(capsys.readouterr())
    assert relief("cuda") == 1
