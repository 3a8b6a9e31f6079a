"""The scenes that a scene shows in strips or Render Layers nodes. Each has its own engine."""

from collections.abc import Iterator
from typing import Any

import bpy

from .engine_names import is_ours


def _playing_strips(scene: bpy.types.Scene) -> list[Any]:
    """Return the scene's unmuted strips, other than sound."""
    editor = scene.sequence_editor
    if not editor:
        return []
    strips = editor.strips_all if hasattr(editor, "strips_all") else editor.sequences_all
    return [strip for strip in strips if strip.type != "SOUND" and not strip.mute]


def _is_edited(scene: bpy.types.Scene) -> bool:
    """Whether the scene's picture comes from the sequencer."""
    return bool(scene.render.use_sequencer and _playing_strips(scene))


def _in_nodes(tree: bpy.types.NodeTree | None) -> Iterator[bpy.types.Scene]:
    for node in tree.nodes if tree else ():
        if node.mute:
            continue
        if node.type == "R_LAYERS" and node.scene:
            yield node.scene
        yield from _in_nodes(getattr(node, "node_tree", None))


def _composited(scene: bpy.types.Scene) -> list[bpy.types.Scene]:
    if hasattr(scene, "compositor_effects"):
        trees = [each.node_group for each in scene.compositor_effects if each.enable_for_render]
    elif bpy.app.version >= (5,):
        trees = [scene.compositing_node_group]
    else:
        trees = [scene.node_tree] * scene.use_nodes
    return [other for tree in trees if scene.render.use_compositing for other in _in_nodes(tree)]


def may_skip_its_engine(scene: bpy.types.Scene) -> bool:
    """Whether the scene's picture is made of strips or other scenes, with no render of its own."""
    shown = _composited(scene)
    return _is_edited(scene) or (bool(shown) and scene not in shown)


def _shown_directly(scene: bpy.types.Scene) -> Iterator[bpy.types.Scene]:
    if _is_edited(scene):
        yield from (s.scene for s in _playing_strips(scene) if s.type == "SCENE" and s.scene)
    yield from _composited(scene)


def shown_by(scene: bpy.types.Scene) -> list[bpy.types.Scene]:
    """Return the other scenes that `scene` shows, directly or through one another."""
    found = [scene]
    for each in found:
        found += [other for other in dict.fromkeys(_shown_directly(each)) if other not in found]
    return found[1:]


def warn_of_other_engines(scene: bpy.types.Scene) -> list[str]:
    return [
        f'Scene "{scene.name}" shows scene "{other.name}", which is rendered by its own engine, '
        f"{other.render.engine}. Set its Render Engine to Gridray if that is not meant."
        for other in shown_by(scene)
        if not is_ours(other)
    ]
