"""Render passes: which ones a view layer wants, and handing them to Blender."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..tracer.film.mattes import murmur3
from .compositor import compositor_nodes
from .export.layers import aovs_of, light_groups_of

# Blender 4.2 never frees `passes_changed`, and its module crashes at exit if that keeps bpy alive.
if TYPE_CHECKING:
    from collections.abc import Callable

    import bpy

    from ..tracer import Picture

_PIXELS_PER_STRIP = 1 << 16

# Name: (the view layer's switch if it has one, channels, socket type, its name before Blender 5).
_PASSES = {
    "Depth": ("use_pass_z", "Z", "VALUE", "Depth"),
    "Mist": ("use_pass_mist", "Z", "VALUE", "Mist"),
    "Position": ("use_pass_position", "XYZ", "VECTOR", "Position"),
    "Normal": ("use_pass_normal", "XYZ", "VECTOR", "Normal"),
    "UV": ("use_pass_uv", "UVA", "VECTOR", "UV"),
    "Object Index": ("use_pass_object_index", "X", "VALUE", "IndexOB"),
    "Material Index": ("use_pass_material_index", "X", "VALUE", "IndexMA"),
    "Vector": ("use_pass_vector", "XYZW", "VECTOR", "Vector"),
    **{
        f"{kind} {part}": (f"use_pass_{kind}_{part}".lower(), "RGB", "COLOR", old_kind + old_part)
        for kind, old_kind in (("Diffuse", "Diff"), ("Glossy", "Gloss"), ("Transmission", "Trans"))
        for part, old_part in (("Direct", "Dir"), ("Indirect", "Ind"), ("Color", "Col"))
    },
    "Volume Direct": ("cycles.use_pass_volume_direct", "RGB", "COLOR", "VolumeDir"),
    "Volume Indirect": ("cycles.use_pass_volume_indirect", "RGB", "COLOR", "VolumeInd"),
    "Environment": ("use_pass_environment", "RGB", "COLOR", "Env"),
    "Shadow Catcher": ("cycles.use_pass_shadow_catcher", "RGB", "COLOR", "Shadow Catcher"),
    "Emission": ("use_pass_emit", "RGB", "COLOR", "Emit"),
    "Ambient Occlusion": ("use_pass_ambient_occlusion", "RGB", "COLOR", "AO"),
    "Denoising Albedo": ("gridray.use_pass_denoising", "RGB", "COLOR", "Denoising Albedo"),
    "Denoising Normal": ("gridray.use_pass_denoising", "XYZ", "VECTOR", "Denoising Normal"),
    "Denoising Depth": ("gridray.use_pass_denoising", "Z", "VALUE", "Denoising Depth"),
    "Denoising Specular Albedo": ("", "RGB", "COLOR", "Denoising Specular Albedo"),
    "Denoising Roughness": ("", "X", "VALUE", "Denoising Roughness"),
    "Noisy Image": ("", "RGBA", "COLOR", "Noisy Image"),
    "Noisy Shadow Catcher": ("", "RGB", "COLOR", "Noisy Shadow Catcher"),
    "Debug Sample Count": ("cycles.pass_debug_sample_count", "X", "VALUE", "Debug Sample Count"),
    "Steps": ("gridray.use_pass_steps", "X", "VALUE", "Steps"),
    "Tests": ("gridray.use_pass_tests", "X", "VALUE", "Tests"),
}
# The switch of each kind of Cryptomatte, which turns on several passes.
_MATTES = {
    f"Crypto{kind}": f"use_pass_cryptomatte_{kind.lower()}"
    for kind in ("Object", "Material", "Asset")
}
# Cycles' switches for passes of its own sampling and motion, with those passes. They stay empty.
_ONLY_IN_CYCLES = {
    "use_pass_volume_scatter": {"Volume Scatter": "RGB"},
    "use_pass_volume_transmit": {"Volume Transmit": "RGB"},
    "use_pass_volume_majorant": {"Volume Majorant": "Z"},
    "pass_render_time": {"Render Time": "X"},
    "denoising_store_motion_passes": {
        "Denoising Backward Motion": "XYZ",
        "Denoising Specular Motion": "XYZ",
    },
}
_FROM_OLD_NAMES = {old: name for name, (*_, old) in _PASSES.items()}


def switches(layer: bpy.types.ViewLayer) -> dict[str, tuple[Any, str]]:
    """Each pass's switch, as its owner and its name there. Some exist only with Cycles' add-on."""
    found = {}
    for name, path in ({name: path for name, (path, *_) in _PASSES.items()} | _MATTES).items():
        group, _, switch = path.rpartition(".")
        if switch and (owner := getattr(layer, group, None) if group else layer):
            found[name] = (owner, switch)
    return found


def wanted_passes(layer: bpy.types.ViewLayer, has_noisy_image: bool) -> frozenset[str]:
    wanted = {name for name, switch in switches(layer).items() if getattr(*switch)}
    # A file that was set up for Cycles has its Denoise node wired to these already.
    cycles = getattr(layer, "cycles", None)
    if getattr(cycles, "denoising_store_passes", False):
        wanted |= {"Denoising Albedo", "Denoising Normal", "Denoising Depth"}
        if hasattr(cycles, "denoising_pass_follow_reflections"):  # which came with these
            wanted |= {"Denoising Specular Albedo", "Denoising Roughness"}
    if has_noisy_image:
        wanted |= {"Noisy Image", *["Noisy Shadow Catcher"] * ("Shadow Catcher" in wanted)}
    return frozenset(wanted)


def only_in_cycles(layer: bpy.types.ViewLayer) -> dict[str, str]:
    cycles = getattr(layer, "cycles", None)
    asked = [passes for switch, passes in _ONLY_IN_CYCLES.items() if getattr(cycles, switch, False)]
    return {name: channels for passes in asked for name, channels in passes.items()}


def wired_passes(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> set[str]:
    """Those that the scene's compositor reads."""
    return {
        _FROM_OLD_NAMES.get(socket.name, socket.name)
        for node in compositor_nodes(scene.original, "R_LAYERS")
        if (node.scene, node.layer) == (scene.original, layer.name)
        for socket in node.outputs
        if socket.is_linked
    }


def passes_changed(_: object, context: bpy.types.Context) -> None:
    context.view_layer.update_render_passes()


def register_passes(
    engine: bpy.types.RenderEngine,
    scene: bpy.types.Scene,
    layer: bpy.types.ViewLayer,
    wanted: frozenset[str],
    old_names: bool,
) -> None:
    """Tell the compositor which outputs its Render Layers node has."""
    engine.register_pass(scene, layer, "Combined", 4, "RGBA", "COLOR")
    for name, (_, channels, socket, old) in _PASSES.items():
        if name in wanted:
            engine.register_pass(
                scene, layer, old if old_names else name, len(channels), channels, socket
            )
    for kind in _MATTES:
        for number in range((layer.pass_cryptomatte_depth + 1) // 2 * (kind in wanted)):
            engine.register_pass(scene, layer, f"{kind}{number:02}", 4, "rgba", "COLOR")
    named = {name: "X" if kind == "VALUE" else "RGBA" for name, kind in aovs_of(layer).items()}
    named |= {f"Combined_{name}": "RGB" for name in light_groups_of(layer)} | only_in_cycles(layer)
    for name, channels in named.items():
        socket = {"X": "VALUE", "Z": "VALUE", "XYZ": "VECTOR"}.get(channels, "COLOR")
        engine.register_pass(scene, layer, name, len(channels), channels, socket)


def write_metadata(
    engine: bpy.types.RenderEngine, layer: str, picture: Picture, samples: int
) -> None:
    """Store what Cycles does: the samples, the times, and Cryptomatte's names with their hashes."""
    result, stats = engine.get_result(), picture.stats
    result.stamp_data_add_field(f"cycles.{layer}.samples", str(samples))
    times = {
        "synchronization": stats.build_s,
        "render": stats.trace_s,
        "total": stats.build_s + stats.trace_s,
    }
    for name, seconds in times.items():
        result.stamp_data_add_field(
            f"cycles.{layer}.{name}_time", f"{seconds // 60:02.0f}:{seconds % 60:05.2f}"
        )
    for kind, manifest in picture.manifests.items():
        name = f"{layer}.{kind}"
        fields = {
            "name": name,
            "hash": "MurmurHash3_32",
            "conversion": "uint32_to_float32",
            "manifest": manifest,
        }
        for field, value in fields.items():
            key = f"cryptomatte/{f'{murmur3(name):08x}'[:7]}/{field}"
            result.stamp_data_add_field(key, value)


def write_passes(
    engine: bpy.types.RenderEngine,
    layer: str,
    picture: Picture,
    view: str = "",
    corner: tuple[int, int] = (0, 0),
    checkpoint: Callable[[], None] = lambda: None,
) -> None:
    """Hand a picture's passes to Blender in strips of rows, from its lower left `corner` on.

    Blender copies each result twice, and small blocks need no fresh pages of memory.
    """
    height, width, _ = picture.pixels.shape
    rows = max(_PIXELS_PER_STRIP // width, 1)
    for bottom in range(0, height, rows):
        if bottom:
            checkpoint()
        result = engine.begin_result(
            corner[0], corner[1] + bottom, width, min(rows, height - bottom), layer=layer, view=view
        )
        for render_pass in result.layers[0].passes:
            name = _FROM_OLD_NAMES.get(render_pass.name, render_pass.name)
            name = aov if (aov := f"AOV:{render_pass.name}") in picture.passes else name
            if name in picture.passes:
                strip = picture.passes[name][bottom : bottom + rows, :, : render_pass.channels]
                render_pass.rect.foreach_set(strip.ravel())
        engine.end_result(result)
