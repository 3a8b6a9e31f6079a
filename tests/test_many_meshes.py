"""Meshes that are packed, merged and built together, against the same meshes one by one."""

from dataclasses import replace

import numpy as np
import pytest

import truth
from gridray.device import CpuDevice
from gridray.scene import Camera, Instances, Light, Mesh, Scene, Settings
from gridray.scene.algebra import Vec
from gridray.scene.attribute import Attribute
from gridray.scene.expression import results
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from gridray.tracer.accel import merged
from gridray.tracer.geometry import store as geometries
from gridray.tracer.integrators import integrator_for

PAINTED = principled(Vec(results("ATTRIBUTE", 3, 0.3, 0.3, data="paint")))
SUN = Light("SUN", np.eye(4), (3, 3, 3))


def pebble(rng):
    ball = sphere(int(rng.integers(1, 3)))
    counts = {
        "POINT": len(ball.positions),
        "CORNER": 3 * ball.faces.count,
        "FACE": ball.faces.count,
    }
    domain = str(rng.choice(list(counts)))
    mesh = Mesh(
        ball.positions * rng.uniform(0.7, 1, ball.positions.shape).astype("f"), ball.faces,
        smooth=rng.random() < 0.5,
        face_slots=rng.integers(0, 2, ball.faces.count, np.int32) if rng.random() < 0.5 else None,
        attributes={"paint": Attribute(domain, rng.random((counts[domain], 3), np.float32))},
    )  # fmt: skip
    other = principled(rng.random(3), alpha=rng.choice([0.5, 1]))
    placed = Instances.placed(mesh, PAINTED, truth.random_matrices(rng, rng.integers(1, 3)))
    return replace(placed, materials=[PAINTED, other])


def scene_of(groups):
    return Scene(Camera.looking_at((1, -3, 2), (0, 0, 0), (40, 32)), groups, [SUN], emissive(0.2))


def pixels(device, groups):
    return Renderer(device).render(scene_of(groups), Settings.raw()).pixels


def test_a_pack_gives_the_pixels_of_its_meshes_sent_alone(device, monkeypatch):
    rng = np.random.default_rng(0)
    groups = [pebble(rng) for _ in range(20)]
    together = pixels(device, groups)
    monkeypatch.setattr(geometries, "_LARGE", 0)
    assert together.std() > 0.1
    np.testing.assert_array_equal(together, pixels(device, groups))


@pytest.mark.parametrize("are_merged", [True, False])
def test_many_meshes_take_hardly_more_launches_than_few(monkeypatch, are_merged):
    monkeypatch.setattr(merged, "MOST_OF_A_MESH", 1000 * are_merged)
    monkeypatch.setattr(merged, "MOST_OF_ALL_COPIES", 1000 * are_merged)
    rng, launches = np.random.default_rng(0), []
    for count in (20, 200):
        device, kernels = CpuDevice(), []
        monkeypatch.setattr(
            device, "run", lambda *a, run=device.run, seen=kernels: (seen.append(a[0]), run(*a))
        )
        Renderer(device).begin(scene_of([pebble(rng) for _ in range(count)]), Settings.raw())
        launches.append(len(kernels))
    assert launches[1] < 1.5 * launches[0]


def test_a_frame_does_not_depend_on_the_frames_before_it(cpu):
    rng = np.random.default_rng(0)
    renderer, groups = Renderer(cpu), [pebble(rng) for _ in range(25)]
    most_grids = 0
    for _ in range(30):
        one, edit = rng.integers(len(groups)), rng.integers(4)
        if edit == 0:
            groups.insert(one, pebble(rng))
        elif edit == 1:
            del groups[one]
        elif edit == 2:
            groups[one] = replace(groups[one], matrices=pebble(rng).matrices)
        else:
            groups[one] = replace(groups[one], mesh=pebble(rng).mesh)
        seen = renderer.render(scene_of(list(groups)), Settings.raw()).pixels
        np.testing.assert_array_equal(seen, pixels(cpu, groups))
        most_grids = max(most_grids, len(renderer.accel.grids))
    assert most_grids > 3, "some grids were kept"


def test_many_copies_are_merged_only_if_they_overlap_and_the_rays_pay_for_it(cpu):
    def is_merged(spread, **settings):
        matrices = truth.random_matrices(np.random.default_rng(0), 200, spread)
        accel = truth.Accel(cpu)
        integrator = integrator_for(Settings.raw(**settings))
        groups = [truth.place(sphere(3), matrices)]
        accel.update(groups, np.zeros(3), integrator.settings, mix=integrator.ray_mix)
        return bool(accel.record["merged_count"])

    assert is_merged(1, lighting="PHYSICAL")
    assert not is_merged(10, lighting="PHYSICAL")
    assert not is_merged(1, lighting="WHITTED")
    assert not is_merged(1, lighting="PHYSICAL", planned_rays=1e6)
