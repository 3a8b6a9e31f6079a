"""Motion blur against the closed form of an edge that sweeps across the picture."""

from dataclasses import replace

import numpy as np
from plain_frames import card, plain_settings

from gridray.scene import Instances, Scene
from gridray.scene.algebra import given
from gridray.scene.attribute import Attribute
from gridray.scene.expression import results
from gridray.scene.motion import Motion, Shutter
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sheet, sphere
from gridray.tracer import Renderer
from gridray.tracer.shading.slots import Slots
from gridray.tracer.staging import Staging
from test_render import at, looking_down

UNCOVERED_AT = (np.arange(64) + 0.5) / 64  # the time, for each column


def test_a_frame_that_ends_early_is_blurred_over_all_of_the_shutter(cpu):
    start, end = (card(emissive(1), x, half=2) for x in (1, 3))
    sliding = replace(start, motion=Motion(np.stack([start.matrices, end.matrices])))
    camera = replace(looking_down(1), size=(64, 2))
    scene = Scene(camera, [sliding], shutter=Shutter(np.array([0.0, 1.0])))
    frame = Renderer(cpu).begin(scene, plain_settings("WHITTED", samples=32))
    errors = {
        done: abs(frame.picture().pixels[..., 0] - UNCOVERED_AT).max() for done in frame.rounds()
    }
    assert min(errors) < 16, "there were pictures on the way"
    assert all(error < 1 / done for done, error in errors.items()), errors


def crowd_with_movers():
    """Among balls that rest are one that glides, a lamp that glides, and a painted sheet that waves."""
    rng, grey = np.random.default_rng(0), principled()
    resting = [
        Instances.placed(sphere(2), grey, at(*rng.uniform(-1, 1, 2), -1, 0.1)) for _ in range(20)
    ]
    resting.append(
        Instances.placed(sphere(5), grey, [at(n / 9 - 1, 0.8, -1, 0.1) for n in range(18)])
    )
    gliding = [
        Instances.placed(sphere(2), look, at(0, y, -0.5, 0.2))
        for look, y in ((grey, 0.3), (emissive(5), -0.3))
    ]
    gliding = [
        replace(g, motion=Motion(np.stack([g.matrices, g.matrices @ at(0.5, 0, 0).T.astype("f")])))
        for g in gliding
    ]
    cloth = sheet(np.zeros((9, 9)), 0.5)
    cloth = replace(cloth, attributes={"paint": Attribute("POINT", rng.random((81, 3), "f"))})
    painted = principled(results("ATTRIBUTE", 3, *given("WEIGHTS")[:2], data="paint"))
    waving = Instances.placed(cloth, painted, at(-0.5, 0, -0.8))
    keys = np.stack([cloth.positions, cloth.positions + rng.normal(0, 0.05, (81, 3)).astype("f")])
    waving = replace(waving, motion=Motion(np.stack([waving.matrices] * 2), keys))
    groups = [*resting[:9], *gliding, *resting[9:], waving]
    return Scene(
        looking_down(1, 32), groups, world=emissive(0.3), shutter=Shutter(np.array([0.0, 1.0]))
    )


def test_a_slice_is_the_scene_as_if_it_were_staged_afresh(cpu, monkeypatch):
    scene, settings = crowd_with_movers(), plain_settings("PHYSICAL", samples=3, max_bounces=2)
    picture, show = Renderer(cpu).render(scene, settings).pixels, Staging.show

    def afresh(staging, *arguments):
        staging.accel.__init__(cpu), staging.shading.__init__(cpu)
        show(staging, *arguments)

    monkeypatch.setattr(Staging, "show", afresh)
    np.testing.assert_array_equal(picture, Renderer(cpu).render(scene, settings).pixels)


def test_a_slice_stages_only_what_moves(cpu, monkeypatch):
    frame = Renderer(cpu).begin(crowd_with_movers(), plain_settings("PHYSICAL", samples=3))
    placed, launch = set(), cpu.launch

    def counted(kernel, count, /, **arguments):
        placed.update([count] * (kernel == "place_instances"))
        launch(kernel, count, **arguments)

    monkeypatch.setattr(cpu, "launch", counted)
    monkeypatch.delattr(Slots, "__init__")
    assert list(frame.rounds()) and placed == {3}
