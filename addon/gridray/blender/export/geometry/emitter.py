"""What particle hair takes from the mesh that it grows on."""

from collections.abc import Callable, Collection
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene.attribute import UV, Attribute
from ....srgb import to_linear
from .attributes import COLOUR, GENERATED, NAMED, render_uv, texture_space


def emitter_attributes(
    thing: bpy.types.Object,
    system: Any,
    numbers: range,
    roots: NDArray[np.float32],
    wanted: Collection[str],
) -> dict[str, Attribute]:
    """Return the emitter's coordinates, UV maps and byte colours at the root of each strand."""
    mesh, found = thing.data, {}
    uv_maps = [each.name for each in mesh.uv_layers]
    colours = [
        each.name
        for each in mesh.color_attributes
        if (each.domain, each.data_type) == ("CORNER", "BYTE_COLOR")
    ]
    modifier = next(m for m in thing.modifiers if getattr(m, "particle_system", None) == system)

    def at_roots(ask: Callable[..., Any], **layer: int) -> NDArray[np.float32]:
        parents = system.particles[:]  # a child is found by its number alone
        last = len(parents) - 1
        rows = [
            ask(modifier, particle=parents[min(n, last)], particle_no=n, **layer)[:]
            for n in numbers
        ]
        return np.array(rows, np.float32)

    for name in wanted:
        stored = name.partition(":")[2]
        if name == GENERATED:
            centre, half = texture_space(mesh)
            found[name] = (roots - centre) / np.where(half, 2 * half, 1) + 0.5
        elif name.startswith((UV, NAMED)) and (uv_map := stored or render_uv(mesh)) in uv_maps:
            found[name] = at_roots(system.uv_on_emitter, uv_no=uv_maps.index(uv_map))
        elif name == COLOUR or name.startswith(NAMED):
            colour = stored or mesh.attributes.default_color_name
            if colour in colours:
                found[name] = to_linear(
                    at_roots(system.mcol_on_emitter, vcol_no=colours.index(colour))
                )
    return {name: Attribute("FACE", values.astype(np.float32)) for name, values in found.items()}
