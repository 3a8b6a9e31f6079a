"""Rays and builds: beside Embree, and as in the two papers' tables."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from gridray.device import CpuDevice, Device
from gridray.scene import Camera, Instances, Mesh, Settings
from gridray.scene.settings import Traversal
from gridray.scene.shading.principled import principled
from gridray.tracer.accel.query import RayQuery
from gridray.tracer.accel.structure import Accel
from gridray.tracer.integrators import integrator_for

from . import scenes
from .tables import Row


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def primary_rays(camera: Camera) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Return a camera's rays in the order of a render: tiles of 8 x 8, each in Morton order."""
    (width, height), (left, right, bottom, top) = camera.size, camera.window
    slot = np.arange(64)
    x, y = (sum((slot >> (2 * bit + odd) & 1) << bit for bit in range(3)) for odd in (0, 1))
    tile_y, tile_x = np.indices((height // 8, width // 8)).reshape(2, -1, 1) * 8
    across = left + (right - left) * (tile_x + x + 0.5).ravel() / width
    up = bottom + (top - bottom) * (tile_y + y + 0.5).ravel() / height
    directions = np.stack([across, up, -np.ones_like(up)], axis=1) @ camera.matrix[:3, :3].T
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return np.tile(camera.matrix[:3, 3], (len(up), 1)).astype("f"), directions.astype("f")


def built_accel(
    device: Device, groups: list[Instances], settings: Settings, rays: float = 1e6
) -> Accel:
    accel = Accel(device)
    accel.update(groups, np.zeros(3), settings, rays, mix=integrator_for(settings).ray_mix)
    device.finish()
    return accel


def _embree(meshes: list[Mesh]) -> Any:
    """A scene that is built when its first ray is traced."""
    from embreex import mesh_construction, rtcore_scene

    scene = rtcore_scene.EmbreeScene()
    for mesh in meshes:
        mesh_construction.TriangleMesh(scene, mesh.positions, scenes.triangles_of(mesh))
    return scene


def compare_rays(device: Device, groups: list[Instances], camera: Camera) -> Row:
    """Time Gridray and Embree in turns on the same rays, and compare their best times."""
    accel, embree = (
        built_accel(
            device, groups, Settings.raw(lighting="PHYSICAL", samples=4), 4 * math.prod(camera.size)
        ),
        _embree([group.mesh for group in groups if isinstance(group.mesh, Mesh)]),
    )
    origins, directions = primary_rays(camera)
    row: Row = {}
    for kind in ("primary", "scattered"):
        query = RayQuery(device, origins, directions)
        ours, theirs = [], []
        for _ in range(4):
            query.rewind()
            ours.append(seconds(partial(query.trace, accel)))
            theirs.append(seconds(partial(embree.run, origins, directions)))
        hits, expected = query.hits(), embree.run(origins, directions, query="DISTANCE")
        is_hit = hits.instance >= 0
        same = np.where(
            is_hit, np.isclose(hits.distance, expected, rtol=1e-3, atol=1e-3), expected > 1e30
        )
        millions = len(origins) / 1e6
        row |= {
            f"{kind} Mray/s": millions / min(ours),
            f"Embree {kind}": millions / min(theirs),
            f"{kind} ratio": min(theirs) / min(ours),
            "hits that differ": row.get("hits that differ", 0) + int((~same).sum()),
        }
        # Next, from just before each hit to anywhere.
        origins = (origins + directions * np.where(is_hit, hits.distance * 0.999, 0)[:, None])[
            is_hit
        ]
        directions = np.random.default_rng(0).standard_normal(origins.shape, np.float32)
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    return row


def rays_beside_embree(device: Device) -> Iterator[Row]:
    """Rays at 1280 x 720; on the CPU, one core each."""
    device = CpuDevice(1) if device.kind == "CPU" else device
    for make in scenes.WITHOUT_INSTANCES:
        shot = make()
        yield {
            "scene": make.__name__,
            **compare_rays(device, shot.instances(), shot.camera((1280, 720))),
        }


def build_seconds(device: Device, mesh: Mesh, accel: Accel) -> float:
    """Time the way from positions to a finished grid, as in each frame of a deforming mesh."""
    group = Instances.placed(Mesh(mesh.positions, mesh.faces), principled())
    return seconds(lambda: accel.update([group], np.zeros(3), Settings.raw())) + seconds(
        device.finish
    )


def compare_builds(device: Device, mesh: Mesh) -> Row:
    accel, ray = Accel(device), np.ones((1, 3), np.float32)
    ours, theirs = [], []
    for _ in range(4):
        ours.append(build_seconds(device, mesh, accel))
        theirs.append(seconds(partial(_embree([mesh]).run, ray, ray)))
    return {
        "Gridray ms": min(ours) * 1e3,
        "Embree ms": min(theirs) * 1e3,
        "ratio": min(theirs) / min(ours),
    }


def builds_beside_embree(device: Device) -> Iterator[Row]:
    """Builds, on all cores."""
    for make in (scenes.soup, scenes.statue, scenes.sea):
        mesh = make().parts[0].mesh
        yield {
            "scene": make.__name__,
            "triangles": mesh.faces.triangle_count,
            **compare_builds(device, mesh),
        }


def ivsons_table(device: Device) -> Iterator[Row]:
    """Builds of random triangles, as in Ivson's table 1. The last has ten times the box."""
    paper = {
        5: 1.7,
        10: 2.2,
        50: 6.9,
        100: 14.5,
        200: 32.9,
        300: 55.2,
        400: 63.8,
        500: 87.4,
        5000: None,
    }
    for thousands, published in paper.items():
        mesh = scenes.soup_mesh(thousands * 1000, 50 * max(thousands / 500, 1) ** (1 / 3))
        accel = Accel(device)
        best = min(build_seconds(device, mesh, accel) for _ in range(8))
        size = sum(grids.nbytes for grids in accel.grids)
        yield {
            "triangles": thousands * 1000, "Gridray ms": best * 1e3, "grid MiB": size / 2**20,
            "the paper's GeForce 8800, ms": published,
        }  # fmt: skip


# Es and Isler's table 2: DDA, PC, ACD and EACD at each of three sizes.
_ES_AND_ISLER = {
    "sphereflake": (
        (21.21, 11.08, 4.41, 2.87),
        (42.84, 13.15, 5.08, 3.2),
        (86.12, 14.69, 5.51, 3.56),
    ),
    "lattice": ((7.31, 7.36, 2.91, 1.96), (15.06, 13.01, 4.91, 3.38), (30.52, 17.08, 5.8, 3.91)),
    "jacks": ((21.99, 12.36, 4.77, 3.91), (44.2, 14.58, 5.64, 4.09), (88.63, 14.57, 6.19, 4.62)),
    "tree": ((34.62, 11.73, 4.15, 2.4), (69.41, 12.64, 4.47, 2.47), (139.1, 13.3, 4.74, 3.35)),
}


def es_and_islers_table(device: Device) -> Iterator[Row]:
    """Steps per primary ray at 512 x 512, with those of Es and Isler's table 2 in brackets."""
    for make in scenes.SPARSE:
        shot = make()
        groups = shot.instances()
        query = RayQuery(device, *primary_rays(shot.camera((512, 512))))
        for across, published in zip((32, 64, 128), _ES_AND_ISLER[make.__name__], strict=True):
            row: Row = {"scene": make.__name__, "cells": f"{across}³"}
            for traversal, theirs in zip(get_args(Traversal)[1:], published, strict=True):
                density = across**3 / shot.parts[0].mesh.faces.triangle_count
                query.rewind()
                query.trace(
                    built_accel(
                        device, groups, Settings.raw(traversal=traversal, grid_density=density)
                    )
                )
                steps = query.hits().steps
                row[traversal] = f"{steps[steps > 0].mean():.1f} ({theirs:.1f})"
            yield row
