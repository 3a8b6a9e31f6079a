"""Render passes: which ones a view layer wants, and handing them to Blender."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..tracer.film.mattes import murmur3
from ..tracer.integrators import INTEGRATORS

# Blender 4.2 never frees `passes_changed`, and its module crashes at exit if that keeps bpy alive.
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
    "Steps": ("gridray.use_pass_steps", "X", "VALUE", "Steps"),
    "Tests": ("gridray.use_pass_tests", "X", "VALUE", "Tests"),
}
# The switch of each kind of Cryptomatte, which turns on several passes.
_MATTES = {
    f"Crypto{kind}": f"use_pass_cryptomatte_{kind.lower()}"
    for kind in ("Object", "Material", "Asset")
}
_FROM_OLD_NAMES = {old: name for name, (*_, old) in _PASSES.items()}


def switches(layer: bpy.types.ViewLayer) -> dict[str, tuple[Any, str]]:
    """Each pass's switch, as its owner and its name there. Some exist only with Cycles' add-on."""
    found = {}
    for name, path in ({name: path for name, (path, *_) in _PASSES.items()} | _MATTES).items():
        group, _, switch = path.rpartition(".")
        if owner := getattr(layer, group, None) if group else layer:
            found[name] = (owner, switch)
    return found


def wanted_passes(layer: bpy.types.ViewLayer) -> frozenset[str]:
    wanted = {name for name, switch in switches(layer).items() if getattr(*switch)}
    # A file that was set up for Cycles has its Denoise node wired to these already.
    if getattr(getattr(layer, "cycles", None), "denoising_store_passes", False):
        wanted |= {"Denoising Albedo", "Denoising Normal"}
    return frozenset(wanted)


def warn_of_missing_passes(
    layer: bpy.types.ViewLayer,
    lighting: str,
    render: bpy.types.RenderSettings,
    warn: Callable[[str], None],
) -> None:
    if dark := wanted_passes(layer) & INTEGRATORS[lighting].missing_passes:
        warn(
            f'View layer "{layer.name}" needs Physical lighting for these passes, '
            f"which are black: {', '.join(sorted(dark))}."
        )
    if layer.use_pass_vector and render.use_motion_blur:
        warn(f'View layer "{layer.name}" gets an empty Vector pass while motion blur is on.')
    ours = {
        "use_pass_combined",
        "use_pass_cryptomatte_accurate",
        *(name for _, name in switches(layer).values()),
    }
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
            and switch.identifier not in ours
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
    for kind in _MATTES:
        for number in range((layer.pass_cryptomatte_depth + 1) // 2 * (kind in wanted)):
            engine.register_pass(scene, layer, f"{kind}{number:02}", 4, "rgba", "COLOR")


def write_manifests(engine: bpy.types.RenderEngine, layer: str, picture: Picture) -> None:
    """Store Cryptomatte's manifests, which map names to hashes, in the result's metadata."""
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
            engine.get_result().stamp_data_add_field(key, value)


def write_passes(
    engine: bpy.types.RenderEngine, layer: str, picture: Picture, view: str = ""
) -> None:
    """Hand a picture's passes to Blender in strips of rows.

    Blender copies each result twice, and small blocks need no fresh pages of memory.
    """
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
