"""The Sky Texture and its sun, against Cycles."""

import bpy
import numpy as np
import pytest

import stagecraft as stage

from ..oracle import assert_matches_cycles, gap, render, still_life
from ..wiring import N, material, wire

KINDS = ["SINGLE_SCATTERING", "MULTIPLE_SCATTERING"] if bpy.app.version >= (5,) else ["NISHITA"]
AEROSOLS = "aerosol_density" if bpy.app.version >= (5,) else "dust_density"
WEATHERS = {
    "day": {"sun_elevation": 0.7, "sun_rotation": 0.5},
    "evening": {"sun_elevation": 0.08, "sun_rotation": -0.6},
    "high and hazy": {"sun_elevation": 2.5, "altitude": 2000, AEROSOLS: 4, "ozone_density": 3},
}


def sky(strength=0.05, **settings):
    wire(bpy.context.scene.world, N("Background", Color=N("TexSky", **settings), Strength=strength))


@pytest.mark.parametrize("weather", WEATHERS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_sky(kind, weather):
    sky(0.1, sky_type=kind, sun_disc=False, **WEATHERS[weather])
    stage.camera((0, 0, 0), (0, 1, 0.3), lens=10)
    assert_matches_cycles(samples=16)


def test_the_horizon_at_sunset():
    sky(1, sky_type=KINDS[0], sun_disc=False, sun_elevation=0.0175)
    stage.camera((0, 0, 0), (1, 1, 0), lens=30)
    ours, theirs = (
        render(engine, samples=16, size=(64, 64))[32:36, :, :2].mean(axis=1)
        for engine in ("PHYSICAL", "CYCLES")
    )
    np.testing.assert_allclose(ours, theirs, rtol=0.035)


def test_preethams_sky():
    sky(1, sky_type="PREETHAM", sun_direction=(0.48, 0.64, 0.6), turbidity=3)
    stage.camera((0, 0, 0), (0, 1, 0.3), lens=10)
    assert_matches_cycles(samples=16)


@pytest.mark.parametrize("weather", WEATHERS)
@pytest.mark.parametrize("kind", KINDS)
def test_its_sun_gives_light_and_shadow(kind, weather):
    sky(sky_type=kind, sun_intensity=0.5, sun_size=0.1, **WEATHERS[weather])
    still_life(material(N("BsdfDiffuse")), sun=False)
    bpy.data.objects["Floor"].scale = (20,) * 3
    assert_matches_cycles(samples=128)


def test_whitted_has_that_sun():
    sky(**WEATHERS["day"])
    still_life(material(N("BsdfDiffuse")), sun=False)
    assert gap(render("WHITTED", samples=4), render("CYCLES")).mean() < 0.03


def test_the_camera_sees_the_disc_but_not_on_a_transparent_film(scene):
    sky(sun_elevation=0.5, sun_size=0.2)
    stage.camera((0, 0, 0), (0, np.cos(0.5), np.sin(0.5)))
    assert render()[..., 0].sum() == pytest.approx(render("CYCLES")[..., 0].sum(), rel=0.03)
    scene.render.film_transparent = True
    assert not render().any()


def test_what_stands_in_for_hosek_and_wilkies_sky_is_about_as_bright():
    sky(1, sky_type="HOSEK_WILKIE", sun_direction=(0.6, 0, 0.8), turbidity=3)
    stage.camera((0, 0, 0), (0, 1, 1), lens=20)
    assert render()[..., :3].mean() == pytest.approx(render("CYCLES")[..., :3].mean(), rel=0.25)
