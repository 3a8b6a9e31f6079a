"""Materials that share an export look as each would if it were exported by itself."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export.templates import fingerprints, store
from gridray.scene.shapes import sphere
from gridray.tracer.shading import compiler

from ..oracle import choose, render
from ..wiring import N, material, picture


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: (calls.append(given), function(*given))[1])
    return calls


def tinted(number):
    def set_up(node):
        node.color_ramp.elements[1].color = (number(), number(), number(), 1)

    return set_up


def varied(number, image):
    """`number` gives each value."""
    where = N(
        "Mapping",
        Vector=N("TexCoord", "Object"),
        Scale=(number(), 2.5, 3.5),
        Rotation=(0, number(), 0),
    )
    noise = N("TexNoise", Vector=where, Scale=number(), Detail=2 * (number() > 0))
    switch = N("Math", operation="GREATER_THAN", _0=number(), _1=0.05)
    colour = N(
        "MixRGB",
        _0=number(),
        _1=N("ValToRGB", _0=noise, setup=tinted(number)),
        _2=N("TexImage", image=image, Vector=where),
    )
    return material(
        N(
            "BsdfPrincipled",
            Base_Color=N("MixRGB", _0=switch, _1=(0.9, 0.12, 0.13, 1), _2=colour),
            Roughness=number(), Metallic=number(),
            Coat_Weight=number(), Normal=N("Bump", Height=noise, Distance=0.06, Strength=number()),
        )
    )  # fmt: skip


def row_of(looks):
    for number, look in enumerate(looks):
        stage.add(
            stage.mesh_from(sphere(2), look), location=(number % 6 * 2 - 5, 0, number // 6 * 2 - 3)
        )
    stage.camera((0, -9, 0), type="ORTHO", ortho_scale=12)
    stage.light("SUN", (-2, -3, 5), energy=3)


def test_any_values_give_the_picture_of_a_plain_export(monkeypatch):
    rng = np.random.default_rng(0)
    images = [picture(seed=0), picture(seed=1), picture(seed=2, float_buffer=True)]
    values = [0, 0, 1, 0.01, 0.5, 0.5, *rng.random(9)]
    row_of([varied(lambda: rng.choice(values), images[n % 3]) for n in range(24)])
    shared = render(samples=1, size=(96, 64))
    monkeypatch.setattr(fingerprints.Fingerprints, "of", lambda *_: None)
    np.testing.assert_allclose(shared, render(samples=1, size=(96, 64)), atol=2e-3)


def test_materials_that_differ_only_in_values_are_exported_and_compiled_once(monkeypatch):
    rng = np.random.default_rng(0)
    row_of([varied(lambda: rng.uniform(0.2, 0.9), picture(seed=n)) for n in range(12)])
    exports, compiled = (
        counted(monkeypatch, store, "export_material"),
        counted(monkeypatch, compiler, "compile_program"),
    )
    render(samples=1)
    assert len(exports) == 1 and len(compiled) == 2  # the other is the world


@pytest.mark.parametrize("change", ["nothing", "value", "ramp", "group", "option"])
def test_a_material_is_exported_again_only_if_it_has_changed(scene, monkeypatch, tmp_path, change):
    group = bpy.data.node_groups.new("Tint", "ShaderNodeTree")
    group.interface.new_socket("Colour", in_out="OUTPUT", socket_type="NodeSocketColor")
    group.links.new(N("RGB").build(group), group.nodes.new("NodeGroupOutput").inputs[0])
    ramp = N("ValToRGB", _0=N("TexNoise"))
    look = material(
        N(
            "MixShader",
            _1=N("BsdfTransparent", Color=N("Group", node_tree=group)),
            _2=N("Emission", Color=ramp),
        )
    )
    row_of([look] * 9)
    nodes = look.node_tree.nodes
    owner, name, index = {
        "nothing": (scene.camera, "color", 0),
        "value": (nodes["Mix Shader"].inputs[0], "default_value", -1),
        "ramp": (nodes["Color Ramp"].color_ramp.elements[1], "color", 0),
        "group": (group.nodes[0].outputs[0], "default_value", 0),
        "option": (nodes["Noise Texture"], "normalize", -1),
    }[change]
    for frame, value in ((1, True), (2, False)):
        setattr(owner, name, value) if index < 0 else getattr(owner, name).__setitem__(index, value)
        owner.keyframe_insert(name, index=index, frame=frame)
    exports = counted(monkeypatch, store, "export_material")
    choose("WHITTED", samples=1)
    stage.configure(scene, frame_start=1, frame_end=2).render.filepath = str(tmp_path / "#")
    bpy.ops.render.render(animation=True)
    assert len(exports) == 1 + (change != "nothing")
