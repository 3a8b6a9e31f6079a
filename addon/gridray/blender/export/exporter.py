"""Exports a scene again and again, each time only what has changed."""

from collections.abc import Callable
from dataclasses import replace

import bpy

from ...scene import Camera, Scene
from .changes import Changes
from .geometry.shapes import Shapes
from .geometry.subdivision import dicing_of
from .geometry.voxels import Clouds
from .grouping import Faults
from .images.repaints import Repaints
from .layers import aovs_of, light_group_of, light_groups_of
from .light import max_bounces_of
from .looks import Looks
from .objects import Source, Walk
from .procedurals import Procedurals, export_haze
from .unsupported import warn_of_world
from .working_space import WorkingSpace
from .world import export_background, world_of


class Exporter:
    def __init__(self) -> None:
        self._shapes: Shapes | None = None
        self._procedurals: Procedurals | None = None
        self._clouds: Clouds | None = None
        self._looks: Looks | None = None
        self._repaints = Repaints()
        self._last: Scene | None = None
        self._last_warnings: list[str] = []
        self._extras: tuple[object, ...] = ()
        self._unseen: Changes | None = None
        self._warnings: dict[str, None] = {}
        self._told: set[str] = set()

    def warn(self, message: str) -> None:
        self._warnings[message] = None

    def forget_images(self) -> None:
        """Make the next export read all images again, since they may have been edited unseen.

        Meshes need no such call, because they are compared.
        """
        self._looks = self._last = None

    def note_updates(self, depsgraph: bpy.types.Depsgraph) -> None:
        """Keep the depsgraph's updates for the next export, if Blender will have cleared them."""
        self._unseen = Changes.of(depsgraph, self._unseen)

    def new_warnings(self) -> list[str]:
        """Return the warnings that this method has not returned before."""
        new = [message for message in self._warnings if message not in self._told]
        self._told.update(new)
        return new

    def take_warnings(self) -> list[str]:
        """Return and clear the pending warnings. An export repeats those of the data it reuses."""
        taken, self._warnings = list(self._warnings), {}
        return taken

    def export(
        self,
        depsgraph: bpy.types.Depsgraph,
        camera: Camera,
        with_uv: bool,
        follows_last: bool,
        checkpoint: Callable[[], None] = lambda: None,
        view: bpy.types.SpaceView3D | None = None,
        add_motion: Callable[[Scene, list[Source]], Scene] | None = None,
        with_ids: bool = False,
    ) -> Scene:
        """With `follows_last`, the depsgraph's updates list all that changed since the last export.
        Without it, meshes are read again and compared.

        A viewport gives its `view`, which may hide objects."""
        layer = depsgraph.view_layer_eval
        named = (*aovs_of(layer).items(), *light_groups_of(layer))
        extras = (with_uv, with_ids, WorkingSpace.current(), named)
        follows_last &= bool(self._last) and extras == self._extras
        changes = Changes.of(depsgraph, self._unseen) if follows_last else Changes()
        self._unseen = None
        if repainted := self._repaints.found():
            changes.images |= repainted
            changes.all_materials = changes.objects = True
        changes.objects |= bool(self._looks and self._looks.follow_the_frame)
        changes.objects |= bool(
            self._procedurals and self._procedurals.sources.have_changed(depsgraph.scene_eval)
        )
        sources: list[Source] = []
        if changes.objects or add_motion or not self._last:
            self._last, self._last_warnings, self._extras = None, [], extras
            warn = self._last_warnings.append
            faults = Faults()
            self._looks = looks = Looks(self._looks, changes, depsgraph, faults.add, checkpoint)
            self._procedurals = procedurals = Procedurals(
                self._procedurals, depsgraph, warn, checkpoint, view is not None
            )
            shapes = Shapes(self._shapes, changes, warn, depsgraph.mode == "RENDER")
            self._clouds = clouds = Clouds(self._clouds, changes, warn, depsgraph, checkpoint)
            walk = Walk(
                depsgraph,
                shapes,
                looks,
                procedurals,
                clouds,
                with_uv,
                with_ids,
                faults.add,
                checkpoint,
                view,
            )
            world = world_of(depsgraph)
            warn_of_world(world, faults.add)
            try:
                groups, lights = walk.run()
                emission, seen_by, suns = export_background(depsgraph, looks)
            finally:
                looks.finish()
            self._last = Scene(
                camera,
                groups,
                lights + suns,
                emission,
                export_haze(world),
                seen_by,
                walk.world_unlit_by,
                max_bounces_of(world),
                world_light_group=light_group_of(layer, world),
            )
            sources = walk.sources
            self._last_warnings += faults.warnings()
            self._shapes = shapes
            shapes.finish()
            procedurals.finish()
            clouds.finish()
            self._repaints.note(() if view else looks.images)
        self._warnings.update(dict.fromkeys(self._last_warnings))
        made = replace(self._last, camera=camera)
        if any(group.subdivision for group in made.instances):
            made = replace(made, dicing=dicing_of(depsgraph, camera))
        return add_motion(made, sources) if add_motion else made
