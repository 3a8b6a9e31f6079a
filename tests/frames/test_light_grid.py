"""Physical learns which lights reach each place, and that changes nothing but the noise."""

from dataclasses import replace

import numpy as np
import pytest
from plain_frames import card, render_plain

from gridray.device import CpuDevice
from gridray.scene import Light, Scene
from gridray.scene import algebra as al
from gridray.scene.algebra import Vec, given
from gridray.scene.shading.material import emissive
from rooms import matte
from test_render import MATTE, at, looking_down

BLACK = matte((0, 0, 0))


def under_a_roof(hidden_count, size=32):
    """One lamp lights the floor. Far stronger ones are above the roof."""
    hidden = [Light("POINT", at(n % 5, n // 5, 3), (1e4,) * 3) for n in range(hidden_count)]
    lights = [*hidden, Light("POINT", at(0, 0, 1), (4 * np.pi**2,) * 3)]
    return Scene(looking_down(size=size), [card(MATTE), card(BLACK, z=2)], lights)


def behind_a_wall(size=32):
    """Two patches of sky shine, and a wall hides the far brighter one."""
    x, _, z = given("VIEW") * -1
    is_low = al.less(abs(z - 0.3), 0.1)
    world = emissive(Vec(is_low * (al.less(0.9, x) * 400 + al.less(x, -0.9) * 20)))
    wall = card(BLACK)
    upright = np.array([[0, 0, 9, 0], [0, 9, 0, 0], [-9, 0, 0, 0], [1, 0, 0, 1]], np.float32)
    wall = replace(wall, matrices=upright[None].astype(wall.matrices.dtype))
    return Scene(looking_down(size=size), [card(MATTE), wall], world=world)


def floor(device, scene, samples=256, **settings):
    return render_plain(
        device, scene, "PHYSICAL", samples=samples, max_bounces=0, **settings
    ).pixels[..., 0]


@pytest.mark.parametrize("hidden_count", [3, 15], ids=["listed", "in a tree"])
def test_hidden_lamps_stop_taking_the_samples(cpu, hidden_count):
    scene = under_a_roof(hidden_count)
    learned, blind = floor(cpu, scene), floor(cpu, scene, use_learning=False)
    assert learned.mean() == pytest.approx(1, rel=0.02)
    assert learned.std() < 0.6 * blind.std()


def test_the_hidden_part_of_the_sky_stops_taking_them(cpu):
    learned, blind = floor(cpu, behind_a_wall()), floor(cpu, behind_a_wall(), use_learning=False)
    z = np.linspace(0.2, 0.4, 1001)
    widths = 2 * np.arccos(0.9 / np.sqrt(1 - z**2))
    assert learned.mean() == pytest.approx(20 * 0.2 * (widths * z).mean() / np.pi, rel=0.02)
    assert learned.std() < 0.8 * blind.std()


@pytest.mark.parametrize("scene", [under_a_roof(15, 8), behind_a_wall(8)], ids=["lamps", "sky"])
def test_what_is_learned_depends_on_neither_device_nor_batches(device, scene):
    small_waves = CpuDevice(3)
    small_waves.most_paths = 192
    np.testing.assert_array_equal(floor(device, scene, 12), floor(small_waves, scene, 12))
