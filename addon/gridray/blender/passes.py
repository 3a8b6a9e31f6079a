"""Render passes: which ones a view layer wants, and handing them to Blender."""

from __future__ import annotations

from typing import TYPE_CHECKING

# Blender 4.2 never lets go of `passes_changed`, and its module crashes at exit if that keeps bpy alive.
if TYPE_CHECKING:
    from collections.abc import Callable

    import bpy

    from ..tracer import Picture

_PIXELS_PER_STRIP = 1 << 16

# Name: (the view layer's switch, channels, socket type, its name before Blender 5).
_PASSES = {
    "Depth": ("use_pass_z", "Z", "VALUE", "Depth"),
    "Mist": ("use_pass_mist", "Z", "VALUE", "Mist"),
    "Position": ("use_pass_position", "XYZ", "VECTOR", "Position"),
    "Normal": ("use_pass_normal", "XYZ", "VECTOR", "Normal"),
    "UV": ("use_pass_uv", "UVA", "VECTOR", "UV"),
    "Object Index": ("use_pass_object_index", "X", "VALUE", "IndexOB"),
    "Material Index": ("use_pass_material_index", "X", "VALUE", "IndexMA"),
    "Diffuse Color": ("use_pass_diffuse_color", "RGB", "COLOR", "DiffCol"),
    "Emission": ("use_pass_emit", "RGB", "COLOR", "Emit"),
    "Ambient Occlusion": ("use_pass_ambient_occlusion", "RGB", "COLOR", "AO"),
    "Denoising Albedo": ("gridray.use_pass_denoising", "RGB", "COLOR", "Denoising Albedo"),
    "Denoising Normal": ("gridray.use_pass_denoising", "XYZ", "VECTOR", "Denoising Normal"),
    "Steps": ("gridray.use_pass_steps", "X", "VALUE", "Steps"),
    "Tests": ("gridray.use_pass_tests", "X", "VALUE", "Tests"),
}
_FROM_OLD_NAMES = {old: name for name, (*_, old) in _PASSES.items()}


def switches() -> list[str]:
    """As paths from a view layer."""
    return list(dict.fromkeys(switch for switch, *_ in _PASSES.values()))


def wanted_passes(layer: bpy.types.ViewLayer) -> frozenset[str]:
    wanted = {name for name, (switch, *_) in _PASSES.items() if layer.path_resolve(switch)}
    # A file that was set up for Cycles has its Denoise node wired to these already.
    if getattr(getattr(layer, "cycles", None), "denoising_store_passes", False):
        wanted |= {"Denoising Albedo", "Denoising Normal"}
    return frozenset(wanted)


def warn_of_missing_passes(layer: bpy.types.ViewLayer, warn: Callable[[str], None]) -> None:
    ours = {"use_pass_combined", "use_pass_cryptomatte_accurate", *switches()}
    missing = [
        switch.name
        for switch in layer.bl_rna.properties
        if switch.identifier.startswith("use_pass_")
        and switch.identifier not in ours
        and getattr(layer, switch.identifier)
    ] + [aov.name for aov in layer.aovs]
    if cycles := getattr(layer, "cycles", None):
        missing += [
            switch.name
            for switch in cycles.bl_rna.properties
            if switch.identifier.startswith(("use_pass_", "pass_", "denoising_store_motion"))
            and getattr(cycles, switch.identifier)
        ]
    if missing:
        warn(
            f'View layer "{layer.name}" asks for passes that are not rendered: {", ".join(missing)}.'
        )


def passes_changed(_: object, context: bpy.types.Context) -> None:
    context.view_layer.update_render_passes()


def register_passes(
    engine: bpy.types.RenderEngine,
    scene: bpy.types.Scene,
    layer: bpy.types.ViewLayer,
    old_names: bool,
) -> None:
    """Tell the compositor which outputs its Render Layers node has."""
    engine.register_pass(scene, layer, "Combined", 4, "RGBA", "COLOR")
    wanted = wanted_passes(layer)
    for name, (_, channels, socket, old) in _PASSES.items():
        if name in wanted:
            engine.register_pass(
                scene, layer, old if old_names else name, len(channels), channels, socket
            )


def write_passes(
    engine: bpy.types.RenderEngine, layer: str, picture: Picture, view: str = ""
) -> None:
    """In strips, since Blender copies each twice and small blocks need no fresh pages."""
    height, width, _ = picture.pixels.shape
    rows = max(_PIXELS_PER_STRIP // width, 1)
    for bottom in range(0, height, rows):
        result = engine.begin_result(
            0, bottom, width, min(rows, height - bottom), layer=layer, view=view
        )
        for render_pass in result.layers[0].passes:
            name = _FROM_OLD_NAMES.get(render_pass.name, render_pass.name)
            if name in picture.passes:
                strip = picture.passes[name][bottom : bottom + rows]
                render_pass.rect.foreach_set(strip.reshape(-1))
        engine.end_result(result)
