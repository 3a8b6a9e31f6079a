"""Render the pictures of docs/compositing.md and docs/baking.md. It needs the `benchmark` extra."""

import tempfile
from pathlib import Path
from typing import Any

import bpy
import imagecodecs
import numpy as np
from numpy.typing import NDArray

import stagecraft as stage
from benchmarks.bakes import KINDS, as_one_object
from benchmarks.files import EXAMPLE, FRAME, open_file
from gridray import register

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
SIZE = (480, 270)


def _room() -> Any:
    scene = open_file(str(EXAMPLE), "GRIDRAY", "CPU", FRAME, False)
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.render.image_settings.file_format, scene.cycles.samples = "PNG", 32
    return scene


def _shown(image: Any) -> NDArray[np.uint8]:
    """Through the scene's view transform."""
    bpy.context.scene.render.image_settings.color_depth = "8"
    with tempfile.TemporaryDirectory() as folder:
        image.save_render(f"{folder}/shown.png")
        return np.asarray(imagecodecs.imread(f"{folder}/shown.png")[..., :3])


def _rendered() -> NDArray[np.uint8]:
    bpy.ops.render.render()
    return _shown(bpy.data.images["Render Result"])


def relit() -> None:
    """The room, its two light groups, and an evening that is mixed of them."""
    import OpenImageIO

    scene = _room()
    layer = scene.view_layers[0]
    for name, owner in (("Sun", bpy.data.objects["Sun"]), ("Sky", scene.world)):
        owner.lightgroup = layer.lightgroups.add(name=name).name
    layer.gridray.use_denoised_passes = True
    whole, settings = _rendered(), scene.render.image_settings
    with tempfile.TemporaryDirectory() as folder:
        settings.file_format = "OPEN_EXR_MULTILAYER"
        bpy.data.images["Render Result"].save_render(f"{folder}/passes.exr")
        file = OpenImageIO.ImageBuf(f"{folder}/passes.exr")
        pixels, names = file.get_pixels(OpenImageIO.FLOAT)[::-1], file.spec().channelnames
    sun, sky = (
        pixels[..., [names.index(f"{layer.name}.Combined_{group}.{c}") for c in "RGB"]]
        for group in ("Sun", "Sky")
    )
    settings.file_format, tiles = "PNG", [whole]
    for light in (sun * (1.5, 0.6, 0.2) + sky * (0.1, 0.15, 0.4), sun, sky):
        image = bpy.data.images.new("Mix", *SIZE, float_buffer=True)
        image.pixels.foreach_set(np.dstack([light, np.ones(light.shape[:2])]).astype("f").ravel())
        tiles.append(_shown(image))
    sheet = np.vstack([np.hstack(tiles[:2]), np.hstack(tiles[2:])])
    imagecodecs.imwrite(IMAGES / "relit.jpg", sheet, level=88)


def lightmap() -> None:
    """The room's lightmap, and the room that glows with nothing else."""
    scene = _room()
    image = as_one_object(scene)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.normals_make_consistent()  # or a face that looks inward is baked black
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.bake(**KINDS["lightmap"], margin=2)
    look = stage.material((0, 0, 0), Emission_Strength=0.6, Specular_IOR_Level=0)
    nodes, links = look.node_tree.nodes, look.node_tree.links
    texture = stage.configure(nodes.new("ShaderNodeTexImage"), image=image)
    uvs = stage.configure(nodes.new("ShaderNodeUVMap"), uv_map="Lightmap")
    links.new(uvs.outputs[0], texture.inputs[0])
    links.new(texture.outputs[0], nodes["Principled BSDF"].inputs["Emission Color"])
    scene.view_layers[0].material_override = look
    room = _rendered()
    image.scale(SIZE[1], SIZE[1])
    imagecodecs.imwrite(IMAGES / "lightmap.jpg", np.hstack([_shown(image), room]), level=88)


if __name__ == "__main__":
    bpy.utils.expose_bundled_modules()
    register()
    relit()
    lightmap()
