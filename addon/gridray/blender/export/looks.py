"""The nodes of materials, worlds and lights, each kept until Blender says that it has changed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy

from ...scene import Material
from ...scene.image import TextureLimit
from ...scene.shading.volume import filled
from .changes import Changes, uid
from .images.decoding import Decoder
from .images.pixels import Images, Pictures
from .layers import aovs_of
from .nodes import Context, export_lamp, export_world
from .simplify import texture_limit_of
from .templates import Templates
from .working_space import WorkingSpace


@dataclass(frozen=True)
class _Look:
    """An exported material. It outlives its export, and must not keep that export alive."""

    material: Material
    pictures: Pictures
    follows_the_frame: bool
    faults: list[tuple[str, str]]


class Looks:
    """The materials of one export. Those of `last` that are still valid are reused."""

    def __init__(
        self,
        last: "Looks | None",
        changes: Changes,
        depsgraph: bpy.types.Depsgraph,
        warn: Callable[[str, str], None],
        checkpoint: Callable[[], None],
    ) -> None:
        self._depsgraph, self._warn, self._checkpoint = depsgraph, warn, checkpoint
        self._space = WorkingSpace.current()
        self._decoder: Decoder | None = None
        self._without_voxels: dict[Material, Material] = {}
        self._limit: TextureLimit | None = texture_limit_of(depsgraph)
        self._premises: object = (
            self._limit,
            self._space,
            [*aovs_of(depsgraph.view_layer_eval).items()],
        )
        last = last if last and last._premises == self._premises else None
        self._templates: Templates = Templates(last._templates if last else None)
        old = last._used if last else {}
        self._pictures = {
            key: picture
            for look in old.values()
            for key, picture in look.pictures.items()
            if key[0] not in changes.images
        }
        self._kept = {
            key: look
            for key, look in old.items()
            if not (changes.all_materials or key[0] in changes.blocks or look.follows_the_frame)
        }
        self._used: dict[tuple[int, str], _Look] = {}

    @property
    def follow_the_frame(self) -> bool:
        """Whether any material reads an image sequence or the scene. Blender reports neither."""
        return any(look.follows_the_frame for look in self._used.values())

    @property
    def images(self) -> set[int]:
        """The `session_uid` of each image in use."""
        return {key[0] for look in self._used.values() for key in look.pictures}

    def material(self, block: bpy.types.Material | None) -> Material:
        return self._get(block, self._templates.material)

    def without_voxels(self, material: Material) -> Material:
        """Return the material for an ordinary mesh, which has no voxel grids to read."""
        if material not in self._without_voxels:
            self._without_voxels[material] = filled(material, {})
        return self._without_voxels[material]

    def world(self, block: bpy.types.World | None) -> Material:
        return self._get(block, export_world)

    def lamp(self, block: bpy.types.Light) -> Material:
        return self._get(block, export_lamp)

    def finish(self) -> None:
        """Let go of what this export did not use."""
        self._kept.clear()
        self._pictures.clear()
        self._templates.finish()
        self._depsgraph, self._checkpoint = None, lambda: None
        if self._decoder:
            self._decoder.close()
            self._decoder = None

    def _decoding(self) -> Decoder:
        if not self._decoder:
            known = {key[0] for key in self._pictures}
            images = [
                each.original for each in self._depsgraph.ids if isinstance(each, bpy.types.Image)
            ]
            threads = self._depsgraph.scene_eval.render.threads
            unknown = (each for each in images if each.session_uid not in known)
            self._decoder = Decoder(unknown, threads, self._limit, self._checkpoint)
        return self._decoder

    def _get(self, block: Any, export: Callable[[Any, Context], Material]) -> Material:
        key = (uid(block), block.name) if block else (0, export.__name__)
        if key not in self._used:
            look = self._kept.get(key)
            if not look:
                self._checkpoint()
                images = Images(self._pictures, self._decoding)
                faults: list[tuple[str, str]] = []
                context = Context(
                    images, self._depsgraph, self._space, lambda *fault: faults.append(fault)
                )
                material = export(block, context)
                follows = images.follow_the_frame or context.reads_the_scene
                look = _Look(material, images.used, follows, faults)
            self._used[key] = look
            for fault in look.faults:
                self._warn(*fault)
        return self._used[key].material
