"""The attributes that materials ask for by name. A prefix says where to look."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ...scene.attribute import UV, Attribute
from .arrays import read
from .hashes import hash_words

GENERATED, COLOUR, NAMED = "generated", "colour", "named:"
RANDOM, PROPERTY = "random", "property:"  # these two belong to the object

_FIELDS = {
    "FLOAT": ("value", np.float32, 1), "INT": ("value", np.int32, 1), "INT8": ("value", np.int8, 1),
    "BOOLEAN": ("value", bool, 1), "FLOAT2": ("vector", np.float32, 2), "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT_COLOR": ("color", np.float32, 4), "BYTE_COLOR": ("color", np.float32, 4),
}  # fmt: skip
_DOMAINS: dict[str, Any] = {"POINT": "POINT", "CORNER": "CORNER", "FACE": "FACE", "CURVE": "FACE"}


def of_geometry(names: Iterable[str]) -> frozenset[str]:
    return frozenset(name for name in names if name != RANDOM and not name.startswith(PROPERTY))


def stored(data: Any, name: str) -> Attribute | None:
    found = data.attributes.get(name)
    if not found or found.data_type not in _FIELDS or found.domain not in _DOMAINS:
        return None
    field, dtype, width = _FIELDS[found.data_type]
    return Attribute(_DOMAINS[found.domain], read(found.data, field, dtype, width).astype(np.float32, copy=False))


def generated(data: Any, positions: NDArray[np.float32]) -> Attribute:
    """From 0 to 1 across the shape before it was deformed."""
    if isinstance(data, bpy.types.Mesh):
        centre, half = np.array(data.texspace_location), np.array(data.texspace_size)
        positions = read(data.vertices, "undeformed_co", np.float32, 3)
    else:
        low, high = positions.min(axis=0), positions.max(axis=0)
        centre, half = (low + high) / 2, (high - low) / 2
    return Attribute("POINT", ((positions - centre) / np.where(half, 2 * half, 1) + 0.5).astype(np.float32))


def geometry_attributes(data: Any, names: Iterable[str], positions: NDArray[np.float32]) -> dict[str, Attribute]:
    is_mesh = isinstance(data, bpy.types.Mesh)
    found = {}
    for name in names:
        own = name.partition(":")[2]
        if name == UV:
            own = next((uv.name for uv in data.uv_layers if uv.active_render), "") if is_mesh else "surface_uv_coordinate"
        elif name == COLOUR:
            own = data.attributes.default_color_name if is_mesh else ""
        found[name] = generated(data, positions) if name == GENERATED else stored(data, own)
    return {name: attribute for name, attribute in found.items() if attribute}


def object_property(name: str, *owners: Any) -> Attribute | None:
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


def object_random(name: str) -> Attribute:
    """The number that Cycles gives an object of this name."""
    word = 0
    for byte in np.frombuffer(name.encode(), np.int8).tolist():
        word = (word * 37 + byte) % 2**32
    return Attribute("OBJECT", np.array([[hash_words(word, 0)]], np.float32))
