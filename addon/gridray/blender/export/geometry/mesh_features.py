"""Attributes that follow from a mesh's edges: how pointed it is, and its loose parts."""

from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene.attribute import Attribute
from ..arrays import read
from ..hashes import hash_words


def _edges(mesh: bpy.types.Mesh) -> NDArray[np.int64]:
    return read(mesh.edges, "vertices", np.uint32, 2).astype(np.int64)


def pointiness(mesh: bpy.types.Mesh, positions: NDArray[np.float32]) -> Attribute:
    """The angle from a vertex's normal to the mean of its edges, in half turns, averaged with its
    neighbours'. Vertices in one place count as one."""
    places, welded = np.unique(positions, axis=0, return_inverse=True)
    welded, count = welded.ravel(), len(places)
    low, high = np.sort(welded[_edges(mesh)], axis=1).T
    low, high = np.divmod(np.unique(low * count + high), count)
    vertex, other = np.concatenate([low, high]), np.concatenate([high, low])

    def unit(vectors: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-30))

    def summed(at: NDArray[Any], vectors: NDArray[Any]) -> NDArray[Any]:
        return np.stack([np.bincount(at, part, count) for part in vectors.T], axis=1).astype(float)

    normals = unit(summed(welded, read(mesh.vertex_normals, "vector", np.float32, 3)))
    edges = summed(vertex, unit(places[other] - places[vertex]))
    neighbours = np.bincount(vertex, minlength=count)
    angles = np.arccos(((normals * edges).sum(axis=1) / neighbours.clip(1)).clip(-1, 1)) / np.pi
    blurred = (angles + np.bincount(vertex, angles[other], count)) / (neighbours + 1)
    return Attribute("POINT", blurred[welded, None].astype(np.float32))


def island_roots(edges: NDArray[np.int64], vertex_count: int) -> NDArray[np.int64]:
    """For each vertex, the root that a union by rank ends with, if it takes the edges in order and
    keeps the root of an edge's first vertex on a tie.

    Boruvka's rounds find it without a loop over the edges. In round k each set follows its earliest
    edge out. Where two sets pick the same edge, both have rank k, so that is a tie. Any other set
    meets one whose rank has already grown, and leaves its root as it is."""
    roots, (a, b) = np.arange(vertex_count, dtype=np.int64), edges.T
    while (apart := a != b).any():
        a, b = a[apart], b[apart]
        numbers, earliest = np.arange(len(a)), np.full(vertex_count, len(a))
        for ends in (a, b):
            np.minimum.at(earliest, ends, numbers)
        b_follows = earliest[b] == numbers
        a_follows = (earliest[a] == numbers) & ~b_follows
        roots[a[a_follows]], roots[b[b_follows]] = b[a_follows], a[b_follows]
        while ((higher := roots[roots]) != roots).any():
            roots = higher
        a, b = roots[a], roots[b]
    return roots


def random_per_island(mesh: bpy.types.Mesh, positions: NDArray[np.float32]) -> Attribute:
    """Return Cycles' Random Per Island for each vertex: the hash of its island's root."""
    roots = island_roots(_edges(mesh), len(positions))
    return Attribute("POINT", hash_words(roots)[:, None].astype(np.float32))
