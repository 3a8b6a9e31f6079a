"""Temporal Denoising: what frames gain from each other, and that nothing of one shows in another."""

from dataclasses import replace

import numpy as np
import pytest
from plain_frames import card, plain_settings

from gridray.device import CpuDevice
from gridray.scene import Camera, Instances, Light, Mesh, Scene
from gridray.scene import algebra as al
from gridray.scene.algebra import Vec, given
from gridray.scene.camera import Panorama
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer, Window
from gridray.tracer.temporal import window as windows
from rooms import error, matte
from test_render import at

SIZE, SHOT = (80, 56), range(9)
BALL = sphere(3)
SKY = emissive(0.15)
GREY, RED = matte((0.6,) * 3), matte((0.7, 0.15, 0.1))
FLOOR = card(GREY)


def checks(axes):
    a, b = (al.less(al.fract(given("POSITION")[axis] * 0.8), 0.5) for axis in axes)
    return matte(Vec(0.15 + 0.6 * abs(a - b)))


WALL = Instances.placed(
    FLOOR.mesh, checks((0, 2)), [[9, 0, 0, 0], [0, 0, -1, 2], [0, 9, 0, 0], [0, 0, 0, 1]]
)


def stage(n=0, ball=(0, 0, 1), lamp=(2, -2, 4), watts=300, floor=FLOOR, mesh=BALL):
    """The camera moves aside with `n`."""
    camera = Camera.looking_at((0.12 * n - 0.5, -7, 3), (0.05 * n, 0, 1), SIZE)
    light = Light("AREA", at(*lamp), (watts,) * 3, size=(3, 3))
    return Scene(camera, [floor, WALL, Instances.placed(mesh, RED, at(*ball))], [light], SKY)


def deformed(n):
    return Mesh(BALL.positions + np.float32((0.15 * n - 0.6, 0, 0)), BALL.faces, smooth=True)


MIRROR = card(principled((0.9,) * 3, metallic=1, roughness=0))
SHOTS = {
    "a moving camera": stage,
    "a lamp that is switched on": lambda n: stage(watts=300 * (n >= 4)),
    "a flash": lambda n: stage(watts=3000 if n == 5 else 100),
    "a fast ball": lambda n: stage(ball=(0.9 * n - 3.6, 0, 1)),
    "a moving shadow": lambda n: stage(ball=(0.7 * n - 1.5, -1.5, 3.2)),
    "a mirror": lambda n: stage(n, ball=(0.3 * n - 1.2, 0, 1), floor=MIRROR),
    "a mesh that deforms": lambda n: stage(mesh=deformed(n)),
    "a cut with no marker": lambda n: stage(0 if n < 4 else 30, lamp=(2 if n < 4 else -3, -2, 4)),
    "a panorama": lambda n: replace(
        stage(n), camera=replace(stage(n).camera, panorama=Panorama("SPHERE"))
    ),
}


def settings_of(number, **more):
    chosen = {"samples": 4, "max_bounces": 2, "filter_width": 1.5, "seed": number + 1} | more
    return plain_settings("PHYSICAL", **chosen)


def run(device, scene_at, numbers, shot=SHOT, traced=None, **more):
    """Those frames' pictures. `traced` gets the numbers of the frames that are traced for them."""
    renderer, window, pictures = Renderer(device), Window(), []
    for number in numbers:
        for each in window.move_to(number, shot):
            frame = renderer.begin(
                scene_at(each), settings_of(each, use_temporal_denoising=True, **more)
            )
            list(frame.rounds())
            window.add(each, frame)
            if traced is not None:
                traced.append(each)
        pictures.append(window.take()[0].pixels)
    return pictures


def worst_patch(pixels, truth):
    """A ghost is an error that does not cancel over 4 x 4 pixels."""
    ours, true = (np.sqrt(each[..., :3] / (1 + each[..., :3])) for each in (pixels, truth))
    return abs((ours - true).reshape(SIZE[1] // 4, 4, -1, 4, 3).mean((1, 3))).max()


@pytest.mark.parametrize("name", SHOTS)
@pytest.mark.statistical
def test_no_frame_is_worse_than_without_the_window(cpu, name):
    scene_at, numbers, gains = SHOTS[name], (3, 4, 5), []
    for number, shared in zip(numbers, run(cpu, scene_at, numbers), strict=True):
        alone, truth = (
            Renderer(cpu).render(scene_at(number), settings_of(number, samples=count)).pixels
            for count in (4, 256)
        )
        gains.append(error(alone, truth) / error(shared, truth))
        assert worst_patch(shared, truth) < worst_patch(alone, truth)
        assert shared[..., :3].mean() == pytest.approx(truth[..., :3].mean(), rel=0.01)
    assert min(gains) > 1 and np.mean(gains) > 1.3


def test_each_frame_of_a_run_is_that_frame_alone_and_is_traced_once(cpu):
    traced, scene_at = [], SHOTS["a fast ball"]
    in_a_row = run(cpu, scene_at, SHOT, traced=traced)
    assert traced == list(SHOT)
    for number in (0, 4, 8):
        np.testing.assert_array_equal(run(CpuDevice(3), scene_at, [number])[0], in_a_row[number])
    np.testing.assert_array_equal(
        run(cpu, scene_at, [7, 2, 3, 6]), [in_a_row[n] for n in (7, 2, 3, 6)]
    )


def test_frames_beyond_the_shot_are_never_traced(cpu):
    traced = []
    run(cpu, stage, [4, 6], shot=range(4, 8, 2), traced=traced)
    assert traced == [4, 6]


def test_what_is_uncovered_gets_more_samples(cpu, monkeypatch):
    scene_at = SHOTS["a cut with no marker"]
    truth = Renderer(cpu).render(scene_at(4), settings_of(4, samples=256)).pixels
    (with_more,) = run(cpu, scene_at, [4], shot=range(3, 5))
    monkeypatch.setattr(windows, "_MOST_EXTRA_SAMPLES", 0)
    (without,) = run(cpu, scene_at, [4], shot=range(3, 5))
    assert error(with_more, truth) < 0.9 * error(without, truth)


def test_instances_are_followed_by_their_ids_when_others_come_and_go(cpu):
    def scene_at(n, with_ids):
        ids = np.arange(n, n + 4, dtype=np.int32)
        places = [at(1.6 * each - 1.1 * n - 4.4, 0, 0.7, 0.7) for each in ids]
        balls = replace(
            Instances.placed(BALL, checks((0, 1)), places), ids=ids[:, None] if with_ids else None
        )
        return replace(stage(), instances=[FLOOR, balls])

    truth = Renderer(cpu).render(scene_at(4, True), settings_of(4, samples=256)).pixels
    followed, lost = (
        run(cpu, lambda n, ids=ids: scene_at(n, ids), [4])[0] for ids in (True, False)
    )
    assert error(followed, truth) < error(lost, truth)


def test_a_shadow_catcher_shares_its_light_too(cpu):
    def scene_at(n):
        return replace(stage(n), instances=[replace(FLOOR, is_catcher=True), stage(n).instances[2]])

    alone, truth = (
        Renderer(cpu)
        .render(scene_at(4), settings_of(4, samples=count, transparent_film=True))
        .pixels[..., 3]
        for count in (4, 256)
    )
    shared = run(cpu, scene_at, [4], transparent_film=True)[0][..., 3]
    assert (shared - truth).std() < 0.8 * (alone - truth).std()
