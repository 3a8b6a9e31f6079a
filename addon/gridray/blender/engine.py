"""The render engine, as Blender sees it."""

from collections.abc import Callable

import bpy

from . import baking, final, passes, preview, write_lock
from .batch import overrides
from .engine_names import ENGINE
from .settings.resolving import final_settings
from .viewport import Viewport, watch


class Engine:
    """The methods and flags of the render engine, for subclasses that give it a name."""

    is_preview: bool
    tag_redraw: Callable[[], None]
    update_stats: Callable[[str, str], None]
    bl_use_preview = True
    bl_use_shading_nodes_custom = False
    bl_use_eevee_viewport = True  # for Material Preview
    bl_use_custom_freestyle = True  # or EEVEE draws the lines, and without OpenGL ends Blender

    def render(self, depsgraph: bpy.types.Depsgraph) -> None:
        write_lock.note_render()
        if self.is_preview:
            preview.render(self, depsgraph)
            return
        if "job" not in self.__dict__:
            self.job = final.Job()
        self.job.render(self, depsgraph)

    def bake(
        self,
        depsgraph: bpy.types.Depsgraph,
        thing: bpy.types.Object,
        pass_type: str,
        pass_filter: int,
        width: int,
        height: int,
    ) -> None:
        baking.bake(self, depsgraph, thing, pass_type, pass_filter, (width, height))

    def view_update(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        if "viewport" not in self.__dict__:
            self.viewport = Viewport()
        self.viewport.update(context, depsgraph)
        self.tag_redraw()

    def view_draw(self, context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
        self.viewport.draw(context, depsgraph)
        self.update_stats("", self.viewport.status)
        if not self.viewport.is_finished:
            watch()

    def update_render_passes(
        self, scene: bpy.types.Scene | None = None, layer: bpy.types.ViewLayer | None = None
    ) -> None:
        write_lock.note_render()  # this too runs on the render's thread
        wanted = final_settings(scene, layer, overrides.in_force(scene)).passes
        passes.register_passes(self, scene, layer, wanted, old_names=bpy.app.version < (5,))


class GridrayEngine(Engine, bpy.types.RenderEngine):
    bl_idname = ENGINE
    bl_label = "Gridray"


def register() -> None:
    bpy.utils.register_class(GridrayEngine)


def unregister() -> None:
    bpy.utils.unregister_class(GridrayEngine)
