"""Each pass and each view layer against Cycles', through multi-layer files."""

import json

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sphere

from .oracle import gap, layers, still_life
from .wiring import N, filling, material, wire


@pytest.mark.parametrize("engine", ["WHITTED", "FAST", "PHYSICAL"])
@pytest.mark.parametrize(
    "switch",
    [
        "z",
        "mist",
        "position",
        "normal",
        "uv",
        "object_index",
        "material_index",
        "diffuse_color",
        "emit",
        "ambient_occlusion",
    ],
)
def test_a_pass_has_the_name_and_the_values_of_cycles(scene, tmp_path, engine, switch):
    ball, head = still_life(
        stage.material((0.7, 0.3, 0.1), Emission_Color=(0, 0.2, 0.6, 1), Emission_Strength=1)
    )
    ball.data.materials[0] = material(N("BsdfPrincipled", Alpha=N("TexChecker", 1, Scale=1.5)))
    ball.pass_index, head.pass_index, head.active_material.pass_index = 3, 7, 5
    stage.configure(scene.world.mist_settings, start=5, depth=6)
    scene.world.light_settings.distance = 2
    setattr(bpy.context.view_layer, f"use_pass_{switch}", True)
    samples = 1024 if switch == "ambient_occlusion" else 64  # the only one with noise
    theirs, ours = layers("CYCLES", tmp_path, samples), layers(engine, tmp_path, samples)
    assert ours.keys() == theirs.keys()
    (name,) = (name for name in theirs if not name.endswith("Combined"))
    assert theirs[name].std() > 0.05
    if switch in ("z", "position", "object_index", "material_index"):  # these are not filtered
        assert np.isclose(ours[name], theirs[name], rtol=1e-3, atol=0.02).mean() > 0.99
    else:
        assert abs(ours[name] - theirs[name]).mean() < 0.01


def test_denoising_data_guides_as_cycles_does(tmp_path):
    ball, _ = still_life()
    ball.data.materials[0] = stage.material((0.9, 0.9, 0.9), Metallic=1, Roughness=0)
    bpy.context.view_layer.cycles.denoising_store_passes = True
    theirs, ours = layers("CYCLES", tmp_path), layers("PHYSICAL", tmp_path)
    for name in ("ViewLayer.Denoising Albedo", "ViewLayer.Denoising Normal"):
        assert (
            abs(ours[name] - theirs[name].clip(-1, 1)).mean() < 0.02
        )  # Cycles' albedo has the sun


def test_the_compositors_denoise_node_brings_few_samples_closer_to_many(scene, tmp_path):
    still_life()
    scene.render.engine = "GRIDRAY"
    clean = layers("PHYSICAL", tmp_path, 256)["ViewLayer.Combined"]
    bpy.context.view_layer.gridray.use_pass_denoising = True
    if bpy.app.version < (5,):
        scene.use_nodes = True
        tree, end = scene.node_tree, scene.node_tree.nodes["Composite"]
    else:
        tree = scene.compositing_node_group = bpy.data.node_groups.new(
            "Clean", "CompositorNodeTree"
        )
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        end = tree.nodes.new("NodeGroupOutput")
    source, denoise = (
        tree.nodes.new("CompositorNodeRLayers"),
        tree.nodes.new("CompositorNodeDenoise"),
    )
    for output, name in (
        ("Image", "Image"),
        ("Denoising Albedo", "Albedo"),
        ("Denoising Normal", "Normal"),
    ):
        tree.links.new(source.outputs[output], denoise.inputs[name])
    tree.links.new(denoise.outputs[0], end.inputs[0])
    found = layers("PHYSICAL", tmp_path, 2)
    noisy, denoised = (
        gap(found[f"{name}.Combined"], clean, 1).mean() for name in ("ViewLayer", "Composite")
    )
    assert denoised < 0.8 * noisy


def test_every_enabled_layer_is_rendered_with_its_override(scene, tmp_path):
    still_life()
    scene.view_layers.new("Clay").material_override = stage.material((0.1, 0.2, 0.9))
    scene.view_layers.new("Off").use = False
    scene.render.use_persistent_data = True
    theirs, ours = layers("CYCLES", tmp_path), layers("PHYSICAL", tmp_path)
    assert ours.keys() == theirs.keys() == {"ViewLayer.Combined", "Clay.Combined"}
    assert all(gap(ours[name], theirs[name]).mean() < 0.005 for name in theirs)


def test_steps_and_tests_are_passes(tmp_path, figures):
    still_life()
    stage.configure(bpy.context.view_layer.gridray, use_pass_steps=True, use_pass_tests=True)
    found, (told,) = layers("WHITTED", tmp_path, 1), figures
    for name in ("Steps", "Tests"):
        assert found[f"ViewLayer.{name}"].sum() == pytest.approx(
            told[f"{name.lower()}_per_ray"] * told["rays"]
        )


def test_an_instance_has_its_own_objects_index(tmp_path):
    ball, head = still_life()
    group = bpy.data.collections.new("Group")
    for thing in (ball, head):
        thing.users_collection[0].objects.unlink(thing)
        group.objects.link(thing)
    stage.add(None, instance_type="COLLECTION", instance_collection=group, pass_index=1)
    ball.pass_index, bpy.context.view_layer.use_pass_object_index = 3, True
    theirs, ours = (layers(engine, tmp_path, 1) for engine in ("CYCLES", "WHITTED"))
    (name,) = (name for name in theirs if "Index" in name)
    assert set(np.unique(ours[name])) == set(np.unique(theirs[name])) > {0}


def by_name(found):
    return {name.partition(".")[2]: pixels for name, pixels in found.items()}


def test_the_light_passes(scene, tmp_path):
    ball, head = still_life()
    ball.data.materials[0] = stage.material((0.9, 1, 0.9), Transmission_Weight=1, Roughness=0.4)
    bpy.ops.mesh.primitive_plane_add(location=(0, -2, 1), rotation=(1.5, 0, 0), size=1)
    bpy.context.object.data.materials.append(ball.data.materials[0])
    stage.add(head.data.copy(), location=(0, 2, 3)).data.materials[0] = filling(N("VolumeScatter"))
    wire(scene.world, N("Background", Color=(0.4, 0.4, 0.5, 1)))
    layer = bpy.context.view_layer
    layer.use_pass_environment = layer.cycles.use_pass_volume_direct = True
    for kind in ("diffuse", "glossy", "transmission"):
        for part in ("direct", "indirect", "color"):
            setattr(layer, f"use_pass_{kind}_{part}", True)
    theirs, ours = (by_name(layers(engine, tmp_path, 512)) for engine in ("CYCLES", "PHYSICAL"))
    assert ours.keys() == theirs.keys()
    for name, expected in theirs.items():
        assert expected.max() > 0.05, name
        assert gap(ours[name], expected).mean() < 0.012, name


@pytest.mark.parametrize("moving", ["objects", "camera"])
def test_the_vector_pass(scene, tmp_path, moving):
    ball, head = still_life()
    if moving == "camera":
        stage.animate(scene.camera, "location", {1: (0, -7, 3), 2: (1, -7, 3.2), 3: (1, -6, 4)})
    stage.animate(head, "rotation_euler", {1: (0, 0, 0), 3: (0, 0.6, 0.4)})
    stage.morph(ball, sphere(3).positions * (1.5, 1, 0.7), 1, 3)
    scene.frame_current, bpy.context.view_layer.use_pass_vector = 2, True
    theirs, ours = (by_name(layers(each, tmp_path))["Vector"] for each in ("CYCLES", "WHITTED"))
    assert abs(ours - theirs).mean() < 0.03 * abs(theirs).mean()


def test_cryptomatte(tmp_path):
    ball, head = still_life()
    ball.data.materials[0], head.parent = stage.material(name="Veil", Alpha=0.5), ball
    layer = bpy.context.view_layer
    for kind in ("object", "material", "asset"):
        setattr(layer, f"use_pass_cryptomatte_{kind}", True)
    found = [by_name(layers(engine, tmp_path, 256)) for engine in ("CYCLES", "FAST")]
    assert found[0].keys() == found[1].keys()

    def cover(passes, kind, name):
        ranks = np.dstack([passes[f"Crypto{kind}{level:02}"] for level in range(3)])
        return ((ranks[..., ::2] == name) * ranks[..., 1::2]).sum(axis=2)

    for kind in ("Object", "Material", "Asset"):
        names = np.unique(found[0][f"Crypto{kind}00"][..., 0])
        assert len(names) > 2
        for name in names[names != 0]:
            assert abs(cover(found[0], kind, name) - cover(found[1], kind, name)).mean() < 0.005
    oiio = pytest.importorskip("OpenImageIO")
    theirs, ours = (
        {
            a.name: a.value
            for a in oiio.ImageInput.open(str(tmp_path / f"{engine}.exr")).spec().extra_attribs
        }
        for engine in ("CYCLES", "FAST")
    )
    keys = [key for key in theirs if key.startswith("cryptomatte")]
    assert len(keys) == 12
    for key in keys:
        if key.endswith("manifest"):
            assert json.loads(ours[key]).items() <= json.loads(theirs[key]).items()
        else:
            assert ours[key] == theirs[key]
