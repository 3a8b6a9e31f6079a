"""Each pass and each view layer against Cycles', through multi-layer files."""

from collections import defaultdict

import bpy
import numpy as np
import pytest

import stagecraft as stage

from .oracle import choose, gap, save_as, still_life
from .wiring import N, material

if hasattr(bpy.utils, "expose_bundled_modules"):
    bpy.utils.expose_bundled_modules()
oiio = pytest.importorskip("OpenImageIO")


def layers(engine, folder, samples=64):
    """By "layer.pass", each with its channels in the file's order."""
    choose(engine, samples=samples)
    save_as("OPEN_EXR_MULTILAYER")
    bpy.context.scene.render.filepath = str(folder / f"{engine}.exr")
    bpy.ops.render.render(write_still=True)
    found, file, part = (
        defaultdict(list),
        oiio.ImageInput.open(bpy.context.scene.render.filepath),
        0,
    )
    while file.seek_subimage(part, 0):
        pixels = file.read_image(part, 0, 0, file.spec().nchannels, "float")
        for number, name in enumerate(file.spec().channelnames):
            found[name.rpartition(".")[0]].append(pixels[..., number])
        part += 1
    return {name: np.dstack(channels) for name, channels in found.items()}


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
