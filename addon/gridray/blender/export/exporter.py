"""Exports a scene again and again, each time only what has changed."""

from collections.abc import Callable

import bpy

from ...scene import Camera, Instances, Light, Material, Scene
from .changes import Changes, uid
from .image import Images
from .nodes import Context, export_material, export_world
from .objects import Shapes, Walk


class Exporter:
    def __init__(self) -> None:
        self._shapes: Shapes = {}
        self._images = Images()
        self._materials: dict[tuple[int, str], Material] = {}
        self._last: tuple[list[Instances], list[Light], Material] | None = None
        self._with_uv = False
        self._warnings: dict[str, bool] = {}  # whether each has been handed out

    def warn(self, message: str) -> None:
        self._warnings.setdefault(message, False)

    def forget_images(self) -> None:
        """For when they may have been edited unseen. Meshes are compared instead."""
        self._images.forget()

    def new_warnings(self) -> list[str]:
        new = [message for message, told in self._warnings.items() if not told]
        self._warnings.update(dict.fromkeys(new, True))
        return new

    def export(
        self,
        depsgraph: bpy.types.Depsgraph,
        camera: Camera,
        with_uv: bool,
        follows_last: bool,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> Scene:
        """With `follows_last`, the depsgraph's updates list all that changed since the last export.
        Without it, meshes are read again and compared."""
        follows_last &= bool(self._last) and with_uv == self._with_uv
        changes = Changes.of(depsgraph) if follows_last else Changes()
        if self._images.follow_the_frame:
            changes.objects = changes.materials = True
        if changes.objects or not self._last:
            self._last, self._with_uv = None, with_uv
            if changes.materials:
                self._materials = {}
                self._images.begin(changes.images)
            scene = depsgraph.scene_eval
            context = Context(self._images, scene.frame_current, self.warn)

            def material_of(block: bpy.types.Material | None) -> Material:
                key = (uid(block), block.name) if block else (0, "")
                if key not in self._materials:
                    self._materials[key] = export_material(block, context)
                return self._materials[key]

            walk = Walk(
                depsgraph, self._shapes, changes, material_of, with_uv, self.warn, checkpoint
            )
            world = getattr(depsgraph.view_layer_eval, "world_override", None) or scene.world
            self._last, self._shapes = (*walk.run(), export_world(world, context)), walk.shapes
        return Scene(camera, *self._last)
