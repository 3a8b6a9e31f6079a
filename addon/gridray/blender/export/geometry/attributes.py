"""The attributes that materials ask for by name. A prefix says where to look."""

from collections.abc import Collection, Iterable
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene.attribute import UV, Attribute
from ..arrays import read
from ..hashes import hash_words
from .mesh_features import pointiness, random_per_island

GENERATED, COLOUR, NAMED, TANGENT = "generated", "colour", "named:", "tangent:"
# These attributes belong to the object, or to its instancer.
RANDOM, OBJECT_COLOUR, OBJECT_INDEX = "object:random", "object:colour", "object:index"
PROPERTY, INSTANCER_PROPERTY = "object:property:", "object:instancer:"
PARTICLE = "object:particle:"
INSTANCER_GENERATED, INSTANCER_UV = "object:generated", "object:uv"  # where the instance stands
TEXTURE_SPACE = ("object:texture scale", "object:texture shift")  # to the generated coordinates
POINT_RANDOM = "point random"
STRAND = "strand"  # a hair's random number, its length, and 1
INTERCEPT = "intercept"  # from 0 at its root to 1 at its tip
POINTINESS, ISLAND = "pointiness", "island"

_OF_EDGES = {POINTINESS: pointiness, ISLAND: random_per_island}
_FIELDS = {
    "FLOAT": ("value", np.float32, 1),
    "INT": ("value", np.int32, 1),
    "INT8": ("value", np.int8, 1),
    "BOOLEAN": ("value", bool, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "INT16_2D": ("value", np.int32, 2),
    "INT32_2D": ("value", np.int32, 2),
    "QUATERNION": ("value", np.float32, 4),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "BYTE_COLOR": ("color", np.float32, 4),
}
_DOMAINS: dict[str, Any] = {
    "POINT": "POINT",
    "CORNER": "CORNER",
    "FACE": "FACE",
    "CURVE": "FACE",
    "EDGE": "POINT",
}


def of_geometry(names: Iterable[str]) -> frozenset[str]:
    return frozenset(name for name in names if not name.startswith("object:"))


def stored(data: Any, name: str) -> Attribute | None:
    found = data.attributes.get(name)
    if not found or found.data_type not in _FIELDS or found.domain not in _DOMAINS:
        return None
    field, dtype, width = _FIELDS[found.data_type]
    values = read(found.data, field, dtype, width).astype(np.float32, copy=False)
    if found.domain == "EDGE":
        values = _on_vertices(data, values, found.data_type == "BOOLEAN")
    return Attribute(_DOMAINS[found.domain], values)


def _on_vertices(
    mesh: bpy.types.Mesh, of_edges: NDArray[Any], is_flag: bool
) -> NDArray[np.float32]:
    """Give each vertex the mean of its edges' values, or a flag that any of them has."""
    ends, count = read(mesh.edges, "vertices", np.int32, 2).reshape(-1), len(mesh.vertices)
    sums = np.column_stack([np.bincount(ends, each.repeat(2), count) for each in of_edges.T])
    means = sums / np.bincount(ends, minlength=count).clip(1)[:, None]
    return np.asarray(means > 0 if is_flag else means, np.float32)


def vertex_group(mesh: bpy.types.Mesh, index: int) -> Attribute:
    """Blender hands weights over only one by one."""
    weights = np.zeros((len(mesh.vertices), 1), np.float32)
    for number, vertex in enumerate(mesh.vertices):
        for member in vertex.groups:
            if member.group == index:
                weights[number] = member.weight
    return Attribute("POINT", weights)


def texture_space(mesh: bpy.types.Mesh) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return it as a centre and a half size."""
    return np.array(mesh.texspace_location), np.array(mesh.texspace_size)


def _generated_box(thing: bpy.types.Object) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The centre and the half size of the box in which a volume's Generated coordinates go from 0 to 1."""
    if isinstance(thing.data, bpy.types.Mesh):
        return texture_space(thing.data)
    low, high = np.zeros(3), np.ones(3)
    if thing.type == "VOLUME" and bpy.app.version >= (5, 2):
        low, high = np.min(thing.bound_box, axis=0), np.max(thing.bound_box, axis=0)
    return (low + high) / 2, (high - low) / 2


def generated(mesh: bpy.types.Mesh) -> Attribute:
    """Return Generated coordinates, from 0 to 1 across the mesh before it was deformed."""
    centre, half = texture_space(mesh)
    positions = read(mesh.vertices, "undeformed_co", np.float32, 3)
    return Attribute(
        "POINT", ((positions - centre) / np.where(half, 2 * half, 1) + 0.5).astype(np.float32)
    )


def render_uv(mesh: bpy.types.Mesh) -> str:
    return next((uv.name for uv in mesh.uv_layers if uv.active_render), "")


def tangents(mesh: bpy.types.Mesh, uv_map: str) -> Attribute | None:
    """Return MikkTSpace tangents with the bitangent's sign.

    Blender has none for a mesh with n-gons.
    """
    if uv_map not in mesh.uv_layers or read(mesh.polygons, "loop_total", np.uint32).max() > 4:
        return None
    mesh.calc_tangents(uvmap=uv_map)
    parts = [
        read(mesh.loops, "tangent", np.float32, 3),
        read(mesh.loops, "bitangent_sign", np.float32, 1),
    ]
    mesh.free_tangents()
    return Attribute("CORNER", np.hstack(parts))


def geometry_attributes(
    data: Any, names: Iterable[str], positions: NDArray[np.float32]
) -> dict[str, Attribute]:
    is_mesh = isinstance(data, bpy.types.Mesh)
    found = {}
    for name in names:
        if name in _OF_EDGES:
            found[name] = _OF_EDGES[name](data, positions) if is_mesh else None
            continue
        if name == POINT_RANDOM and isinstance(data, bpy.types.PointCloud):
            randoms = hash_words(np.arange(len(positions), dtype=np.int64), 0)
            found[name] = Attribute("POINT", randoms[:, None].astype(np.float32))
            continue
        stored_name = name.partition(":")[2]
        if name == UV:
            stored_name = render_uv(data) if is_mesh else "surface_uv_coordinate"
        elif name == COLOUR:
            stored_name = data.attributes.default_color_name if is_mesh else ""
        if name.startswith(TANGENT):
            found[name] = tangents(data, stored_name or render_uv(data)) if is_mesh else None
            continue
        found[name] = (
            generated(data) if name == GENERATED and is_mesh else stored(data, stored_name)
        )
    return {name: attribute for name, attribute in found.items() if attribute}


def strand_attributes(
    names: Collection[str], positions: NDArray[np.float32], starts: NDArray[np.int32]
) -> dict[str, Attribute]:
    if STRAND not in names and INTERCEPT not in names:
        return {}
    sizes, steps = np.diff(starts), np.linalg.norm(np.diff(positions, axis=0), axis=1)
    run = np.concatenate([[0], steps.cumsum(dtype=np.float64)])
    roots = run[starts[:-1].clip(max=len(run) - 1)]
    lengths = run[starts[1:] - 1] - roots
    intercepts = (run - roots.repeat(sizes)) / np.where(lengths > 0, lengths, 1).repeat(sizes)
    randoms = hash_words(np.arange(len(sizes), dtype=np.int64), 0)
    strands = np.column_stack([randoms, lengths, np.ones(len(sizes))])
    return {
        STRAND: Attribute("FACE", strands.astype(np.float32)),
        INTERCEPT: Attribute("POINT", intercepts[:, None].astype(np.float32)),
    }


def property_of(name: str, *owners: Any) -> Attribute | None:
    """A custom or built-in property of the first owner that has it."""
    for owner in filter(None, owners):
        for path in (f'["{bpy.utils.escape_identifier(name)}"]', name):
            try:
                values = np.array(owner.path_resolve(path), np.float32).reshape(1, -1)
            except (ValueError, TypeError):
                continue
            if 1 <= values.size <= 4:
                return Attribute("OBJECT", values)
    return None


def _random(name: str) -> Attribute:
    """The number that Cycles gives an object of this name."""
    word = 0
    for byte in np.frombuffer(name.encode(), np.int8).tolist():
        word = (word * 37 + byte) % 2**32
    return Attribute("OBJECT", np.array([[hash_words(word, 0)]], np.float32))


def of_object(name: str, instance: bpy.types.DepsgraphObjectInstance) -> Attribute | None:
    thing, holder = instance.object, instance.parent or instance.object
    if name == RANDOM:
        return _random((instance.instance_object or thing).name)
    if name in (OBJECT_COLOUR, OBJECT_INDEX):
        values = holder.color if name == OBJECT_COLOUR else [thing.pass_index]
        return Attribute("OBJECT", np.array([values], np.float32))
    if name in TEXTURE_SPACE:
        centre, half = _generated_box(thing)
        scale = 1 / np.where(half, 2 * half, 1)
        values = scale if name == TEXTURE_SPACE[0] else 0.5 - centre * scale
        return Attribute("OBJECT", np.array([values], np.float32))
    if name in (INSTANCER_GENERATED, INSTANCER_UV):  # only instances have them
        return None
    if name.startswith(PARTICLE):  # what is no particle has the number 0
        values = (0, hash_words(0, 0) * name.endswith("number"), 0)
        return Attribute("OBJECT", np.array([values], np.float32))
    if name.startswith(INSTANCER_PROPERTY):
        owners = (holder, holder.data, thing, thing.data)
        return property_of(name.removeprefix(INSTANCER_PROPERTY), *owners)
    return property_of(name.removeprefix(PROPERTY), thing, thing.data)
