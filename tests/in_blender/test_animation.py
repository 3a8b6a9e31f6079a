"""What is kept from frame to frame, and that it never shows."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export.images import pixels as image_pixels

from . import keyed
from .oracle import TEST_BLENDS, choose, read_picture, render, save_as, still_life
from .wiring import N, picture, wire

QUICK = {"samples": 1, "size": (64, 48)}


def animation(folder, last, persistent):
    scene = bpy.context.scene
    choose("WHITTED", **QUICK)
    save_as("OPEN_EXR")
    stage.configure(scene.render, filepath=f"{folder}/#.exr", use_persistent_data=persistent)
    scene.frame_end = last
    bpy.ops.render.render(animation=True)
    return [read_picture(folder / f"{frame}.exr") for frame in range(1, last + 1)]


def from_scratch():
    settings = bpy.context.scene.render
    persistent, settings.use_persistent_data = settings.use_persistent_data, False
    pixels = render(**QUICK)
    settings.use_persistent_data = persistent
    return pixels


def assert_frames_equal_stills(frames):
    for number, frame in enumerate(frames, 1):
        bpy.context.scene.frame_set(number)
        np.testing.assert_array_equal(frame, from_scratch())
        assert number == 1 or not np.array_equal(frame, frames[number - 2])


@pytest.mark.parametrize("persistent", [False, True])
@pytest.mark.parametrize(("name", "deforming"), [("rig", 4), ("crowd", 1)])
def test_only_deforming_meshes_are_built_again(tmp_path, figures, persistent, name, deforming):
    bpy.ops.wm.open_mainfile(filepath=str(TEST_BLENDS / f"{name}.blend"))
    frames = animation(tmp_path, 4, persistent)
    assert [each["meshes_built"] for each in figures[1:]] == [deforming] * 3
    assert figures[0]["meshes_built"] > deforming
    assert_frames_equal_stills(frames)


def _principled(thing):
    return thing.active_material.node_tree.nodes["Principled BSDF"]


def _sky():
    return bpy.context.scene.world.node_tree.nodes["Background"]


ANIMATED = {
    "camera": lambda ball: (bpy.context.scene.camera, "location", [(1, -7, 3), (2, -7, 3)]),
    "object": lambda ball: (ball, "location", [(1, 0, 1), (1, 0, 2)]),
    "hidden": lambda ball: (ball, "hide_render", [False, True, False]),
    "shown": lambda ball: (ball, "hide_render", [True, False]),
    "rays": lambda ball: (ball, "visible_camera", [True, False]),
    "material": lambda ball: (_principled(ball).inputs["Metallic"], "default_value", [0, 1]),
    "light": lambda ball: (bpy.data.lights[0], "energy", [1, 5]),
    "topology": lambda ball: (ball.modifiers.new("Row", "ARRAY"), "count", [1, 2]),
    "world": lambda ball: (_sky().inputs[1], "default_value", [1, 9]),
}  # fmt: skip


@pytest.mark.parametrize("what", ANIMATED)
def test_each_kind_of_animation_reaches_the_next_frame(tmp_path, what):
    owner, path, values = ANIMATED[what](still_life()[0])
    stage.animate(owner, path, dict(enumerate(values, 1)))
    assert_frames_equal_stills(animation(tmp_path, len(values), persistent=True))


def test_random_keys_give_each_frame_as_it_is_alone(tmp_path, scene):
    """Each property changes and changes back on its own, so that no other change hides a missed one.
    Then all change at random. Alone, a frame comes from the file, with the playhead on it."""
    rng, properties = np.random.default_rng(0), keyed.build(scene, tmp_path)
    count = len(properties)
    labels = np.array([f"{owner!r}.{name}" for owner, name, _ in properties])
    chosen = np.vstack([np.zeros((2 * count + 1, count), int), rng.integers(2, size=(8, count))])
    chosen[1 : 2 * count : 2] = rng.permutation(np.eye(count, dtype=int))
    for (owner, name, values), column in zip(properties, chosen.T, strict=True):
        keyed.key(owner, name, {frame: values[which] for frame, which in enumerate(column, 1)})
    choose("WHITTED", size=(48, 36))
    save_as("OPEN_EXR")
    scene.frame_end = len(chosen)
    scene.frame_set(1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "keyed.blend"))

    def rendered(name, frames, persistent=False):
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "keyed.blend"))
        scene = bpy.context.scene
        stage.configure(scene.render, filepath=f"//{name}#", use_persistent_data=persistent)
        scene.frame_start, scene.frame_end = frames[0], frames[-1]
        scene.frame_set(frames[-1])
        bpy.ops.render.render(animation=True)
        return [read_picture(tmp_path / f"{name}{frame}.exr") for frame in frames]

    frames, plain = range(1, len(chosen) + 1), rendered("alone", [1])[0]
    alone = [rendered("alone", [n])[0] if chosen[n - 1].any() else plain for n in frames]
    unseen = [np.array_equal(each, plain) for each in alone]
    assert not labels[chosen[unseen].any(axis=0)].tolist(), "these changes do not show"
    for persistent in (False, True):
        run = rendered("run", frames, persistent)
        wrong = {
            at + 1: labels[chosen[at] != chosen[at - 1]][:2].tolist()
            for at in range(len(frames))
            if not np.array_equal(run[at], alone[at])
        }
        assert not wrong, f"{persistent=}: {wrong}"


@pytest.mark.parametrize("persistent", [False, True])
@pytest.mark.parametrize("how", ["repainted", "reloaded", "packed"])
def test_an_image_that_a_handler_changes_is_each_frames_own(tmp_path, persistent, how):
    colours, path = np.eye(3), str(tmp_path / "card.png")
    picture().save(filepath=path)
    image, other = bpy.data.images.load(path), picture()
    wire(bpy.context.scene.world, N("Background", Color=N("TexEnvironment", image=image)))
    stage.camera((0, -5, 0))

    def change(scene, _):
        painted = other if how == "reloaded" else image
        painted.pixels.foreach_set(np.tile([*colours[scene.frame_current - 1], 1], 20).astype("f"))
        if how == "reloaded":
            other.save(filepath=path)
            image.reload()
        elif how == "packed":
            image.pack()

    bpy.app.handlers.frame_change_pre.append(change)  # until the next file is loaded
    frames = animation(tmp_path, 3, persistent)
    np.testing.assert_allclose([each[0, 0, :3] for each in frames], colours, atol=1e-5)


def _move_vertex(ball):
    ball.data.vertices[2].co.z = 2
    ball.data.update()


EDITS = {
    "vertex": _move_vertex,
    "shading": lambda ball: ball.data.shade_flat(),
    "deleted": lambda ball: bpy.data.objects.remove(ball),
    "other mesh": lambda ball: setattr(ball, "data", bpy.data.meshes["Suzanne"]),
    "other material": lambda ball: setattr(ball, "active_material", stage.material((0, 0, 1))),
    "added": lambda ball: stage.add(ball.data, location=(0, -2, 1)),
    "override": lambda ball: setattr(bpy.context.view_layer, "material_override", stage.material()),
}


@pytest.mark.parametrize("what", EDITS)
def test_an_edit_between_two_renders_shows_with_persistent_data(scene, figures, what):
    ball, _ = still_life()
    scene.render.use_persistent_data = True
    before = render(**QUICK)
    EDITS[what](ball)
    after = render(**QUICK)
    assert figures[1]["meshes_built"] <= 1, "the engine was not kept"
    assert not np.array_equal(after, before)
    np.testing.assert_array_equal(after, from_scratch())


@pytest.mark.parametrize("persistent", [False, True])
def test_without_a_script_a_painted_image_is_read_once(tmp_path, monkeypatch, persistent):
    """Gridray has handlers of its own, which paint nothing."""
    image, reads, read = bpy.data.images.new("Paint", 1, 1), [], image_pixels._read
    image.pixels = (0, 1, 0, 1)
    wire(bpy.context.scene.world, N("Background", Color=N("TexEnvironment", image=image)))
    stage.camera((0, -5, 0))
    monkeypatch.setattr(image_pixels, "_read", lambda *given: reads.append(1) or read(*given))
    frames = animation(tmp_path, 3, persistent)
    np.testing.assert_allclose([each[0, 0, :3] for each in frames], [(0, 1, 0)] * 3, atol=1e-5)
    assert len(reads) == 1
