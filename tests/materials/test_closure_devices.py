"""The rarer closures, textures and settings give the same pixels on every device."""

from dataclasses import replace

import numpy as np
import pytest

from gridray.device import CpuDevice
from gridray.scene import Instances, Light, Material, Ray, Scene, ShadowTerminator
from gridray.scene.algebra import Vec, given
from gridray.scene.expression import apply, results
from gridray.scene.shading.closures import (
    AshikhminShirley,
    Closure,
    Microfacet,
    RayPortal,
    Toon,
    Velvet,
)
from gridray.scene.shading.material import emissive
from gridray.scene.shading.principled import principled
from gridray.scene.shapes import sphere
from test_render import at, looking_down, render


@pytest.mark.parametrize("lighting", ["WHITTED", "FAST", "PHYSICAL"])
def test_every_device_gives_the_same_pixels(device, lighting):
    x, y, z = given("POSITION")
    waves = results("GABOR", 2, x, y, z, 2.0, 0.5, 0.3, 1.0, data=3)
    colour = Vec((apply("HASH", x, y, data=2), abs(waves[0]), 0.5))
    looks = [
        principled(colour, diffuse_roughness=0.8, sheen=(1, 1, 1), coat=0.5),
        principled(metallic=1, roughness=0.4, tangent=Vec((1, 0, 0)), aspect=2.0),
        Material((Microfacet("GLASS", Vec(1.0), 0.2, distribution="BECKMANN"),)),
        Material(tuple(Toon(f"{k}_TOON", Vec(0.4), 0.5) for k in ("DIFFUSE", "GLOSSY"))),
        Material((
            Velvet("VELVET", Vec(0.5), 0.6),
            AshikhminShirley("ASHIKHMIN_SHIRLEY", Vec(0.5), 0.5, Vec((1, 0, 0)), 1.5),
        )),
        Material((
            RayPortal("RAY_PORTAL", Vec(0.6), Vec((-2, 0, 1)), Vec((0, 0.2, -1))),
            Closure("TRANSPARENT", given("MORE_DEPTH") * 0.2 + 0.1),
        )),
    ]  # fmt: skip
    balls = [
        Instances.placed(sphere(2), look, at(n % 3 * 2 - 2, n // 3 * 2 - 1, 0))
        for n, look in enumerate(looks)
    ]
    balls[0] = replace(balls[0], terminator=ShadowTerminator(0.5, 0.6))
    sun = Light("SUN", np.eye(4), (3,) * 3, Ray.ALL, angle=0.3, uses_mis=False)
    world, seen_by = emissive((0.3, 0.4, 0.5)), Ray.ALL & ~Ray.GLOSSY
    scene = Scene(looking_down(3, 24, 3), balls, [sun], world, world_seen_by=seen_by)
    settings = {
        "lighting": lighting, "samples": 2, "transparent_film": True, "transparent_glass": 0.3,
        "reflective_caustics": False,
    }  # fmt: skip
    seen, expected = (render(each, scene, **settings).pixels for each in (device, CpuDevice()))
    assert expected[..., :3].std() > 0.05
    np.testing.assert_array_equal(seen, expected)
