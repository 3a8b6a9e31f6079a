"""A simulation that is not baked is right only if all frames before have been played.

Playing them here gives a frame the same picture whichever frames its Blender rendered before.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

import bpy

from ..export.fcurves import fcurves_of

_PHYSICS = ("CLOTH", "SOFT_BODY", "DYNAMIC_PAINT", "PARTICLE_SYSTEM", "COLLISION")
_VIEWPORT_SWITCHES = ("hide_viewport", "show_viewport")


def _has_zone(tree: bpy.types.NodeTree | None) -> bool:
    return bool(tree) and any(
        node.bl_idname == "GeometryNodeSimulationOutput"
        or _has_zone(getattr(node, "node_tree", None))
        for node in getattr(tree, "nodes", ())
    )


def _is_zone(modifier: bpy.types.Modifier) -> bool:
    return modifier.type == "NODES" and _has_zone(modifier.node_group)


def _caches(thing: bpy.types.Object) -> list[bpy.types.PointCache]:
    """Return the object's point caches that are not baked."""
    caches = [
        system.point_cache
        for system in thing.particle_systems
        if system.settings.type == "EMITTER" or system.use_hair_dynamics
    ]
    for modifier in thing.modifiers:
        if modifier.type in ("CLOTH", "SOFT_BODY"):
            caches.append(modifier.point_cache)
        elif modifier.type == "DYNAMIC_PAINT" and modifier.canvas_settings:
            caches += [each.point_cache for each in modifier.canvas_settings.canvas_surfaces]
    return [cache for cache in caches if not cache.is_baked]


def _named_caches(
    scene: bpy.types.Scene, things: Iterable[bpy.types.Object]
) -> list[tuple[str, bpy.types.PointCache]]:
    found = [(f'"{thing.name}"', cache) for thing in things for cache in _caches(thing)]
    if scene.rigidbody_world and not scene.rigidbody_world.point_cache.is_baked:
        found.append(("the Rigid Body World", scene.rigidbody_world.point_cache))
    return found


def _has_zones(thing: bpy.types.Object) -> bool:
    return any(map(_is_zone, thing.modifiers))


def _spans(scene: bpy.types.Scene, things: Collection[bpy.types.Object]) -> list[tuple[int, int]]:
    """The first and last frame of each simulation that may need playing."""
    spans = [
        (cache.frame_start, max(cache.frame_end, scene.frame_end))
        for _, cache in _named_caches(scene, things)
    ]
    if any(map(_has_zones, things)):
        stretch = max(scene.render.frame_map_old / scene.render.frame_map_new, 1)
        spans.append((scene.frame_start, math.ceil(scene.frame_end * stretch)))
        if scene.use_custom_simulation_range:
            spans.append((scene.simulation_frame_start, scene.simulation_frame_end))
    return spans


def _acts_on_others(thing: bpy.types.Object) -> bool:
    return bool(thing.field and thing.field.type != "NONE") or any(
        each.type in ("COLLISION", "DYNAMIC_PAINT") for each in thing.modifiers
    )


def _set(owner: object, name: str, value: object) -> None:
    if getattr(owner, name) != value:  # any write may clear a cache
        setattr(owner, name, value)


def _show_as_rendered(things: set[bpy.types.Object]) -> None:
    """Frames are played as the viewport sees them, so it must see what the render does."""
    for thing in things:
        modifiers = list(thing.modifiers)
        while modifiers and not (modifiers[-1].type in _PHYSICS or _is_zone(modifiers[-1])):
            modifiers.pop()
        for modifier in modifiers:
            _set(modifier, "show_viewport", modifier.show_render)
            if modifier.type in ("SUBSURF", "MULTIRES"):
                _set(modifier, "levels", modifier.render_levels)
        for system in thing.particle_systems:
            if not system.point_cache.is_baked:
                _set(system.settings, "display_percentage", 100)
    done: set[bpy.types.Object] = set()
    while things:  # and then the objects that instance these
        holders = {each for each in bpy.data.collections if not things.isdisjoint(each.all_objects)}
        for each in (*things, *holders):
            _set(each, "hide_viewport", each.hide_viewport and each.hide_render)
        done |= things
        things = {each for each in bpy.data.objects if each.instance_collection in holders} - done


def _has_keyed_switch(thing: bpy.types.Object) -> bool:
    animation = thing.animation_data
    curves = [*fcurves_of(animation), *animation.drivers] if animation else []
    return any(each.data_path.endswith(_VIEWPORT_SWITCHES) for each in curves)


def _has_unbaked_liquid(thing: bpy.types.Object) -> bool:
    domains = [each.domain_settings for each in thing.modifiers if each.type == "FLUID"]
    return any(
        each and each.domain_type == "LIQUID" and each.cache_type == "REPLAY" for each in domains
    )


def _ask_to_bake(names: Iterable[str], cause: str) -> list[str]:
    listed = ", ".join(dict.fromkeys(names))
    return [f"A simulation may come out wrong, since {cause}. Bake {listed}."] * bool(listed)


def warn_of_unplayed(scene: bpy.types.Scene) -> list[str]:
    """Warn of unbaked simulations in a scene that is shown by the rendered one."""
    names = [name for name, _ in _named_caches(scene, scene.objects)]
    names += [f'"{thing.name}"' for thing in scene.objects if _has_zones(thing)]
    return _ask_to_bake(names, f'scene "{scene.name}" is not played from its first frame')


def unbaked_physics(scene: bpy.types.Scene) -> str:
    """The names of what is right only while frames are evaluated one after the other."""
    things = (each for each in bpy.data.objects if each.users and not each.hide_render)
    return ", ".join(dict.fromkeys(name for name, _ in _named_caches(scene, things)))


def _bake(scene: bpy.types.Scene, things: Collection[bpy.types.Object]) -> list[str]:
    """Bake the physics, and return the names of what stays unbaked.

    Only baked physics gives the same result between two of its frames, and in any order of them.
    """
    caches = [cache for _, cache in _named_caches(scene, things)]
    if caches and not any(cache.use_disk_cache for cache in caches):  # workers share disk caches
        if (world := scene.rigidbody_world) and not world.point_cache.is_baked:
            # While a file opens, Blender 5 may make the bodies before it has placed their objects,
            # and would bake them from the origin. Setting this has them made again.
            for thing in world.collection.all_objects if world.collection else ():
                if body := thing.rigid_body:
                    body.collision_shape = body.collision_shape
        for layer in scene.view_layers:
            with bpy.context.temp_override(scene=scene, view_layer=layer):
                bpy.ops.ptcache.bake_all(bake=True)
    return [name for name, _ in _named_caches(scene, things)]


class RunUp:
    def __init__(self, scene: bpy.types.Scene, ahead: int = 0) -> None:
        """Prepare the scene's simulations for playing. A render looks so many frames `ahead`.

        This changes what the viewport shows, so the file must not be saved afterwards.
        """
        self._scene, self._ahead = scene, ahead
        # An instanced collection's objects are not among the scene's.
        things = [each for each in bpy.data.objects if _caches(each) or _has_zones(each)]
        if _spans(scene, things):
            _show_as_rendered({*things, *filter(_acts_on_others, bpy.data.objects)})
            for layer in scene.view_layers:
                layer.update()  # from now on it fills the caches of simulation zones too
        keyed = [f'"{each.name}"' for each in things if _has_keyed_switch(each)]
        liquids = [f'"{each.name}"' for each in scene.objects if _has_unbaked_liquid(each)]
        is_stretched = scene.render.frame_map_old != scene.render.frame_map_new
        unbaked = _bake(scene, things) if is_stretched or ahead else []
        self.warnings = [
            *_ask_to_bake(unbaked * is_stretched, "Time Stretching is on"),
            *_ask_to_bake(keyed, "its visibility in viewports is animated"),
            *_ask_to_bake(liquids, "it is a liquid with a Replay cache"),
        ]
        spans = _spans(scene, things)
        self._next = self._first = min((first for first, _ in spans), default=0)
        self._last = max((last for _, last in spans), default=-1)

    @contextmanager
    def _unstretched(self) -> Iterator[None]:
        """Suspend Time Stretching, since simulations advance only by whole frames."""
        render = self._scene.render
        new = render.frame_map_new
        _set(render, "frame_map_new", render.frame_map_old)
        yield
        _set(render, "frame_map_new", new)

    def go_to(self, frame: int) -> None:
        if self._ahead and self._last >= self._first:
            self._play_to(frame + self._ahead)
            self._next -= 1  # a zone goes on from the frame before
            self._scene.frame_set(frame)
        else:
            self._play_to(frame)

    def _play_to(self, frame: int) -> None:
        render = self._scene.render
        is_stretched = render.frame_map_old != render.frame_map_new
        # A stretched frame lies between two of the simulation's.
        end = math.floor(frame * render.frame_map_old / render.frame_map_new) + 2 * is_stretched
        if earlier := range(self._next, min(end, self._last + 1)):
            with self._unstretched():
                for each in earlier:
                    self._scene.frame_set(each)
        self._scene.frame_set(frame)
        # Rigid bodies go on only from the frame before, even where later ones were played already.
        self._next = max(self._first, end - 1 if is_stretched else frame + 1)
