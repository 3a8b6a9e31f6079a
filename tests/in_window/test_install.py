import re
import zipfile

import numpy as np
import pytest
import tifffile

import build_extension
from build_kernels import ROOT, TARGETS, this_platform
from extension_index import write_index
from window.application import MODULE, Application


def test_the_zip_is_valid_and_leaves_numpy_to_blender(application):
    assert "Success" in application.run("--command", "extension", "validate", application.archive)
    names = zipfile.ZipFile(application.archive).namelist()
    assert "kernels/all.h" in names
    assert not [name for name in names if re.search(r"numpy|bpy|__pycache__", name)]


@pytest.mark.parametrize(
    ("platform", "tag"), [("windows-x64", "win_amd64"), ("macos-arm64", "arm64")]
)
def test_the_zips_of_other_platforms_are_valid_and_have_their_wheels(
    application, platform, tag, tmp_path
):
    library = tmp_path / TARGETS[platform].library
    library.write_bytes(b"only the packing is tested here")
    archive = build_extension.build(platform, library, tmp_path)
    assert "Success" in application.run("--command", "extension", "validate", archive)
    wheels = [name for name in zipfile.ZipFile(archive).namelist() if name.endswith(".whl")]
    fitting = (f"{tag}.whl", "any.whl", *["universal2.whl"] * (platform == "macos-arm64"))
    assert all(name.endswith(fitting) for name in wheels)
    assert sum("openexr" in name for name in wheels) == len(build_extension.PYTHONS)


@pytest.mark.parametrize("python", build_extension.PYTHONS)
def test_only_the_cuda_zip_asks_for_cupy_and_nvrtc(python):
    plain, cuda = (
        " ".join(build_extension.requirements("windows-x64", python, each))
        for each in (False, True)
    )
    for name in ("cupy", "nvrtc"):
        assert name in cuda and name not in plain


def test_blender_installs_and_updates_from_the_index(application, tmp_path):
    fresh, folder = Application(application.program, tmp_path), tmp_path / "repository"
    extension = ("--command", "extension")
    folder.mkdir()
    fresh.run(
        *extension, "repo-add", "--clear-all", "--url", f"{folder.as_uri()}/index.json", "ours"
    )
    for version, command in (("1.0.0", ["install", "gridray"]), ("1.1.0", ["update"])):
        for platform in build_extension.PLATFORMS:
            with zipfile.ZipFile(folder / f"gridray-{version}-{platform}.zip", "w") as archive:
                manifest = build_extension.manifest(platform, [])
                archive.writestr(
                    "blender_manifest.toml",
                    manifest.replace(
                        f'\nversion = "{build_extension.version()}"', f'\nversion = "{version}"'
                    ),
                )
                archive.writestr("__init__.py", f"# {version} {platform}")
        write_index(folder, version, build_extension.PYTHONS)
        fresh.run("--online-mode", *extension, *command, "--sync")
        installed = (tmp_path / "extensions/ours/gridray/__init__.py").read_text()
        assert installed == f"# {version} {this_platform()}"


def test_a_farm_renders_with_the_installed_engine(application, tmp_path):
    small = "import bpy; bpy.context.scene.render.resolution_percentage = 10"
    printed = application.run(
        "-b", ROOT / "test_blend" / "demo.blend", "--python-expr", small, "-E", "GRIDRAY",
        "-o", tmp_path / "frame_#", "-F", "TIFF", "-f", "1",
    )  # fmt: skip
    assert "Gridray renders on" in printed
    assert re.search(r"Sample (\d+)/\1\b", printed)
    red, green, blue = tifffile.imread(tmp_path / "frame_1.tif")[..., :3].astype(int).T
    assert ((red > green + 60) & (red > blue + 60)).mean() > 0.005, "the lettering"
    assert ((green > red + 40) & (blue > red + 40)).mean() > 0.03, "the pool"


def test_a_command_line_that_asks_for_cycles_can_get_gridray(application, tmp_path):
    small = (
        "import bpy; s = bpy.context.scene; s.render.resolution_percentage = s.cycles.samples = 2"
    )
    line = ["-b", "--python-expr", small, "-E", "CYCLES", "-o", tmp_path / "frame_#", "-f", "1"]
    assert "Physical lighting, up to 2 samples" in application.run(
        *line, "--", "--gridray-replace-cycles"
    )
    assert (tmp_path / "frame_1.png").exists()


def test_the_bundled_wheels_read_a_compressed_geotiff(application, tmp_path):
    path = tmp_path / "heights.tif"
    tifffile.imwrite(path, np.full((8, 8), 1234, np.int16), compression="lzw")
    code = (
        f"from pathlib import Path; from {MODULE}.formats.elevation import read_elevation; "
        f"print('highest', read_elevation([Path({str(path)!r})]).heights.max())"
    )
    assert "highest 1234" in application.run("-b", "--python-expr", code)
