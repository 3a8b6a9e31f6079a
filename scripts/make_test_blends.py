"""Write the example scenes into test_blend/. Run it with the oldest Blender that Gridray supports."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import gridray
import stagecraft as stage
from gridray.scene.shapes import sheet, sphere
from interior import interior
from procedural_scenes import mixed, save, write_valley

FOLDER = Path(__file__).resolve().parents[1] / "test_blend"


def _primitive(kind: str, look: Any, **arguments: Any) -> Any:
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**arguments)
    thing = bpy.context.object
    thing.data.materials.append(look)
    return thing


def _rounded(thing: Any, width: float) -> Any:
    stage.configure(
        thing.modifiers.new("Bevel", "BEVEL"), width=width, segments=4, harden_normals=True
    )
    thing.data.shade_smooth()
    return thing


def demo() -> None:
    """A pool that ripples under a ring of marbles, with brass, glass and lettering."""
    scene = stage.new_scene((0.16, 0.2, 0.3))
    frames = range(1, 25)
    stage.configure(scene, frame_start=frames[0], frame_end=frames[-1])
    stage.configure(scene.render, resolution_x=960, resolution_y=540)
    scene.gridray.samples = 4
    scene.view_settings.look = "AgX - Medium High Contrast"

    tiles = [
        stage.material(c, "Tile", Roughness=0.06) for c in ((0.7, 0.66, 0.58), (0.07, 0.09, 0.13))
    ]
    floor = stage.add(stage.mesh_from(sheet(np.zeros((61, 61)), 45), tiles[0], "Floor"))
    floor.data.materials.append(tiles[1])
    floor.data.polygons.foreach_set("material_index", np.indices((60, 60)).sum(axis=0).ravel() % 2)

    stone = stage.material((0.8, 0.76, 0.7), "Stone", Roughness=0.6)
    _rounded(_primitive("cube", stone, location=(0, 0, 0.15), scale=(3.3, 3.3, 0.15)), 0.06)
    water = stage.material((0.02, 0.16, 0.22), "Water", Roughness=0, Metallic=0.55)
    pool = _primitive("plane", water, size=6, location=(0, 0, 0.34))
    pool.data.shade_smooth()
    stage.configure(
        pool.modifiers.new("Fine", "SUBSURF"), subdivision_type="SIMPLE", render_levels=8
    )
    wave = pool.modifiers.new("Ripples", "WAVE")
    stage.configure(
        wave, height=0.035, width=0.32, narrowness=4.5, speed=0.64 / len(frames), time_offset=-400
    )
    for turn in range(4):
        x, y = math.cos(turn * math.pi / 2) * 3.1, math.sin(turn * math.pi / 2) * 3.1
        size = (0.2, 3.3, 0.1) if turn % 2 == 0 else (2.9, 0.2, 0.1)
        _rounded(_primitive("cube", stone, location=(x, y, 0.4), scale=size), 0.05)

    brass = stage.material((0.95, 0.66, 0.26), "Brass", Metallic=1, Roughness=0.08)
    for radius, axis in ((1.3, 0), (1.52, 1)):
        ring = _primitive(
            "torus",
            brass,
            major_radius=radius,
            minor_radius=0.07,
            major_segments=96,
            location=(0, 0, 2.05),
        )
        ring.data.shade_smooth()
        tilts = {f: np.roll((0.9 + math.pi * f / len(frames), 0), axis) for f in frames}
        stage.animate(ring, "rotation_euler", {f: (*tilt, 0.5) for f, tilt in tilts.items()})
    glass = stage.material((0.92, 1, 0.97), "Glass", Transmission_Weight=1, Roughness=0)
    stage.add(stage.mesh_from(sphere(5), glass, "Globe"), location=(0, 0, 2.05))

    colours = ((0.8, 0.05, 0.04), (0.95, 0.5, 0.03), (0.03, 0.3, 0.7), (0.9, 0.9, 0.9))
    marbles = [
        stage.mesh_from(
            sphere(4), stage.material(c, "Marble", Roughness=0.05, Metallic=i == 3), "Marble"
        )
        for i, c in enumerate(colours)
    ]
    for number in range(16):
        marble = stage.add(marbles[number % 4], scale=(0.27,) * 3)
        turns = {f: 2 * math.pi * (number / 16 + f / len(frames) / 4) for f in frames}
        path = {
            f: (2.3 * math.cos(a), 2.3 * math.sin(a), 1.15 + 0.4 * math.sin(3 * a))
            for f, a in turns.items()
        }
        stage.animate(marble, "location", path)

    letters = bpy.data.curves.new("Name", "FONT")
    stage.configure(
        letters, body="Gridray", size=1.9, extrude=0.16, bevel_depth=0.02, align_x="CENTER"
    )
    letters.materials.append(stage.material((0.85, 0.16, 0.05), "Paint", Roughness=0.35))
    stage.add(letters, location=(6.3, 2.6, 0.4), rotation_euler=(math.pi / 2, 0, -0.62))

    stage.light("SUN", (-6, 0.5, 5.5), energy=4, color=(1, 0.9, 0.78), angle=0.05)
    stage.light(
        "SPOT", (7, -3, 8), energy=1500, color=(0.6, 0.75, 1), spot_size=1.2, spot_blend=0.8
    )
    stage.camera((-5.2, -11.2, 6.8), (1.9, 0.2, 0.7), lens=40)


def rig() -> None:
    """One of each thing that deforms: an armature, a shape key, a modifier and a curve."""
    stage.configure(stage.new_scene((0.2, 0.2, 0.25)), frame_end=10)
    stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 8)))
    limb = _primitive(
        "cylinder", stage.material((0.8, 0.3, 0.1)), radius=0.3, depth=2, location=(-2.4, 0, 1)
    )
    stage.configure(limb.modifiers.new("Fine", "SUBSURF"), render_levels=2)
    bpy.ops.object.armature_add(location=(-2.4, 0, 1))
    skeleton = bpy.context.object
    upper = [vertex.index for vertex in limb.data.vertices if vertex.co.z > 0]
    limb.vertex_groups.new(name="Bone").add(upper, 1, "REPLACE")
    limb.modifiers.new("Skin", "ARMATURE").object = skeleton
    bone = stage.configure(skeleton.pose.bones[0], rotation_mode="XYZ")
    stage.animate(bone, "rotation_euler", {1: (0, 0, 0), 10: (0, 0, 1)})

    ball = sphere(3)
    blob = stage.add(
        stage.mesh_from(ball, stage.material((0.1, 0.4, 0.8))),
        location=(-0.7, 0, 1),
        scale=(0.7,) * 3,
    )
    stage.morph(blob, ball.positions * (0.5, 1, 1.4), 1, 10)

    head = _primitive("monkey", stage.material((0.2, 0.7, 0.2)), size=1.4, location=(1, 0, 1))
    stage.animate(head.modifiers.new("Twist", "SIMPLE_DEFORM"), "angle", {1: 0, 10: 1.5})

    bpy.ops.curve.primitive_bezier_circle_add(
        radius=0.6, location=(2.8, 0, 1), rotation=(1.3, 0, 0)
    )
    stage.animate(bpy.context.object.data, "bevel_depth", {1: 0.05, 10: 0.25})
    stage.light("AREA", (2, -4, 6), energy=700, size=2)
    stage.camera((0, -10.5, 4), (0, 0, 0.9))


def crowd() -> None:
    """Instances from Geometry Nodes, nested collections and particles."""
    stage.configure(stage.new_scene((0.2, 0.2, 0.25)), frame_end=10)
    ground = stage.add(stage.mesh_from(sheet(np.zeros((9, 9)), 3)))
    tree = stage.geometry_nodes(ground)
    kinds = ("MeshCone", "SetMaterial", "InstanceOnPoints", "JoinGeometry")
    cone, paint, scatter, join = (tree.nodes.new(f"GeometryNode{kind}") for kind in kinds)
    given, result = tree.nodes.new("NodeGroupInput"), tree.nodes.new("NodeGroupOutput")
    cone.inputs["Radius Bottom"].default_value = 0.15
    stage.animate(cone.inputs["Depth"], "default_value", {1: 0.2, 10: 0.9})
    paint.inputs["Material"].default_value = stage.material((0.1, 0.5, 0.1))
    for source, sink, socket in (
        (cone, paint, 0), (paint, scatter, "Instance"), (given, scatter, 0),
        (scatter, join, 0), (given, join, 0), (join, result, 0),
    ):  # fmt: skip
        tree.links.new(source.outputs[0], sink.inputs[socket])

    inner, outer = bpy.data.collections.new("Ball"), bpy.data.collections.new("Pair")
    ball = bpy.data.objects.new("Ball", stage.mesh_from(sphere(3), stage.material((0.8, 0.2, 0.1))))
    inner.objects.link(ball)
    for x in (-1.2, 1.2):
        holder = bpy.data.objects.new("Half", None)
        outer.objects.link(
            stage.configure(
                holder, instance_type="COLLECTION", instance_collection=inner, location=(x, 0, 0)
            )
        )
    pair = stage.add(
        None, "Pair", instance_type="COLLECTION", instance_collection=outer, scale=(-0.5, 0.5, 0.3)
    )
    stage.animate(pair, "location", {1: (-1, 0, 1.2), 10: (1, 0, 1.6)})

    emitter = _primitive("plane", stage.material(), size=4, location=(0, 1, 2.4))
    emitter.show_instancer_for_render = False
    particles = emitter.modifiers.new("Balls", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(
        particles, count=40, frame_start=1, frame_end=1, physics_type="NO",
        render_type="OBJECT", instance_object=ball, particle_size=0.12,
    )  # fmt: skip
    stage.light("SUN", (2, -3, 5), energy=3)
    stage.camera((4, -9, 6), (0, 0, 0.8))


def landscape() -> None:
    write_valley(FOLDER / "valley")
    mixed(FOLDER)


SCENES: dict[str, Callable[[], None]] = {
    make.__name__: make for make in (demo, interior, rig, crowd, landscape)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=list(SCENES), help=f"of {', '.join(SCENES)}")
    gridray.register()
    for name in parser.parse_args().scenes:
        SCENES[name]()
        bpy.context.scene.render.engine = "GRIDRAY"
        if not bpy.context.scene.gridray.is_property_set("lighting"):
            bpy.context.scene.gridray.lighting = "WHITTED"
        bpy.context.scene.frame_set(1)
        save(FOLDER / f"{name}.blend")


if __name__ == "__main__":
    main()
