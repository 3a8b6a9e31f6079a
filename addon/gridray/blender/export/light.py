"""Lights."""

from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...scene import Light, Material, Ray
from ...scene.algebra import Vec, given
from ...scene.expression import Expression, Value
from ...scene.settings import MOST_BOUNCES


def _placed(nodes: Material, matrix: NDArray[np.float64]) -> Material:
    """Put a lamp's transform into its nodes as constants.

    A lamp is not an instance, so the kernels cannot supply its transform.
    """
    axes = np.nan_to_num(matrix[:3, :3], posinf=0, neginf=0)
    known: dict[Value, Value] = {}
    for name, columns in (("TO_WORLD", axes), ("TO_LOCAL", np.linalg.pinv(axes))):
        for axis, column in zip("XYZ", columns.T.tolist(), strict=True):
            known.update(zip(given(f"{name}_{axis}"), column, strict=True))
    known.update(zip(given("SHIFT"), Vec(matrix[:3, 3].tolist()) - given("ORIGIN"), strict=True))
    return nodes.rewritten(lambda each, _: known.get(each))


def max_bounces_of(light_or_world: Any) -> int:
    return getattr(getattr(light_or_world, "cycles", None), "max_bounces", MOST_BOUNCES)


def export_light(
    data: bpy.types.Light, nodes: Material, matrix: NDArray[np.float64], seen_by: Ray
) -> Light:
    power = np.multiply(data.color, data.energy * 2 ** getattr(data, "exposure", 0))
    emission = nodes.closures[0].weight if nodes.closures else (0.0,) * 3
    varies = any(isinstance(part, Expression) for part in emission)
    power *= np.array(1 if varies else emission, float)
    if cycles := getattr(data, "cycles", None):
        power *= not (cycles.is_portal and data.type == "AREA")  # which only guides Cycles' samples
    if getattr(data, "use_temperature", False):  # these three came with Blender 4.5
        power *= data.temperature_color
    normalized = getattr(data, "normalize", True)

    shape: dict[str, Any]
    if data.type == "SUN":
        shape = {"angle": data.angle}
    elif data.type == "AREA":
        height = data.size_y if data.shape in ("RECTANGLE", "ELLIPSE") else data.size
        is_round = data.shape in ("DISK", "ELLIPSE")
        shape = {"size": (data.size, height), "is_round": is_round, "spread": data.spread}
    else:
        shape = {"radius": data.shadow_soft_size, "is_sphere": not data.use_soft_falloff}
        if data.type == "SPOT":
            shape |= {"cone": data.spot_size, "blend": data.spot_blend}
    seen_by = seen_by | Ray.SHADOW if data.use_shadow else seen_by & ~Ray.SHADOW
    return Light(
        data.type,
        matrix,
        tuple(power.tolist()),
        seen_by,
        normalized,
        nodes=_placed(nodes, matrix) if varies else None,
        uses_mis=not cycles or cycles.use_multiple_importance_sampling,
        max_bounces=max_bounces_of(data),
        **shape,
    )
