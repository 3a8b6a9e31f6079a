"""Fills the mesh that stands in for a terrain or an implicit object."""

from collections.abc import Sequence

import bpy
import numpy as np
from numpy.typing import NDArray

from ...device import CpuDevice
from ...scene import HeightField, Implicit
from ...scene.coarse import Quads, coarse_solid, coarse_terrain
from ...tracer.implicit import Models
from ..export.procedurals import kind_of
from ..export.procedurals.applied import REST, applied_transform
from ..export.procedurals.implicit import export_implicit
from ..export.procedurals.sources import Sources
from ..export.procedurals.terrain import COLOUR_NAME, elevation_of
from ..export.procedurals.terrain_colours import tint_of

_MARK = "gridray_stand_in"  # on the meshes that are ours to overwrite
_LATTICE = 40
_EXAGGERATION = "gridray.terrain.exaggeration"
_KEY_RANGE = 100  # a shape key goes up to 10, so one of it is this much exaggeration
_BOX_FACES = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)


def is_stand_in(mesh: bpy.types.Mesh) -> bool:
    is_free = _MARK in mesh and not (mesh.library or mesh.is_editmode)
    return is_free and applied_transform(mesh) is not None


def new_object(
    context: bpy.types.Context, name: str, kind: str, roughness: float
) -> bpy.types.Object:
    """Active and selected, with a material that shows its colours."""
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
    for other in context.selected_objects:
        other.select_set(False)
    thing.select_set(True)
    context.view_layer.objects.active = thing
    return thing


def _moved(positions: NDArray[np.float64], matrix: NDArray[np.float64]) -> NDArray[np.float32]:
    return np.asarray(positions @ matrix[:3, :3].T + matrix[:3, 3], np.float32)


def _applied(thing: bpy.types.Object) -> NDArray[np.float64]:
    matrix = applied_transform(thing.data)
    return np.eye(4) if matrix is None else matrix


def _fill(
    things: Sequence[bpy.types.Object], quads: Quads, applied: NDArray[np.float64]
) -> bpy.types.Mesh:
    """A mesh that is the user's, or that other objects have too, is left as it is and replaced."""
    thing, old = things[0], things[0].data
    if not is_stand_in(old) or old.users - old.use_fake_user > len(things):
        new = bpy.data.meshes.new(thing.name)
        new[_MARK] = True
        for material in old.materials:
            new.materials.append(material)
        for each in things:
            each.data = new
    mesh, (positions, faces) = thing.data, quads
    if mesh.shape_keys:
        thing.shape_key_clear()
    mesh.clear_geometry()
    for items, name, values in (
        (mesh.vertices, "co", _moved(positions, applied)),
        (mesh.loops, "vertex_index", faces.reshape(-1).astype(np.uint32)),
        (mesh.polygons, "loop_start", np.arange(0, faces.size, 4, dtype=np.uint32)),
    ):
        items.add(len(values))
        items.foreach_set(name, values.reshape(-1))
    rest = mesh.attributes.new(REST, "FLOAT_VECTOR", "POINT")
    rest.data.foreach_set("vector", positions.astype(np.float32).reshape(-1))
    mesh.update()
    mesh.shade_smooth()
    return mesh


def _colour(mesh: bpy.types.Mesh, colours: object) -> None:
    rgba = np.ones((len(mesh.vertices), 4), np.float32)
    rgba[:, :3] = colours
    mesh.color_attributes.new(COLOUR_NAME, "FLOAT_COLOR", "POINT").data.foreach_set(
        "color", rgba.reshape(-1)
    )
    mesh.attributes.default_color_name = mesh.attributes.active_color_name = COLOUR_NAME


def _fill_terrain(things: Sequence[bpy.types.Object], sources: Sources) -> None:
    thing = things[0]
    found = elevation_of(thing, sources)
    positions, faces = coarse_terrain(HeightField(found.heights, found.spacing))
    applied = _applied(thing)
    mesh, tint = _fill(things, (positions, faces), applied), tint_of(thing, sources, lambda _: None)
    _colour(mesh, tint.sampled(positions[:, 2], found.low, found.high))
    if not len(positions):
        return
    thing.shape_key_add(name="Basis")
    key = thing.shape_key_add(name="Exaggeration")
    key.data.foreach_set("co", _moved(positions * (1, 1, 1 + _KEY_RANGE), applied).reshape(-1))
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
    """Without the add-on the driver finds no exaggeration, and would take 0. It then takes today's."""
    for target in () if thing.data.library else _driver_targets(thing.data):
        if target.id == thing:
            target.use_fallback_value = True
            target.fallback_value = thing.gridray.terrain.exaggeration


def has_other_exaggeration(thing: bpy.types.Object) -> bool:
    """After Alt+D, the mesh is driven by the first object, which may since have changed or gone."""
    own = thing.gridray.terrain.exaggeration
    return any(
        not isinstance(target.id, bpy.types.Object) or target.id.gridray.terrain.exaggeration != own
        for target in _driver_targets(thing.data)
    )


def outline(shape: Implicit) -> Quads:
    """Of the solid, or of its box where it is too thin to show in a coarse lattice."""
    models = Models(CpuDevice())
    models.prepare([shape])
    low, high = models.extent(shape)
    points = np.stack(np.meshgrid(*np.linspace(low, high, _LATTICE).T, indexing="ij"), axis=-1)
    quads = coarse_solid(models.probe(shape, points)["value"].reshape(points.shape[:3]), low, high)
    corners = points[:: _LATTICE - 1, :: _LATTICE - 1, :: _LATTICE - 1].reshape(-1, 3)
    return quads if len(quads[1]) else (corners, _BOX_FACES)


def refresh(
    thing: bpy.types.Object,
    scene: bpy.types.Scene,
    waits: bool = True,
    twins: Sequence[bpy.types.Object] = (),
) -> None:
    """Raises GridrayError, and then leaves the mesh as it is. So does a slow file, unless it `waits`.

    `twins` have the same mesh and the same shape, and go on sharing one.
    """
    sources = Sources(scene) if waits else Sources(scene, None)
    if kind_of(thing) == "TERRAIN":
        _fill_terrain([thing, *twins], sources)
    else:
        shape, _ = export_implicit(thing, sources, lambda _: None)
        _colour(_fill([thing, *twins], outline(shape), _applied(thing)), 0.8)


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
