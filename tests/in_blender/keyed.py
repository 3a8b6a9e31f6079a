"""A scene with a bit of all that is exported, and the ways in which each can be keyed."""

import bpy
import numpy as np
import tifffile

import stagecraft as stage
from gridray.scene.shapes import sheet, sphere

from .oracle import still_life
from .procedurals.test_implicit_objects import BALL, add_model
from .procedurals.test_terrain_objects import add_terrain
from .wiring import N, material, picture, wire

SWITCH = (False, True)


def _matte():
    return material(N("BsdfDiffuse"))


def _pebble():
    return stage.mesh_from(sphere(1), _matte())


def _meshes(scene):
    ball, head = still_life(sun=False)
    glass = material(N("BsdfRefraction", IOR=1.01, distribution="GGX"))
    pane = stage.mesh_from(sheet(np.zeros((2, 2)), 0.3), glass)
    stage.add(pane, location=(-1, -1.2, 1.3), rotation_euler=(1.5, 0, 0))
    stage.morph(head, np.multiply([each.co for each in head.data.vertices], 0.6), 1, 2)
    head.data.shape_keys.animation_data_clear()
    row = stage.configure(head.modifiers.new("Row", "ARRAY"), relative_offset_displace=(0, 0, 0.6))
    yield ball, "location", ((1.2, 0.3, 1), (0.7, -0.5, 1.5))
    yield ball, "scale", ((1, 1, 1), (-0.7, 1, 0.5))
    for switch in ("hide_render", "is_holdout"):
        yield ball, switch, SWITCH
    for rays in ("camera", "diffuse", "glossy", "transmission", "shadow"):
        yield head, f"visible_{rays}", SWITCH[::-1]
    yield head.data.shape_keys.key_blocks[1], "value", (0, 1)
    yield ball.data.vertices[0], "co", ((0, 0, 1.5), (0, -1.5, 0))
    yield row, "count", (2, 1)
    yield row, "show_render", SWITCH[::-1]


def _instances(scene):
    props = bpy.data.collections.new("Props")
    pebble = bpy.data.objects.new("Pebble", _pebble())
    props.objects.link(pebble)
    holder = stage.add(
        None, instance_type="COLLECTION", instance_collection=props, location=(0, -2.5, 0.3),
        scale=(0.3,) * 3,
    )  # fmt: skip
    for switch in ("hide_render", "is_holdout"):
        yield holder, switch, SWITCH
    yield pebble, "hide_render", SWITCH
    yield holder, "visible_camera", SWITCH[::-1]
    yield pebble, "location", ((0, 0, 0), (1, 0, 1))
    cloud = stage.add(_pebble(), location=(-2.3, -1, 0.6), scale=(0.5,) * 3)
    yield stage.node_chain(cloud, "MeshToPoints")[0].inputs["Radius"], "default_value", (0.2, 0.4)
    letter = stage.add(
        bpy.data.curves.new("Text", "FONT"), location=(-1.5, -2, 0.1), scale=(0.7,) * 3
    )
    letter.data.body = "G"
    yield letter.data, "extrude", (0, 0.5)


def _hair(scene):
    data = bpy.data.hair_curves.new("Hair")
    data.add_curves([2] * 3)
    ends = [(x, 0, z) for x in range(3) for z in (0, 1)]
    data.attributes["position"].data.foreach_set("vector", np.ravel(ends) * 0.4)
    data.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", [0.08] * 6)
    yield stage.add(data), "location", ((1, -2.5, 0), (1.3, -2.5, 0.2))
    scalp = stage.add(_pebble(), "Scalp", scale=(0.3,) * 3)
    fur = scalp.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(fur, type="HAIR", count=12, hair_length=0.6, radius_scale=0.2)
    yield scalp, "location", ((2.3, 0, 2), (2, -1, 1.8))
    yield scalp, "rotation_euler", ((0, 0, 0), (1, 0.5, 0))
    yield fur, "radius_scale", (0.2, 0.5)


def _materials(scene, folder):
    for number in (1, 2, 3):
        picture(seed=number).save(filepath=str(folder / f"slide{number}.png"))
    slides = stage.configure(bpy.data.images.load(str(folder / "slide1.png")), source="SEQUENCE")
    anchor, floor = stage.add(None, "Anchor"), scene.objects["Floor"]
    group = bpy.data.node_groups.new("Tint", "ShaderNodeTree")
    group.interface.new_socket("Colour", in_out="OUTPUT", socket_type="NodeSocketColor")
    tint = group.nodes.new("NodeGroupOutput").inputs[0]
    floor["wear"] = 0.5
    checks = N(
        "TexChecker", Vector=N("TexCoord", "Object", object=anchor), Scale=0.4,
        Color1=N("Group", node_tree=group), Color2=N("ObjectInfo", "Color"),
    )  # fmt: skip
    wear = N("Attribute", "Fac", attribute_type="OBJECT", attribute_name="wear")
    floor.data.materials[0] = material(N("BsdfPrincipled", Base_Color=checks, Metallic=wear))
    yield anchor, "location", ((0, 0, 0.1), (1, 0.5, 0.1))
    yield tint, "default_value", ((1, 0, 0, 1), (0, 0, 1, 1))
    yield floor, "color", ((1, 1, 1, 1), (0, 1, 0, 1))
    yield floor, "wear", (0.1, 0.9)

    shader = N("Emission", Color=N("TexImage", image=slides, Vector=N("TexCoord", "Generated")))
    screen = stage.mesh_from(sheet(np.zeros((2, 2)), 1), material(shader))
    stage.add(screen, location=(0, 3, 1.2), rotation_euler=(1.3, 0, 0))
    nodes = screen.materials[0].node_tree.nodes
    nodes["Image Texture"].image_user.frame_duration = 1
    yield nodes["Image Texture"].image_user, "frame_offset", (0, 1)
    yield nodes["Emission"].inputs["Strength"], "default_value", (1, 3)
    plain = scene.objects["Ball"].active_material.node_tree.nodes["Principled BSDF"]
    yield plain.inputs["Base Color"], "default_value", ((0.7, 0.3, 0.1, 1), (0.1, 0.3, 0.7, 1))
    yield plain.inputs["Transmission Weight"], "default_value", (0, 1)
    yield plain.inputs["Alpha"], "default_value", (1, 0.5)


def _lights_and_world(scene):
    sun, spot = stage.light("SUN", (-2, -3, 5)), stage.light("SPOT", (3, -3, 4), energy=300)
    yield sun, "rotation_euler", ((0.6, 0, 0), (0.3, 0.6, 0))
    yield sun.data, "energy", (1, 3)
    yield sun.data, "use_shadow", SWITCH[::-1]
    yield spot, "hide_render", SWITCH
    yield spot, "visible_diffuse", SWITCH[::-1]
    yield spot.data, "color", ((1, 1, 1), (1, 0.2, 0.2))
    yield spot.data, "spot_size", (0.6, 1.2)
    sky = wire(scene.world, N("Background", Color=(0.3, 0.4, 0.6, 1))).node_tree
    yield sky.nodes[-1].inputs["Strength"], "default_value", (1, 2)
    yield scene.world.gridray, "use_haze", SWITCH[::-1]
    yield scene.world.gridray, "haze_visibility", (60, 200)


def _camera_and_film(scene):
    lens = scene.camera.data
    stage.configure(lens.dof, aperture_fstop=0.2, focus_object=scene.objects["Ball"])
    yield scene.camera, "location", ((1, -7, 3.2), (1.3, -7.5, 3.3))
    yield lens, "lens", (35, 42)
    yield lens, "shift_x", (0, 0.05)
    yield lens.dof, "use_dof", SWITCH
    yield scene.gridray, "samples", (2, 1)
    yield scene.gridray, "max_bounces", (3, 0)
    yield scene.gridray, "lighting", ("PHYSICAL", "WHITTED")
    yield scene.cycles, "filter_width", (1.5, 3)


def _procedurals(scene, folder):
    tifffile.imwrite(folder / "land.tif", np.random.default_rng(0).random((5, 5), "f"))
    land = stage.configure(add_terrain(folder / "land.tif"), location=(-3, 3, 0.1))
    yield land.gridray.terrain, "exaggeration", (1, 2.5)
    yield land, "is_holdout", SWITCH
    still = BALL.replace("x[4])", "0)")
    model, target = add_model(BALL, _matte()), add_model(still, _matte())
    stage.configure(model, location=(0, 0, 2.2), scale=(0.2,) * 3)
    target.hide_render = target.hide_viewport = True
    ours = stage.configure(model.gridray.implicit, morph_target=target, use_scene_time=False)
    yield ours, "time", (0, 1)
    yield ours, "morph", (0.5, 0.8)
    yield target.gridray.implicit, "parameters", ([1] * 32, [0] * 32)
    bpy.ops.gridray.add_implicit(example="FREE_FORM")
    form, other = stage.configure(bpy.context.object, hide_render=True), add_model(BALL, _matte())
    stage.configure(other, location=(1.8, -2, 0.4), scale=(0.1,) * 3)
    stage.configure(other.gridray.implicit, morph_target=form, morph=0.9, use_scene_time=False)
    yield form.gridray.implicit.quadrics[0], "rotation", ((0, 0, 0), (0, 1, 0))


def build(scene, folder):
    """Returns each owner, its property and two values for that. It has the first of them."""
    found = [
        *_meshes(scene), *_instances(scene), *_hair(scene), *_materials(scene, folder),
        *_lights_and_world(scene), *_camera_and_film(scene), *_procedurals(scene, folder),
    ]  # fmt: skip
    for owner, name, values in found:
        key(owner, name, {1: values[0]})
    return found


def key(owner, name, keys):
    if hasattr(owner, name):
        stage.animate(owner, name, keys)
        return
    for frame, value in keys.items():
        owner[name] = value
        owner.keyframe_insert(f'["{name}"]', frame=frame)
