"""Light groups, AOVs, the passes for denoising, and passes that sum to the picture."""

import bpy
import numpy as np
import pytest

import stagecraft as stage

from .mixed import things
from .oracle import choose, gap, layers, render, still_life
from .wiring import N, filling, material, plug, wire


def passes(engine, folder, samples=64, **settings):
    found = layers(engine, folder, samples, diffuse=2, **settings)
    return {name.partition(".")[2]: values for name, values in found.items()}


@pytest.fixture
def stage_with_groups(scene):
    """Glass, hair and fog, under a sun, a lamp, a glowing box and a sky, each in a group."""
    ball, _ = still_life()
    ball.data.materials[0] = material(N("BsdfGlass", Roughness=0.2))
    things.HAIRY["fur"](material(N("BsdfHairPrincipled"))).location = (0, -2, 0.1)
    fire = filling(N("VolumePrincipled", Density=0.5, Emission_Strength=0.1))
    fog = stage.configure(things.CLOSED["box"](fire), location=(-2, -1.5, 0.7))
    box = stage.configure(
        things.CLOSED["box"](material(N("Emission", Strength=3))), location=(0, 3, 1)
    )
    wire(scene.world, N("Background", Color=N("TexNoise", "Color"), Strength=0.4))
    lamp = stage.light("AREA", (3, -2, 3), energy=60, size=3)
    owners = {
        "Sun": bpy.data.objects["Sun"],
        "Lamp": lamp,
        "Box": box,
        "Fire": fog,
        "Sky": scene.world,
    }
    for name, owner in owners.items():
        owner.lightgroup = scene.view_layers[0].lightgroups.add(name=name).name
    return [f"Combined_{name}" for name in owners]


def test_light_groups_are_those_of_cycles(stage_with_groups, tmp_path):
    theirs, ours = (passes(engine, tmp_path, 128) for engine in ("CYCLES", "PHYSICAL"))
    for name in stage_with_groups:
        assert theirs[name].mean() > 0.001 and gap(ours[name], theirs[name], 8).mean() < 0.006, name


def _sum_of_light_passes(found):
    def one(*names):
        return next(found[name] for name in names if name in found)

    total = one("Emit", "Emission") + one("Env", "Environment")
    total += one("VolumeDir", "Volume Direct") + one("VolumeInd", "Volume Indirect")
    for old, new in (("Diff", "Diffuse"), ("Gloss", "Glossy"), ("Trans", "Transmission")):
        light = one(f"{old}Dir", f"{new} Direct") + one(f"{old}Ind", f"{new} Indirect")
        total += light * one(f"{old}Col", f"{new} Color")
    return total


@pytest.mark.parametrize("how", ["noisy", "denoised", "temporal"])
def test_groups_and_light_passes_sum_to_the_picture(scene, stage_with_groups, tmp_path, how):
    layer = scene.view_layers[0]
    for kind in ("diffuse", "glossy", "transmission"):
        for part in ("direct", "indirect", "color"):
            setattr(layer, f"use_pass_{kind}_{part}", True)
    layer.use_pass_emit = layer.use_pass_environment = layer.gridray.use_denoised_passes = True
    layer.cycles.use_pass_volume_direct = layer.cycles.use_pass_volume_indirect = True
    scene.gridray.use_denoising, scene.gridray.use_temporal_denoising = (
        how != "noisy",
        how == "temporal",
    )
    scene.frame_end = 2
    found = passes("PHYSICAL", tmp_path, 16)
    picture = found["Combined"][..., :3]
    for total in (sum(found[name] for name in stage_with_groups), _sum_of_light_passes(found)):
        assert abs(total - picture).mean() < 0.002 * picture.mean()
    if how == "denoised":
        layer.gridray.use_denoised_passes = False
        noisy, truth = (passes("PHYSICAL", tmp_path, n)["Combined_Box"] for n in (16, 512))
        assert abs(found["Combined_Box"] - truth).mean() < 0.7 * abs(noisy - truth).mean()


@pytest.mark.parametrize("engine", ["PHYSICAL", "WHITTED"])
def test_aovs(scene, tmp_path, engine):
    ball, _ = still_life()
    layer, tree = scene.view_layers[0], ball.active_material.node_tree
    group = bpy.data.node_groups.new("Wear", "ShaderNodeTree")
    tree.nodes.new("ShaderNodeGroup").node_tree = group
    for name, kind, within in (
        ("Tint", "COLOR", tree),
        ("Wear", "VALUE", group),
        ("Tint", "COLOR", scene.world.node_tree),
    ):
        if name not in layer.aovs:
            stage.configure(layer.aovs.add(), name=name, type=kind)
        node = stage.configure(within.nodes.new("ShaderNodeOutputAOV"), aov_name=name)
        plug(within, N("TexNoise", "Color", Scale=2), node.inputs[kind.title()])
    theirs, ours = (passes(each, tmp_path, 32) for each in ("CYCLES", engine))
    for name in ("Tint", "Wear"):
        assert theirs[name].std() > 0.1 and abs(ours[name] - theirs[name]).mean() < 0.005


def test_the_passes_for_denoising_and_the_metadata(scene, tmp_path):
    still_life(clip_start=0.001)  # only newer versions count the way to it
    stage.configure(
        scene.view_layers[0].cycles, denoising_store_passes=True, pass_debug_sample_count=True
    )
    theirs, ours = (passes(engine, tmp_path) for engine in ("CYCLES", "PHYSICAL"))
    assert ours.keys() == theirs.keys()
    on_surfaces = np.pad(theirs["Denoising Depth"][30:, :, 0] < 50, ((30, 0), (0, 0)))
    for name in theirs.keys() - {"Combined"}:
        assert (
            abs(ours[name] - theirs[name])[on_surfaces].mean()
            < 0.02 + 0.01 * theirs[name][on_surfaces].mean()
        ), name
    assert (
        b"cycles.ViewLayer.samples\0string\0\2\0\0\00064"
        in (tmp_path / "PHYSICAL.exr").read_bytes()
    )


def compositor(scene):
    """Returns its tree, its Render Layers node, and the socket of its result."""
    if bpy.app.version >= (5,):
        tree = scene.compositing_node_group = bpy.data.node_groups.new("Comp", "CompositorNodeTree")
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        end = tree.nodes.new("NodeGroupOutput")
    else:
        tree = stage.node_tree(scene)
        end = tree.nodes["Composite"]
    return tree, tree.nodes.new("CompositorNodeRLayers"), end.inputs[0]


@pytest.mark.parametrize("has_catcher", [False, True])
def test_a_tree_from_cycles_gets_the_noisy_image(scene, has_catcher):
    still_life()
    bpy.data.objects["Floor"].is_shadow_catcher = has_catcher
    noisy = render("PHYSICAL", samples=8)
    scene.render.engine, scene.cycles.use_denoising = "CYCLES", True
    tree, source, result = compositor(scene)
    tree.links.new(source.outputs["Noisy Image"], result)
    scene.gridray.use_denoising = True
    assert gap(render("PHYSICAL", samples=8), noisy, 8).mean() < 0.01


def test_a_wired_pass_that_stays_empty_fails_a_job(scene):
    still_life()
    scene.view_layers[0].use_pass_glossy_direct = True
    choose("CYCLES")
    tree, source, result = compositor(scene)
    tree.links.new(
        next(s for s in source.outputs if s.name in ("GlossDir", "Glossy Direct")), result
    )
    render("PHYSICAL", samples=1)
    with pytest.raises(RuntimeError, match=r"Glossy Direct\. Choose Physical"):
        render("WHITTED", samples=1)


def test_denoise_prints_no_texture_into_a_catchers_matte(scene):
    still_life()
    floor = bpy.data.objects["Floor"]
    scene.render.film_transparent = floor.is_shadow_catcher = True
    checks = N("TexChecker", Scale=31, Color2=(0.02, 0.02, 0.02, 1))
    floor.data.materials[0] = material(N("BsdfDiffuse", Color=checks))

    def foreground(samples):
        return render("PHYSICAL", samples=samples, size=(128, 96))[:28, :, 3]

    truth, noisy = foreground(512), foreground(32)
    scene.gridray.use_denoising = True
    assert abs(foreground(32) - truth).mean() < 0.75 * abs(noisy - truth).mean()
