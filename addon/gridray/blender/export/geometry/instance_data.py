"""Attributes that differ from one instance to the next."""

from functools import cached_property
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene.attribute import Attribute
from ..arrays import read
from ..hashes import hash_words
from . import attributes

_UNUSED_LEVEL = 2**31 - 1


def persistent_ids(depsgraph: bpy.types.Depsgraph) -> NDArray[np.int32]:
    """Return each instance's id at each level of nesting, the innermost first."""
    return read(depsgraph.object_instances, "persistent_id", np.int32, 8)


class InstanceData:
    def __init__(self, depsgraph: bpy.types.Depsgraph) -> None:
        self._depsgraph = depsgraph

    @cached_property
    def ids(self) -> NDArray[np.int32]:
        return persistent_ids(self._depsgraph)

    @cached_property
    def _randoms(self) -> NDArray[np.float64]:
        ids = np.array([each.random_id for each in self._depsgraph.object_instances], np.int64)
        return np.asarray(ids % 2**32 / 2**32, float)[:, None]

    def get(self, name: str, numbers: list[int], holder: Any, system: Any) -> Attribute | None:
        """Return an attribute of some instances of `holder`, which may be particles of `system`."""
        values: NDArray[Any] | None = None
        if name == attributes.RANDOM:
            values = self._randoms[numbers]
        elif name == attributes.INSTANCER_GENERATED:
            places = read(self._depsgraph.object_instances, "orco", np.float32, 3)
            values = places[numbers] / 2 - 0.5  # so Cycles has it
        elif name == attributes.INSTANCER_UV:
            values = read(self._depsgraph.object_instances, "uv", np.float32, 2)[numbers]
        elif name.startswith(attributes.PARTICLE) and system:
            values = self._of_particles(name.removeprefix(attributes.PARTICLE), numbers, system)
        elif name.startswith(attributes.INSTANCER_PROPERTY):
            values = self._of_nodes(
                name.removeprefix(attributes.INSTANCER_PROPERTY), numbers, holder
            )
        return None if values is None else Attribute("INSTANCE", values.astype(np.float32))

    def _of_particles(self, name: str, numbers: list[int], system: Any) -> NDArray[Any]:
        """Return a particle attribute for each instance.

        Child particles get zeros, as in Cycles.
        """
        particles, ids = system.particles, self.ids[numbers, 0]
        if name == "life":
            born, lifetime, size = (
                read(particles, n, np.float32) for n in ("birth_time", "lifetime", "size")
            )
            values = np.column_stack(
                [self._depsgraph.scene_eval.frame_current - born, lifetime, size]
            )
        elif name == "number":
            index = np.arange(len(particles), dtype=np.int64)
            values = np.column_stack([index, hash_words(index, 0), 0 * index])
        else:
            values = read(particles, name, np.float32, 3)
        padded: NDArray[Any] = np.vstack([values, np.zeros((1, 3))])[ids.clip(0, len(values))]
        return padded

    def _of_nodes(self, name: str, numbers: list[int], holder: Any) -> NDArray[Any] | None:
        """Return an attribute that Geometry Nodes store on instances. The innermost level wins."""
        if not hasattr(holder, "evaluated_geometry") or not holder.modifiers:
            return None
        ids = self.ids[numbers]
        values = np.full((len(ids), 4), np.nan, np.float32)
        levels = (ids != _UNUSED_LEVEL).sum(axis=1) - 1
        _fill(values, np.arange(len(ids)), ids, levels, holder.evaluated_geometry(), name)
        return None if np.isnan(values).all() else np.nan_to_num(values)


def _fill(
    values: NDArray[np.float32],
    which: NDArray[Any],
    ids: NDArray[np.int32],
    levels: NDArray[Any],
    geometry: Any,
    name: str,
) -> None:
    """Set the rows `which` from the instances of a geometry set, and then from those within them."""
    cloud = geometry.instances_pointcloud()
    which = which[levels[which] >= 0]
    if not (cloud and len(cloud.points) and len(which)):
        return
    rows = ids[which, levels[which]]
    if "id" in cloud.attributes:
        known = read(cloud.attributes["id"].data, "value", np.int32)
        order = np.argsort(known, kind="stable")
        rows = order[np.searchsorted(known[order], rows).clip(max=len(known) - 1)]
    rows = rows.clip(0, len(cloud.points) - 1)
    if stored := attributes.stored(cloud, name):
        width = stored.values.shape[1]
        values[which] = (0, 0, 0, 1)
        values[which, : 3 if width == 1 else width] = stored.values[rows]
    references = read(cloud.attributes[".reference_index"].data, "value", np.int32)[rows]
    for number, inner in enumerate(geometry.instance_references()):
        if isinstance(inner, bpy.types.GeometrySet):
            _fill(values, which[references == number], ids, levels - 1, inner, name)
