"""Tells the user of passes that stay empty."""

from collections.abc import Callable

import bpy

from ..errors import GridrayError
from ..tracer.integrators import INTEGRATORS
from .export.layers import light_groups_of
from .passes import only_in_cycles, wanted_passes, wired_passes


def check_passes(
    scene: bpy.types.Scene,
    layer: bpy.types.ViewLayer,
    lighting: str,
    is_a_job: bool,
    warn: Callable[[str], None],
) -> None:
    """Warn of passes that stay empty. In a job it is an error if the compositor reads one."""
    missing = INTEGRATORS[lighting].missing_passes
    groups = {f"Combined_{name}" for name in light_groups_of(layer) if missing}
    dark = wanted_passes(layer, False) & missing | groups
    others = only_in_cycles(layer).keys() | ({"Shadow"} if layer.use_pass_shadow else set())
    title, wired = f'View layer "{layer.name}"', wired_passes(scene, layer)
    if is_a_job and (empty := wired & (dark | others - {"Shadow"})):
        cure = "Choose Physical lighting" if empty <= dark else "Unlink them, or render with Cycles"
        raise GridrayError(
            f"{title} cannot give the compositor these passes: {', '.join(sorted(empty))}. {cure}."
        )
    if dark:
        warn(
            f"{title} needs Physical lighting for these passes, which are black: {', '.join(sorted(dark))}."
        )
    if layer.use_pass_vector and scene.render.use_motion_blur:
        warn(f"{title} gets an empty Vector pass while motion blur is on.")
    if others:
        warn(f"{title} asks for passes that are not rendered: {', '.join(sorted(others))}.")
