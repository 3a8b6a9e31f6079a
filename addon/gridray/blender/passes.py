"""Render passes: which ones a view layer wants, and handing them to Blender."""

from __future__ import annotations

from typing import TYPE_CHECKING

# Blender 4.2 never lets go of `passes_changed`, and its module crashes at exit if that keeps bpy alive.
if TYPE_CHECKING:
    import bpy

    from ..tracer import Picture

_PIXELS_PER_STRIP = 1 << 16

# Name: (the view layer's switch, channels, socket type).
_PASSES = {
    "Steps": ("gridray.use_pass_steps", "X", "VALUE"),
    "Tests": ("gridray.use_pass_tests", "X", "VALUE"),
}


def wanted_passes(layer: bpy.types.ViewLayer) -> frozenset[str]:
    return frozenset(name for name, (switch, *_) in _PASSES.items() if layer.path_resolve(switch))


def passes_changed(_: object, context: bpy.types.Context) -> None:
    context.view_layer.update_render_passes()


def register_passes(
    engine: bpy.types.RenderEngine, scene: bpy.types.Scene, layer: bpy.types.ViewLayer
) -> None:
    """Tell the compositor which outputs its Render Layers node has."""
    engine.register_pass(scene, layer, "Combined", 4, "RGBA", "COLOR")
    wanted = wanted_passes(layer)
    for name, (_, channels, socket) in _PASSES.items():
        if name in wanted:
            engine.register_pass(scene, layer, name, len(channels), channels, socket)


def write_passes(engine: bpy.types.RenderEngine, layer: str, picture: Picture) -> None:
    """In strips, since Blender copies each twice and small blocks need no fresh pages."""
    height, width, _ = picture.pixels.shape
    rows = max(_PIXELS_PER_STRIP // width, 1)
    for bottom in range(0, height, rows):
        result = engine.begin_result(0, bottom, width, min(rows, height - bottom), layer=layer)
        for render_pass in result.layers[0].passes:
            if render_pass.name in picture.passes:
                strip = picture.passes[render_pass.name][bottom : bottom + rows]
                render_pass.rect.foreach_set(strip.reshape(-1))
        engine.end_result(result)
