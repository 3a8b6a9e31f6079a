"""The kit runs from another folder, with nothing of the project's environment but NumPy and CuPy."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import mock_gpu
from build_kernels import ROOT

pytest.importorskip("bpy")

# The Python that runs the kit; CI names some that have nothing else installed.
PYTHON = os.environ.get("GRIDRAY_KIT_PYTHON", sys.executable)
ON_MOCK = f"""
import sys
sys.path += [{str(ROOT / "tests")!r}, {str(ROOT / "scripts")!r}]
import mock_gpu
mock_gpu.install().gpus = 1
"""


@pytest.fixture(scope="module")
def kit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("Zoë's kit") / "kit"
    command = [ROOT / "scripts" / "build_gpu_kit.py", ROOT / "test_blend" / "interior.blend"]
    subprocess.run([sys.executable, *command, "--into", folder], check=True)
    return folder


def run(kit, out, *more, **environment):
    command = [PYTHON, kit / "run.py", "--out", out, "--brief", *more]
    status = subprocess.run(
        command, cwd=out.parent, env=os.environ | environment, check=False
    ).returncode
    sections = Path(out, "report.md").read_text(encoding="utf-8").split("\n## ")
    return status, {each.partition("\n")[0]: each for each in sections}


def test_it_reports_on_the_cpu(kit, tmp_path):
    status, parts = run(kit, tmp_path / "out", "--device", "cpu")
    assert status == 0 and "All is well" in parts["sweeps"]
    for name, row in {
        "scenes": "interior",
        "terrain": "512²",
        "models": "cup",
        "builds": "500",
    }.items():
        assert f"\n| {row} | " in parts[name]


def test_it_reports_on_the_mock(kit, tmp_path):
    if not mock_gpu.is_possible():
        pytest.skip("the mock GPU needs Linux x64 with CuPy, and no NVIDIA driver")
    mock_gpu.machine.build()
    (tmp_path / "sitecustomize.py").write_text(ON_MOCK)
    chosen = ("features", "scenes", "kernels", "builds", "sweeps")
    status, parts = run(kit, tmp_path / "out", "--parts", *chosen, PYTHONPATH=str(tmp_path))
    assert status == 0 and any("CUDA (Mock GPU)" in each for each in parts.values())
    assert parts["scenes"].strip().endswith("| 0.00 |")
    assert all(parts[name].count("\n| ") == 2 for name in chosen)


def test_one_failure_does_not_stop_the_rest(kit, tmp_path):
    (broken := kit / "scenes" / "broken.pickle.xz").write_text("not a scene")
    try:
        status, parts = run(kit, tmp_path / "out", "--device", "CPU", "--parts", "scenes", "builds")
    finally:
        broken.unlink()
    assert status == 1 and "FAILED: it ended" in parts["scenes"]
    assert "\n| 500 | " in parts["builds"] and "FAILED: scenes." in parts["builds"]


def test_a_part_that_takes_too_long_is_stopped(kit, tmp_path):
    status, parts = run(
        kit, tmp_path / "out", "--device", "CPU", "--parts", "models", "--minutes", "0.005"
    )
    assert status == 1 and (
        "it was stopped" in parts["models"] or "no time was left" in parts["models"]
    )
