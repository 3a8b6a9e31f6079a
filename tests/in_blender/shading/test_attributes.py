"""Attributes of each domain and owner, against Cycles."""

import bpy
import numpy as np
import pytest

import stagecraft as stage

from ..mixed import things
from ..oracle import assert_matches_cycles, render
from ..wiring import N, material


def glowing(colour):
    stage.camera((0, -3, 3))
    return material(N("Emission", Color=colour))


def named(name, kind="GEOMETRY"):
    return N("Attribute", attribute_name=name, attribute_type=kind)


@pytest.mark.parametrize("name", ["Group", "Edge", "Flag", "uv", "generated"])
def test_of_a_mesh(name):
    card, rng = things.OPEN["card"](glowing(named(name))), np.random.default_rng(0)
    card.vertex_groups.new(name="Other").add(range(30), 1, "REPLACE")
    card.vertex_groups.new(name="Group").add(range(20, 90), 0.6, "REPLACE")
    values = rng.random(len(card.data.edges))
    card.data.attributes.new("Edge", "FLOAT", "EDGE").data.foreach_set("value", values)
    card.data.attributes.new("Flag", "BOOLEAN", "EDGE").data.foreach_set("value", values > 0.85)
    assert render(samples=1)[..., 0].max() > 0.5
    assert_matches_cycles(samples=16)


def test_of_the_view_layer_and_the_scene(scene):
    things.OPEN["card"](glowing(named("Mood", "VIEW_LAYER")))
    scene["Mood"] = (0.9, 0.1, 0.4)
    assert_matches_cycles(samples=16)


@pytest.mark.parametrize(
    "colour",
    [
        N("TexCoord", "UV"),
        N("TexCoord", "Generated"),
        N("VertexColor", layer_name="Paint"),
        named("UVMap"),
    ],
    ids=repr,
)
@pytest.mark.parametrize("children", ["NONE", "INTERPOLATED"])
def test_particle_hair_has_its_emitters(colour, children):
    settings = things.HAIRY["fur"](glowing(colour)).particle_systems[0].settings
    stage.configure(settings, child_type=children, rendered_child_count=3, radius_scale=0.05)
    assert_matches_cycles(samples=32)


def test_hair_has_its_spiral():
    settings = things.HAIRY["fur"](glowing((1, 1, 1, 1))).particle_systems[0].settings
    stage.configure(
        settings, count=5, child_type="INTERPOLATED", rendered_child_count=2, kink="SPIRAL",
        kink_extra_steps=60, kink_amplitude=0.2, kink_axis="X", kink_axis_random=1, radius_scale=0.03,
    )  # fmt: skip
    assert_matches_cycles(samples=32)


@pytest.mark.parametrize("output", ["UV", "Generated"])
def test_from_instancer(output):
    ground = things.OPEN["card"](
        glowing(N("VectorMath", _0=N("TexCoord", output, from_instancer=True), _1=(0.7, 0.7, 0.7)))
    )
    bpy.ops.mesh.primitive_cube_add(size=0.12)
    stage.configure(bpy.context.object, parent=ground).data.materials.append(ground.active_material)
    stage.configure(ground, instance_type="FACES", show_instancer_for_render=False)
    assert_matches_cycles(samples=16)


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender does not hand these over")
def test_of_instances_within_instances():
    row = things.INSTANCING["nodes"](things.CLOSED["box"](glowing(named("Wear", "INSTANCER"))))
    tree = row.modifiers[0].node_group
    line, scatter = (
        tree.nodes.new(f"GeometryNode{kind}") for kind in ("MeshLine", "InstanceOnPoints")
    )
    line.inputs["Count"].default_value, line.inputs["Offset"].default_value = 2, (0, 0.8, 0)
    tree.links.new(line.outputs[0], scatter.inputs["Points"])
    tree.links.new(tree.nodes["Instance on Points"].outputs[0], scatter.inputs["Instance"])
    tree.links.new(scatter.outputs[0], tree.nodes["Group Output"].inputs[0])
    assert_matches_cycles(samples=16)
