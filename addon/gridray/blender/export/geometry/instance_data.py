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
        """Return an attribute that Geometry Nodes store on their outermost instances."""
        if not hasattr(holder, "evaluated_geometry") or not holder.modifiers:
            return None
        geometry = holder.evaluated_geometry()  # the cloud lives as long as this does
        cloud = geometry.instances_pointcloud()
        if not (cloud and (stored := attributes.stored(cloud, name))):
            return None
        levels = self.ids[numbers]
        rows = levels[np.arange(len(levels)), (levels != _UNUSED_LEVEL).sum(axis=1) - 1]
        if "id" in cloud.attributes:
            ids = read(cloud.attributes["id"].data, "value", np.int32)
            order = np.argsort(ids, kind="stable")
            rows = order[np.searchsorted(ids[order], rows).clip(max=len(ids) - 1)]
        return np.asarray(stored.values[rows.clip(0, len(stored.values) - 1)])
