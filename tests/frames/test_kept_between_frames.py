"""What a renderer keeps from one frame must not show in the next."""

import numpy as np
import pytest
from plain_frames import card, plain_settings

from gridray.scene import Camera, Instances, Scene
from gridray.scene import algebra as al
from gridray.scene.algebra import Vec, given
from gridray.scene.shading.material import emissive
from gridray.scene.shapes import sphere
from gridray.tracer import Renderer
from gridray.tracer.accel.structure import origin_near
from test_render import MATTE, at, looking_down


def test_meshes_stay_in_place_when_the_camera_takes_the_origin_along(cpu):
    renderer, cards = Renderer(cpu), [card(emissive(1), x, half=2) for x in (125, 131)]
    places = (127, 129, 127)
    assert len({origin_near(np.array([x, 0, 1]))[0] for x in places}) == 2
    for x in places:
        camera = Camera(at(x, 0, 1), (-8, 8, -1, 1), (16, 2), orthographic=True)
        seen = renderer.render(Scene(camera, cards), plain_settings("WHITTED")).pixels[..., 0]
        from_middle = abs(x - 7.5 + np.arange(16) - 128)
        np.testing.assert_array_equal(seen, [(from_middle > 1) & (from_middle < 5)] * 2)


def test_a_world_that_turns_with_the_camera_lights_each_frame_anew(cpu):
    """The half of it that is behind the camera shines, as a light on its back would."""
    world = emissive(Vec(al.less(given("VIEW").dot(given("FORWARD")) * -1, 0)))
    renderer, floor = Renderer(cpu), [card(MATTE)]
    for place in ((0, 0, 1), (0, -2, 1)):
        camera = Camera.looking_at(place, (0, 0, 0), (4, 4))
        seen = renderer.render(Scene(camera, floor, world=world), plain_settings("WHITTED")).pixels
        cosine = place[2] / np.linalg.norm(place)
        np.testing.assert_allclose(seen[..., :3], (1 + cosine) / 2, rtol=0.02)


def test_a_final_does_not_keep_the_coarse_grids_of_a_draft(cpu):
    scene = Scene(looking_down(1, 16, 3), [Instances.placed(sphere(5), MATTE)])
    draft, final = (plain_settings("PHYSICAL", samples=each) for each in (1, 256))
    renderer = Renderer(cpu)
    renderer.render(scene, draft)
    after_draft, fresh = (each.render(scene, final).stats for each in (renderer, Renderer(cpu)))
    assert after_draft.tests_per_ray == pytest.approx(fresh.tests_per_ray, rel=0.01)
    assert after_draft.steps_per_ray == pytest.approx(fresh.steps_per_ray, rel=0.01)
