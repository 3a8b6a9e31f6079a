"""Grids that lie apart, coincide or flow. A grid glows with its values, so lengths give the truth."""

import bpy
import numpy as np
import pytest

import stagecraft as stage

from ..oracle import assert_matches_cycles, render
from ..wiring import N, filling

FROM_ABOVE = {"samples": 32, "size": (40, 30)}  # a pixel is a voxel


@pytest.fixture
def cloud(tmp_path):
    if hasattr(bpy.utils, "expose_bundled_modules"):
        bpy.utils.expose_bundled_modules()
    openvdb = pytest.importorskip("openvdb")
    stage.new_scene((0, 0, 0))
    stage.camera((0, 0, 8), type="ORTHO", ortho_scale=4).rotation_euler = (0, 0, 0)

    def add(shader, **grids):
        """Each grid is its values and its first voxel."""
        made = []
        for name, (values, first) in grids.items():
            made.append(grid := openvdb.Vec3SGrid() if values.ndim == 4 else openvdb.FloatGrid())
            grid.copyFromArray(values.astype("f"), ijk=first)
            grid.name, grid.transform = name, openvdb.createLinearTransform(0.1)
        volume = bpy.data.volumes.new("Cloud")
        volume.filepath = str(tmp_path / f"{volume.name}.vdb")
        openvdb.write(volume.filepath, grids=made)
        volume.materials.append(filling(shader))
        return stage.add(volume)

    return add


def glow(colour=(1, 1, 1, 1), grid="Density"):
    return N("Emission", Color=colour, Strength=N("VolumeInfo", grid))


CUBE = (np.ones((10, 10, 10)), (-5, -5, -5))


def test_a_grid_beyond_the_largest(cloud):
    shader = N("AddShader", _0=glow(), _1=glow(grid="Flame"))
    cloud(shader, density=(np.ones((16, 16, 16)), (-18, -8, -8)), flame=(CUBE[0], (5, -5, -5)))
    np.testing.assert_allclose(
        render("PHYSICAL", **FROM_ABOVE)[15, [10, 21, 30], 0], (1.6, 0, 1), atol=0.03
    )


def test_volumes_in_the_same_place(cloud):
    for colour in np.eye(3):
        cloud(glow((*colour, 1)), density=CUBE)
    np.testing.assert_allclose(render("PHYSICAL", **FROM_ABOVE)[15, 20, :3], 1, atol=0.03)


def test_meshes_that_touch(cloud):
    for height, colour in enumerate(np.eye(3)):
        bpy.ops.mesh.primitive_cube_add(size=1, location=(0, 0, height))
        bpy.context.object.data.materials.append(filling(N("Emission", Color=(*colour, 1))))
    np.testing.assert_allclose(render("PHYSICAL", **FROM_ABOVE)[12:18, 17:23, :3], 1, atol=0.01)


def test_the_near_plane_cuts_a_volume(cloud):
    bpy.ops.mesh.primitive_cube_add(size=1, location=(1, 0, 5))
    bpy.context.object.data.materials.append(filling(N("Emission")))
    bpy.context.scene.camera.data.clip_start = 3.2
    assert render("PHYSICAL", **FROM_ABOVE)[15, 30, 0] == pytest.approx(0.3, abs=0.01)


@pytest.mark.parametrize("is_split", [False, True])
def test_a_velocity_grid_blurs(cloud, is_split):
    """In the shutter's time the cube goes twice its width, so it is spread to half its brightness."""
    speeds, first = np.zeros((50, 14, 14, 3)) + np.array((48, 0, 0)), (-25, -7, -7)
    parts = {f"vel_{axis}": (speeds[..., n] + 1e-6, first) for n, axis in enumerate("xyz")}
    thing = cloud(glow(), density=CUBE, **parts if is_split else {"velocity": (speeds, first)})
    thing.data.velocity_unit = "SECOND"
    stage.configure(bpy.context.scene.render, use_motion_blur=True, motion_blur_shutter=1)
    row = render("PHYSICAL", **FROM_ABOVE)[13:17, :, 0].mean(axis=0)
    assert row.sum() == pytest.approx(10, rel=0.03) and row[17:23].mean() == pytest.approx(
        0.5, abs=0.03
    )


def test_generated_coordinates(cloud):
    cloud(glow(N("TexCoord", "Generated")), density=(np.ones((20, 10, 10)), (0, 0, 3)))
    assert_matches_cycles(mean=0.01, samples=512, size=(40, 32))


def test_a_grid_whose_bounding_box_would_fill_any_memory(cloud):
    """One cube is of OpenVDB's tiles, and not of voxels."""
    volume, openvdb = cloud(glow(), density=CUBE).data, pytest.importorskip("openvdb")
    grid = openvdb.read(volume.filepath, "density")
    grid.fill((-4096, 2048, 8192), (-3969, 2175, 8319), 0.25)
    grid.prune()
    volume.filepath += ".far.vdb"
    openvdb.write(volume.filepath, grids=[grid])
    assert render("PHYSICAL", **FROM_ABOVE)[15, 20, 0] == pytest.approx(1, abs=0.03)
    bpy.context.scene.camera.location = (-403, 211, 840)
    assert render("PHYSICAL", **FROM_ABOVE)[15, 20, 0] == pytest.approx(3.2, abs=0.05)
