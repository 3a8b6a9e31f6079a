"""Fills the mesh that stands in for a terrain or an implicit object."""

import itertools
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...device import CpuDevice
from ...scene import HeightField
from ...scene.models.model import GREY
from ...scene.terrain.coarse import coarse_terrain
from ...solids import NothingSolidError, mesh_of
from ..export.procedurals import kind_of
from ..export.procedurals.applied import REST, applied_transform
from ..export.procedurals.implicit import export_implicit
from ..export.procedurals.sources import Sources
from ..export.procedurals.terrain import elevation_of
from ..export.procedurals.terrain_colours import tint_of
from . import meshes

_MARK = "gridray_stand_in"  # on the meshes that are ours to overwrite
_RESOLUTION, _TOLERANCE = 40, 0.06
_EXAGGERATION = "gridray.terrain.exaggeration"
_KEY_RANGE = 100  # a shape key goes up to 10, so one of it is this much exaggeration
_BOX_FACES = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)


def is_stand_in(mesh: bpy.types.Mesh) -> bool:
    is_free = _MARK in mesh and not (mesh.library or mesh.is_editmode)
    return is_free and applied_transform(mesh) is not None


def select_only(context: bpy.types.Context, thing: bpy.types.Object) -> None:
    for other in context.selected_objects:
        other.select_set(False)
    thing.select_set(True)
    context.view_layer.objects.active = thing


def new_object(
    context: bpy.types.Context, name: str, kind: str, roughness: float
) -> bpy.types.Object:
    """Add an object, active and selected, with a material that shows its colours."""
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    material = bpy.data.materials.new(name)
    if not material.node_tree:
        material.use_nodes = True
    tree = material.node_tree
    shader = next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Roughness"].default_value = roughness
    colour = tree.nodes.new("ShaderNodeVertexColor")
    colour.location = (shader.location.x - 200, shader.location.y)
    tree.links.new(colour.outputs["Color"], shader.inputs["Base Color"])

    mesh = bpy.data.meshes.new(name)
    mesh[_MARK] = True
    mesh.materials.append(material)
    thing = bpy.data.objects.new(name, mesh)
    thing.gridray.kind = kind
    context.collection.objects.link(thing)
    select_only(context, thing)
    return thing


def applied(thing: bpy.types.Object) -> NDArray[np.float64]:
    matrix = applied_transform(thing.data)
    return np.eye(4) if matrix is None else matrix


def _fill(
    things: Sequence[bpy.types.Object],
    positions: NDArray[np.float64],
    faces: NDArray[Any],
    matrix: NDArray[np.float64],
) -> bpy.types.Mesh:
    """Write the stand-in mesh. One that is the user's, or that other objects share, is replaced
    instead."""
    thing, old = things[0], things[0].data
    if not is_stand_in(old) or old.users - old.use_fake_user > len(things):
        new = bpy.data.meshes.new(thing.name)
        new[_MARK] = True
        for material in old.materials:
            new.materials.append(material)
        for each in things:
            each.data = new
    mesh = thing.data
    if mesh.shape_keys:
        thing.shape_key_clear()
    mesh.clear_geometry()
    meshes.fill(mesh, meshes.moved(positions, matrix), faces)
    rest = mesh.attributes.new(REST, "FLOAT_VECTOR", "POINT")
    rest.data.foreach_set("vector", positions.astype(np.float32).reshape(-1))
    return mesh


def _fill_terrain(things: Sequence[bpy.types.Object], sources: Sources) -> None:
    thing = things[0]
    found = elevation_of(thing, sources)
    positions, faces = coarse_terrain(HeightField(found.heights, found.spacing))
    matrix = applied(thing)
    mesh, tint = _fill(things, positions, faces, matrix), tint_of(thing, sources, lambda _: None)
    meshes.colour(mesh, tint.sampled(positions[:, 2], found.low, found.high))
    if not len(positions):
        return
    thing.shape_key_add(name="Basis")
    key = thing.shape_key_add(name="Exaggeration")
    key.data.foreach_set("co", meshes.moved(positions * (1, 1, 1 + _KEY_RANGE), matrix).reshape(-1))
    key.slider_min, key.slider_max = -1, 10
    driver = key.driver_add("value").driver
    variable = driver.variables.new()
    variable.targets[0].id, variable.targets[0].data_path = thing, _EXAGGERATION
    driver.expression = f"({variable.name} - 1) / {_KEY_RANGE}"  # simple enough to need no Python
    _keep_shape(thing)


def _driver_targets(mesh: bpy.types.Mesh) -> list[bpy.types.DriverTarget]:
    keys = mesh.shape_keys.animation_data if _MARK in mesh and mesh.shape_keys else None
    variables = (
        each for curve in (keys.drivers if keys else ()) for each in curve.driver.variables
    )
    return [each.targets[0] for each in variables if each.targets[0].data_path == _EXAGGERATION]


def _keep_shape(thing: bpy.types.Object) -> None:
    """Store the exaggeration as the driver's fallback.

    Without the add-on the driver would read 0.
    """
    for target in () if thing.data.library else _driver_targets(thing.data):
        if target.id == thing:
            target.use_fallback_value = True
            target.fallback_value = thing.gridray.terrain.exaggeration


def has_other_exaggeration(thing: bpy.types.Object) -> bool:
    """Whether the mesh is driven by an object that is gone or has another exaggeration, as after
    Alt+D."""
    wanted = thing.gridray.terrain.exaggeration
    return any(
        not isinstance(target.id, bpy.types.Object)
        or target.id.gridray.terrain.exaggeration != wanted
        for target in _driver_targets(thing.data)
    )


def _fill_implicit(things: Sequence[bpy.types.Object], sources: Sources) -> None:
    """Mesh the model for its stand-in, or use the box of its bounds if nothing is thick enough."""
    shape, _ = export_implicit(things[0], sources, lambda _: None)
    try:
        surface = mesh_of(CpuDevice(), shape, _RESOLUTION, _TOLERANCE)
    except NothingSolidError:
        corners = np.array(list(itertools.product(*zip(shape.low, shape.high, strict=True))))
        meshes.colour(_fill(things, corners, _BOX_FACES, applied(things[0])), GREY)
        return
    mesh = _fill(things, surface.positions, surface.triangles, applied(things[0]))
    meshes.colour(mesh, surface.colours)
    mesh.set_sharp_from_angle(angle=1.5 * meshes.SHARP_ANGLE)


def refresh(
    thing: bpy.types.Object,
    scene: bpy.types.Scene,
    waits: bool = True,
    twins: Sequence[bpy.types.Object] = (),
) -> None:
    """Rebuild the stand-in. The mesh is unchanged if this raises GridrayError, or if a file is slow
    to read and `waits` is off.

    `twins` have the same mesh and the same shape, and go on sharing one.
    """
    sources = Sources(scene) if waits else Sources(scene, None)
    (_fill_terrain if kind_of(thing) == "TERRAIN" else _fill_implicit)([thing, *twins], sources)


@bpy.app.handlers.persistent
def _before_saving(*_: object) -> None:
    for thing in bpy.data.objects:
        if thing.type == "MESH":
            _keep_shape(thing)


def register() -> None:
    bpy.app.handlers.save_pre.append(_before_saving)


def unregister() -> None:
    if _before_saving in bpy.app.handlers.save_pre:
        bpy.app.handlers.save_pre.remove(_before_saving)
