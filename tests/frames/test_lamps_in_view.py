"""Area lamps that the camera looks at, against closed forms."""

import numpy as np
import pytest
from plain_frames import render_plain

from gridray.scene import Light, Ray, Scene
from test_render import LIGHTINGS, looking_down

FACING_UP = np.diag([1.0, -1, -1, 1])


@pytest.mark.parametrize("lighting", LIGHTINGS)
@pytest.mark.parametrize("normalized", [True, False])
@pytest.mark.parametrize("is_round", [False, True])
def test_an_area_lamp_has_its_outline_and_its_radiance(cpu, is_round, normalized, lighting):
    shape = {"size": (3, 1.5), "is_round": is_round, "normalized": normalized}
    lamp = Light("AREA", FACING_UP, (np.pi,) * 3, Ray.ALL, **shape)
    seen = render_plain(cpu, Scene(looking_down(2, 16), lights=[lamp]), lighting).pixels[..., 0]
    y, x = abs(np.indices((16, 16)) - 7.5) / 4
    covered = (np.hypot if is_round else np.maximum)(x / 1.5, y / 0.75) < 1
    area = 3 * 1.5 * (np.pi / 4 if is_round else 1)
    np.testing.assert_allclose(seen, covered / (area if normalized else 1), rtol=1e-5)
