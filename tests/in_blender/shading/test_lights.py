"""Light linking, lamps with nodes, and shadow catchers, against Cycles."""

import bpy
import numpy as np
import pytest

import stagecraft as stage

from ..oracle import assert_matches_cycles, gap, render, still_life
from ..wiring import N, material, wire

# Brightest to one side, and with nothing above the horizon.
IES = """IESNA:LM-63-2002
[TEST] made up
TILT=NONE
1 1000 2 10 3 1 2 0 0 0
1 1 50
0 10 20 30 40 50 60 70 80 90
0 90 180
40 50 70 90 100 90 60 30 10 0
40 42 44 44 40 34 26 16 6 0
40 34 26 18 12 8 5 3 1 0
"""


def link(thing, role, state, *members):
    linked = bpy.data.collections.new("Linked")
    setattr(thing.light_linking, f"{role}_collection", linked)
    for member in members:
        linked.objects.link(member)
    for entry in linked.collection_objects:
        entry.light_linking.link_state = state


@pytest.mark.parametrize("state", ["INCLUDE", "EXCLUDE"])
@pytest.mark.parametrize("role", ["receiver", "blocker"])
def test_a_linked_lamp(role, state):
    ball, head = still_life(sun=False)
    head.data.materials[0] = stage.material(Metallic=1, Roughness=0.5)
    lamp = stage.light("AREA", (1, -3, 4), energy=300, size=3)
    before = render()
    link(lamp, role, state, ball)
    assert_matches_cycles(samples=128)
    assert gap(render(), before).max() > 0.1


def test_a_linked_glowing_mesh():
    ball, head = still_life(sun=False)
    ball.data.materials[0] = material(N("Emission", Strength=4))
    link(ball, "receiver", "INCLUDE", head)
    assert_matches_cycles(samples=128)


@pytest.mark.parametrize("engine", ["PHYSICAL", "WHITTED"])
@pytest.mark.parametrize("name", ["pattern", "falloff", "ies"])
def test_a_lamp_with_nodes(name, engine):
    still_life(sun=False)
    wire(bpy.context.scene.world, N("Background", Strength=0))
    text = bpy.data.texts.new("Lamp")
    text.write(IES)
    shader = {
        "pattern": {"Color": N("TexChecker", Vector=N("TexCoord", "Normal"), Scale=4)},
        "falloff": {"Strength": N("LightFalloff", "Constant", Strength=0.05)},
        "ies": {"Strength": N("TexIES", ies=text, Strength=0.2)},
    }[name]
    lamp = stage.light("POINT", (1, -2, 4), (0.5, 0, 0), energy=300)
    wire(lamp.data, N("Emission", **shader))
    assert_matches_cycles(engine, bounces=0)


@pytest.mark.parametrize("is_transparent", [True, False])
def test_a_shadow_catcher(scene, is_transparent):
    still_life()
    wire(scene.world, N("Background", Color=(0.3, 0.4, 0.6, 1)))
    scene.objects["Floor"].is_shadow_catcher, scene.render.film_transparent = True, is_transparent
    assert_matches_cycles(samples=256, diffuse=1)


@pytest.mark.parametrize("engine", ["WHITTED", "FAST", "PHYSICAL"])
def test_a_shadow_catcher_shows_nothing_where_nothing_differs(scene, engine):
    still_life()
    wire(scene.world, N("Background", Strength=0))
    scene.objects["Floor"].is_shadow_catcher = scene.render.film_transparent = True
    alpha = render(engine, samples=4, bounces=0)[..., 3]
    assert alpha[:6].max() < 0.01 and alpha.max() == 1
    assert np.mean(alpha > 0.5) == pytest.approx(np.mean(render("CYCLES")[..., 3] > 0.5), abs=0.02)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_an_ies_file_is_read_however_it_was_saved(tmp_path, warnings, encoding):
    (tmp_path / "a.ies").write_bytes(IES.replace("\n", "\n[LAMP] 30°\n", 1).encode(encoding))
    still_life(sun=False)
    pattern = N("TexIES", mode="EXTERNAL", filepath=str(tmp_path / "a.ies"))
    wire(stage.light("POINT", (0, 0, 4)).data, N("Emission", Strength=pattern))
    assert not warnings()
