"""The surface that a cage stands for, and its attributes."""

import numpy as np

from ...scene import Faces, Mesh
from ...scene.subdivision import EDGE_SHARPNESS, VERTEX_SHARPNESS, Subdivision
from .catmull_clark import INFINITELY_SHARP, Cage
from .patches import Bilinear, LimitSurface, Patches
from .topology import Floats, Topology


class Surface:
    def __init__(self, cage: Mesh, settings: Subdivision) -> None:
        self.cage, self.settings, self.topology = cage, settings, Topology(cage.faces)
        edges, vertices = (cage.attributes.get(n) for n in (EDGE_SHARPNESS, VERTEX_SHARPNESS))
        self._corner_creases = (
            edges.values[:, 0] if edges else np.zeros(len(self.topology.vertex), np.float32)
        )
        self._vertex_creases = (
            vertices.values[:, 0] if vertices else np.zeros(len(cage.positions), np.float32)
        )
        self.positions = self.of_points(cage.positions, True)

    def of_points(self, values: Floats, is_smooth: bool) -> Patches:
        """Interpolate a row for each vertex, linearly or else as the positions are."""
        mesh = self.topology
        if not (is_smooth and self.settings.is_smooth):
            return Bilinear(mesh, values[mesh.vertex])
        is_corner = np.bincount(mesh.vertex, minlength=len(values)) == 1
        pinned = INFINITELY_SHARP * (is_corner & self.settings.keeps_corners)
        return self._limit(mesh, values, np.maximum(self._vertex_creases, pinned))

    def of_corners(self, values: Floats, is_smooth: bool) -> Patches:
        """Interpolate a row for each corner. A smooth one is a cage that is cut along its seams."""
        mesh, keeps = self.topology, self.settings.uv_keeps
        if not (is_smooth and self.settings.is_smooth) or keeps == "ALL":
            return Bilinear(mesh, values)
        order = np.lexsort((*values.T, mesh.vertex))
        is_new = np.ones(len(order), bool)
        is_new[1:] = np.diff(values[order], axis=0).any(axis=1) | (np.diff(mesh.vertex[order]) > 0)
        firsts, welded = order[is_new], np.empty(len(order), np.int32)
        welded[order] = is_new.cumsum() - 1
        cut, vertex = Topology(Faces(welded, mesh.faces.starts, len(firsts))), mesh.vertex[firsts]

        is_pinned = np.zeros(len(firsts), bool)
        if keeps != "NOTHING" or self.settings.keeps_corners:
            is_pinned |= np.bincount(welded) == 1
        if keeps == "JUNCTIONS":
            is_pinned |= np.bincount(vertex)[vertex] > 2
        if keeps == "BOUNDARIES":
            is_pinned[cut.ends[cut.edge_uses != 2]] = True
        sharpness = np.maximum(self._vertex_creases[vertex], INFINITELY_SHARP * is_pinned)
        return self._limit(cut, values[firsts], sharpness)

    def _limit(self, mesh: Topology, points: Floats, vertex_sharpness: Floats) -> Patches:
        edges = np.where(
            mesh.edge_uses == 2, self._corner_creases[mesh.edge_corner], INFINITELY_SHARP
        )
        return LimitSurface(
            Cage(mesh, points, edges.astype(np.float32), vertex_sharpness.astype(np.float32))
        )
