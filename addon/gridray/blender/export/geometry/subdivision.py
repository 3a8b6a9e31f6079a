"""Adaptive subdivision: its settings, and the control cage beneath an object's last modifier."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ....scene import Camera
from ....scene.attribute import UV, Attribute
from ....scene.subdivision import EDGE_SHARPNESS, FLAT_FACES, VERTEX_SHARPNESS, Dicing, Subdivision
from ..arrays import read
from ..cameras.final import export_camera
from .attributes import GENERATED, TANGENT, stored
from .mesh import with_arrays

_UV_KEEPS: dict[str, Any] = {
    "NONE": "ALL",
    "PRESERVE_CORNERS": "CORNERS",
    "PRESERVE_CORNERS_AND_JUNCTIONS": "JUNCTIONS",
    "PRESERVE_CORNERS_JUNCTIONS_AND_CONCAVE": "JUNCTIONS",
    "PRESERVE_BOUNDARIES": "BOUNDARIES",
    "SMOOTH_ALL": "NOTHING",
}
_FULL_CREASE = 10.0  # as a sharpness; Cycles scales a crease linearly, unlike the modifier


def subdivision_of(
    maker: bpy.types.Object, depsgraph: bpy.types.Depsgraph, names: Collection[str]
) -> Subdivision | None:
    """Return an object's adaptive subdivision, if it has any. Its materials read `names`."""
    last = maker.modifiers[-1] if maker.modifiers else None
    if not (last and last.type == "SUBSURF" and maker.type == "MESH"):
        return None
    is_final = depsgraph.mode == "RENDER"
    if not (last.show_render if is_final else last.show_viewport and maker.mode != "EDIT"):
        return None
    if hasattr(last, "use_adaptive_subdivision"):
        if not last.use_adaptive_subdivision:
            return None
        in_pixels = last.adaptive_space == "PIXEL"
        length = last.adaptive_pixel_size if in_pixels else last.adaptive_object_edge_length
    else:
        cycles = getattr(depsgraph.scene_eval, "cycles", None)
        is_allowed = cycles and cycles.feature_set == "EXPERIMENTAL"
        if not (is_allowed and maker.cycles.use_adaptive_subdivision):
            return None
        in_pixels, length = True, maker.cycles.dicing_rate
    uv_maps = maker.data.uv_layers
    return Subdivision(
        is_smooth=last.subdivision_type == "CATMULL_CLARK",
        edge_length=length,
        in_pixels=in_pixels,
        keeps_corners=last.boundary_smooth == "PRESERVE_CORNERS",
        uv_keeps=_UV_KEEPS[last.uv_smooth],
        smooth_attributes=frozenset(
            name for name in names if name in (GENERATED, UV) or name.partition(":")[2] in uv_maps
        ),
    )


def dicing_of(depsgraph: bpy.types.Depsgraph, camera: Camera) -> Dicing:
    """Return the scene's settings. `camera` is a final render's, and is ignored in the viewport."""
    scene, is_final = depsgraph.scene_eval, depsgraph.mode == "RENDER"
    if not (cycles := getattr(scene, "cycles", None)):
        return Dicing(rate=1.0 if is_final else 8.0, follows_camera=is_final)
    reference = None
    if cycles.dicing_camera:
        render = scene.render
        size = camera.size if is_final else (render.resolution_x, render.resolution_y)
        shape = (size[0] * render.pixel_aspect_x, size[1] * render.pixel_aspect_y)
        reference = export_camera(cycles.dicing_camera.evaluated_get(depsgraph), size, shape, None)
    return Dicing(
        rate=cycles.dicing_rate if is_final else cycles.preview_dicing_rate,
        offscreen_scale=cycles.offscreen_dicing_scale,
        max_level=cycles.max_subdivisions,
        camera=reference,
        follows_camera=is_final,
    )


@contextmanager
def cage_of(maker: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """Yield the mesh that an object's last modifier subdivides.

    In edit mode, and before Blender 4.5, only the modifier's result can be read, and that stands
    in.
    """
    if hasattr(maker, "evaluated_geometry") and maker.mode != "EDIT":
        geometry = maker.evaluated_geometry()  # which owns its meshes
        if (cage := geometry.mesh_base) and not cage.is_editmode:
            yield cage
            return
    with with_arrays(maker.data, maker) as result:
        yield result


def names_for_cage(maker: bpy.types.Object, names: Collection[str]) -> frozenset[str]:
    """Return the attributes to export with a cage. Micropolygons have tangents of their own."""
    creases = [EDGE_SHARPNESS, VERTEX_SHARPNESS] * maker.modifiers[-1].use_creases
    return frozenset([FLAT_FACES, *creases, *(n for n in names if not n.startswith(TANGENT))])


def is_for_cage(names: Collection[str]) -> bool:
    return FLAT_FACES in names


def cage_attributes(cage: bpy.types.Mesh, names: Collection[str]) -> dict[str, Attribute]:
    """Return the creases and the flat faces that a cage has, as far as `names` asks for them."""
    found = {}
    if (flat := stored(cage, "sharp_face")) and flat.domain == "FACE":
        found[FLAT_FACES] = flat
    if VERTEX_SHARPNESS in names and cage.vertex_creases:
        creases = read(cage.vertex_creases.data, "value", np.float32, 1)
        found[VERTEX_SHARPNESS] = Attribute("POINT", _sharpness(creases))
    if EDGE_SHARPNESS in names and cage.edge_creases:
        creases = read(cage.edge_creases.data, "value", np.float32, 1)
        edges = read(cage.attributes[".corner_edge"].data, "value", np.int32)
        found[EDGE_SHARPNESS] = Attribute("CORNER", _sharpness(creases)[edges])
    return found


def _sharpness(creases: Any) -> Any:
    return np.nan_to_num(creases).clip(0, 1) * np.float32(_FULL_CREASE)
