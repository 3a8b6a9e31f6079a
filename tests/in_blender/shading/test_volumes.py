"""Volumes in meshes, in the world and in voxels, against Cycles."""

import shutil
import subprocess
import sys

import bpy
import pytest

import stagecraft as stage
from gridray.scene.shapes import sphere

from ..oracle import assert_matches_cycles, gap, render, still_life
from ..wiring import N, filling, wire

TEAL = (0.2, 0.8, 0.7, 1)
SMALL = {"size": (48, 32), "samples": 256}


def cloud(shader, surface=None, **place):
    place = {"location": (0, 0, 1.6), "scale": (2.4, 1.8, 1.5)} | place
    return stage.add(stage.mesh_from(sphere(2), filling(shader, surface), "Cloud"), **place)


VOLUMES = {
    "absorption": N("VolumeAbsorption", Color=TEAL, Density=0.7),
    "scatter": N("VolumeScatter", Color=TEAL, Density=0.5, Anisotropy=-0.5),
    "emission": N("Emission", Color=TEAL, Strength=0.1),
    "principled": N("VolumePrincipled", Color=TEAL, Density=0.6, Absorption_Color=(1, 0.2, 0, 1)),
    "fire": N("VolumePrincipled", Density=0.2, Blackbody_Intensity=1, Temperature=1300),
    "two lobes": N(
        "AddShader",
        _0=N("VolumeScatter", Density=0.2, Anisotropy=0.8),
        _1=N("VolumeScatter", Density=0.1, Anisotropy=-0.4),
    ),
    "textured": N("VolumeScatter", Density=N("TexGradient", 1, gradient_type="QUADRATIC")),
    "coefficients": N("VolumeCoefficients", Scatter_Coefficients=(0.1, 0.3, 0.6)),
}


@pytest.mark.parametrize("name", VOLUMES)
def test_a_shader(name):
    if not hasattr(bpy.types, f"ShaderNode{VOLUMES[name].kind}"):
        pytest.skip("this Blender has no such node")
    still_life()
    clear = render("PHYSICAL", **SMALL)
    cloud(VOLUMES[name])
    assert gap(render("PHYSICAL", **SMALL), clear).mean() > 0.01
    assert_matches_cycles(**SMALL)


@pytest.mark.parametrize("engine", ["PHYSICAL", "FAST", "WHITTED"])
def test_a_shaft_of_light_in_the_world(scene, engine):
    still_life(sun=False)
    wire(scene.world, N("Background", Strength=0))
    wire(scene.world, N("VolumeScatter", Density=0.06), "Volume")
    stage.light("SPOT", (2, 0, 6), energy=1500, spot_size=0.7, spot_blend=0.3)
    theirs = render("CYCLES", bounces=0, size=(48, 32), samples=512)
    ours = render(engine, bounces=0, size=(48, 32), samples=64)
    assert theirs[-4:, :, :3].max() > 0.01, "the air above the floor glows"
    assert gap(ours, theirs).mean() < 0.005


def test_overlapping_volumes_around_the_camera_with_bounces_and_glass(scene):
    ball, _ = still_life()
    glass = N("BsdfGlass", Roughness=0)
    ball.data.materials[0] = filling(N("VolumeAbsorption", Color=(1, 0.3, 0.1, 1)), glass)
    cloud(N("VolumeScatter", Density=0.05), scale=(12, 12, 12))
    cloud(N("VolumeScatter", Color=TEAL, Density=0.5), location=(-1, 0, 1.3), scale=(1.2,) * 3)
    stage.light("AREA", (0, 2, 4), energy=100, size=2)
    scene.cycles.volume_bounces = 2
    assert_matches_cycles(size=(48, 32), samples=512, diffuse=1)


@pytest.mark.parametrize("switch", ["visible_volume_scatter", "film_transparent"])
def test_a_switch(scene, switch):
    still_life()
    cloud(VOLUMES["scatter"], location=(0, 0, 3))
    for owner in (scene.objects["Sun"], scene.render):
        if hasattr(owner, switch):
            setattr(owner, switch, not getattr(owner, switch))
    assert_matches_cycles(**SMALL)


WRITE_RING = """
import os, sys, bpy, numpy as np
if not hasattr(bpy.utils, "expose_bundled_modules"):
    os._exit(0)
bpy.utils.expose_bundled_modules()
import openvdb
x, y, z = np.mgrid[-1:1:48j, -0.5:0.5:24j, -1:1:40j]
density = (0.3 - np.hypot(np.hypot(x, z) - 0.65, y)).clip(0) * (12 + 8 * x)
grids = []
for name, values in (("density", density), ("temperature", density * (z > 0) * 0.6)):
    grids.append(grid := openvdb.FloatGrid())
    grid.copyFromArray(values.astype("f"), ijk=(-30, -9, 3))
    grid.name, grid.transform = name, openvdb.createLinearTransform(0.04)
openvdb.write(sys.argv[1], grids)
os._exit(0)
"""


@pytest.fixture(scope="module")
def ring_file(tmp_path_factory):
    """Another process writes it, so that this one has OpenVDB only if Gridray finds it."""
    path = tmp_path_factory.mktemp("voxels") / "ring.vdb"
    subprocess.run([sys.executable, "-c", WRITE_RING, path], check=True)
    if not path.exists():
        pytest.skip("this Blender has no OpenVDB for Python")
    return path


@pytest.fixture
def puff(tmp_path, ring_file):
    """A volume object whose file has a lopsided ring."""
    shutil.copy(ring_file, tmp_path)
    data = stage.configure(bpy.data.volumes.new("Puff"), filepath=str(tmp_path / "ring.vdb"))
    return stage.add(data, scale=(1.8,) * 3, location=(0, -1.5, 0), rotation_euler=(0, 0, 0.3))


@pytest.mark.parametrize("burns", [False, True])
def test_an_openvdb_file(puff, burns):
    still_life()
    if burns:
        shader = N("VolumePrincipled", Color=TEAL, Blackbody_Intensity=1, Temperature=700)
        puff.data.materials.append(filling(shader))
    assert_matches_cycles(**SMALL)
    shown, bpy.context.view_layer.use_volumes = render("PHYSICAL", **SMALL), False
    assert gap(render("PHYSICAL", **SMALL), shown).max() > 0.1


def test_a_modifier_moves_the_voxels_of_a_file(puff):
    still_life()
    stage.node_chain(puff, "Transform")
    nodes = puff.modifiers[0].node_group.nodes
    nodes["Transform Geometry"].inputs["Translation"].default_value = (0.8, 0, 0)
    assert_matches_cycles(size=(48, 32))


def test_voxels_that_nodes_make_follow_their_mesh_with_persistent_data(scene):
    ball, _ = still_life()
    stage.node_chain(ball, "MeshToVolume", "SetMaterial")
    nodes = ball.modifiers[0].node_group.nodes
    nodes["Mesh to Volume"].inputs["Density"].default_value = 4
    smoke = filling(N("VolumePrincipled", Color=TEAL))
    nodes["Set Material"].inputs["Material"].default_value = smoke
    stage.morph(ball, sphere(3).positions * (0.4, 1, 1.5), 1, 2)
    scene.render.use_persistent_data = True
    render("PHYSICAL", samples=1)
    scene.frame_set(2)
    ours, theirs = (render(each, size=(48, 32), samples=128) for each in ("PHYSICAL", "CYCLES"))
    assert gap(ours, theirs).max() < 0.05


def test_a_volume_whose_file_is_gone_has_a_warning(puff, warnings, tmp_path):
    still_life()
    (tmp_path / "ring.vdb").write_bytes(b"no volume")
    assert ['Object "Puff" is not rendered' in text for text in warnings()] == [True]
