"""Nodes that look at the shape, true displacement, hair and what instances carry, against Cycles."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet, sphere

from ..oracle import assert_matches_cycles, gap, render, still_life
from ..wiring import N, material, wire

BROWN = (0.6, 0.3, 0.1, 1)


def glowing(colour):
    return material(N("Emission", Color=colour, Strength=N("LightPath", "Is Camera Ray")))


@pytest.mark.parametrize(
    "settings", [{}, {"only_local": True}, {"inside": True, "Distance": 0.6}], ids=str
)
def test_ambient_occlusion(settings):
    still_life(glowing(N("AmbientOcclusion", **{"Distance": 3, "samples": 4} | settings)))
    assert_matches_cycles(samples=32)


@pytest.mark.parametrize(("samples", "worst"), [(8, 0.05), (32, 0.02)])
def test_a_bevel(samples, worst):
    """A normalised sum of few samples is biased, in a way that depends on the sampling pattern."""
    normal = N("VectorMath", operation="ABSOLUTE", _0=N("Bevel", Radius=0.5, samples=samples))
    bpy.ops.mesh.primitive_cube_add(rotation=(0.1, 0.2, 0.3))
    bpy.context.object.data.materials.append(glowing(normal))
    stage.camera((3, -4, 3))
    assert_matches_cycles(samples=32, worst=worst)


@pytest.mark.parametrize(
    ("method", "scale"), [("DISPLACEMENT", (1, 1.2, 0.8)), ("BOTH", (0.9,) * 3)]
)
def test_true_displacement(scene, method, scale):
    height = N("Displacement", Height=N("TexNoise", Scale=3, Detail=0), Scale=0.6)
    look = wire(material(N("BsdfDiffuse")), height, "Displacement")
    stage.add(stage.mesh_from(sphere(5), look), scale=scale, rotation_euler=(0.3, 0, 0))
    stage.camera((0, -4.5, 0))
    stage.light("SUN", (1, -3, 2), energy=3)
    look.displacement_method, scene.render.film_transparent = method, True
    assert_matches_cycles(samples=32)
    outline, look.displacement_method = render()[..., 3], "BUMP"
    assert abs(render()[..., 3] - outline).mean() > 0.01


HAIRS = {
    "colour": N("BsdfHairPrincipled", model="CHIANG", parametrization="COLOR", Color=BROWN),
    "melanin": N(
        "BsdfHairPrincipled", model="CHIANG", parametrization="MELANIN", Melanin=0.3, Coat=0.5,
        Random_Color=0.8, Roughness=0.5, Offset=0.1,
    ),
    # Past a RoughnessV of 0.5, Cycles samples directions that it does not evaluate, and sparkles.
    "reflection": N("BsdfHair", Color=BROWN, component="Reflection", RoughnessV=0.5, Offset=0.2),
    "transmission": N("BsdfHair", Color=BROWN, component="Transmission", RoughnessU=0.3),
    "thickness": N("Emission", Color=N("HairInfo", "Thickness"), Strength=9),
    "tangent": N("Emission", Color=N("VectorMath", operation="ABSOLUTE", _0=N("NewGeometry", "Tangent"))),
}  # fmt: skip


@pytest.mark.parametrize("name", HAIRS)
def test_hair(scene, name):
    """Arcs that lie apart, so that each shows its own light."""
    angles, radii = np.linspace(0.1, 3, 16), np.linspace(0.6, 1.5, 5)[:, None]
    points = np.stack(np.broadcast_arrays(radii * np.cos(angles), 0, radii * np.sin(angles)), -1)
    hair = bpy.data.hair_curves.new("Hair")
    hair.add_curves([16] * 5)
    hair.attributes["position"].data.foreach_set("vector", points.astype("f").ravel())
    hair.attributes.new("radius", "FLOAT", "POINT").data.foreach_set(
        "value", np.full(80, 0.02, "f")
    )
    hair.materials.append(material(HAIRS[name]))
    stage.add(hair)
    stage.camera((0, -5, 0.8), (0, 0, 0.8))
    for place in ((1, -2, 2), (-1, 3, 1)):
        stage.light("SUN", place, energy=4, angle=0.5)
    assert_matches_cycles(samples=256, bounces=0)


@pytest.mark.parametrize("output", ["Random", "Age", "Size", "Location", "Velocity"])
def test_particle_info(scene, output):
    ball, head = still_life()
    scaled = N("VectorMath", operation="SCALE", _0=N("ParticleInfo", output), Scale=0.3)
    scaled = N("VectorMath", operation="ABSOLUTE", _0=scaled)
    head.data.materials[0] = glowing(scaled)
    system = ball.modifiers.new("Spray", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(
        system, count=20, frame_start=1, frame_end=4, normal_factor=8, particle_size=0.5,
        size_random=0.5, render_type="OBJECT", instance_object=head,
    )  # fmt: skip
    for frame in range(1, 6):
        scene.frame_set(frame)
    assert_matches_cycles(samples=128)


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Python cannot read them")
def test_attributes_that_nodes_store_on_instances():
    read = N("Attribute", "Color", attribute_type="INSTANCER", attribute_name="tint")
    _, head = still_life(glowing(N("VectorMath", operation="ABSOLUTE", _0=read)))
    spots = stage.add(stage.mesh_from(sheet(np.zeros((3, 3)), 2)), location=(0, 0, 1.5))
    scatter, store = stage.node_chain(spots, "InstanceOnPoints", "StoreNamedAttribute")
    tree = scatter.id_data
    source, place = (tree.nodes.new(f"GeometryNode{n}") for n in ("ObjectInfo", "InputPosition"))
    source.inputs["Object"].default_value, scatter.inputs["Scale"].default_value = head, (0.5,) * 3
    stage.configure(store, domain="INSTANCE", data_type="FLOAT_VECTOR")
    store.inputs["Name"].default_value = "tint"
    tree.links.new(source.outputs["Geometry"], scatter.inputs["Instance"])
    tree.links.new(place.outputs[0], store.inputs["Value"])
    assert_matches_cycles(samples=128)
    shown, store.inputs["Name"].default_value = render(), "other"
    assert gap(render(), shown).max() > 0.1
