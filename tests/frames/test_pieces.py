"""A picture that is rendered in pieces, against the same picture as a whole."""

from dataclasses import replace

import numpy as np
import pytest

from gridray.scene import Region, Settings
from gridray.scene.motion import Motion, Shutter
from gridray.tracer import Renderer, pieces
from gridray.tracer.film.mattes import KINDS
from gridray.tracer.film.passes import COST_PASSES, PASSES
from rooms import furnished_room


def in_pieces(monkeypatch, device, scene, settings, most_pixels):
    monkeypatch.setattr(
        pieces, "MOST_BYTES", most_pixels * pieces._bytes_per_pixel(scene, settings)
    )
    assert len(pieces.pieces_of(scene, settings)) > 1
    return Renderer(device).render(scene, settings)


@pytest.mark.parametrize("effect", ["none", "motion blur", "catcher"])
def test_all_passes_join_exactly(cpu, monkeypatch, effect):
    scene = furnished_room((170, 120))
    *others, ball = scene.instances
    if effect == "motion blur":
        ball = replace(ball, motion=Motion(np.stack([ball.matrices, others[-1].matrices])))
    scene = replace(
        scene, camera=replace(scene.camera, region=Region(3, 5, 161, 110)),
        instances=[*others, replace(ball, is_catcher=effect == "catcher")],
        shutter=Shutter(np.array([0.0, 1.0])),
    )  # fmt: skip
    passes = frozenset(PASSES.keys() - COST_PASSES).union(KINDS)
    settings = Settings.raw("PHYSICAL", 2, passes=passes, max_bounces=2)
    whole = Renderer(cpu).render(scene, settings)
    joined = in_pieces(monkeypatch, cpu, scene, settings, 100 * 100)
    assert joined.passes.keys() == whole.passes.keys() and joined.stats.rays == whole.stats.rays
    for name, image in whole.passes.items():
        np.testing.assert_array_equal(joined.passes[name], image, err_msg=name)


@pytest.mark.usefixtures("network")
@pytest.mark.statistical
def test_a_denoised_picture_does_not_show_where_it_was_cut(cpu, monkeypatch):
    scene = furnished_room((960, 40))
    settings = Settings(
        samples=16, denoising_quality="FAST", max_bounces=2, passes=frozenset({"Noisy Image"})
    )
    few, many = (in_pieces(monkeypatch, cpu, scene, settings, 40 * width) for width in (900, 480))
    np.testing.assert_array_equal(few.passes["Noisy Image"], many.passes["Noisy Image"])
    np.testing.assert_allclose(few.pixels, many.pixels, 1e-3, 1e-5)


def test_the_pieces_of_an_8k_picture_fit_the_budget_and_cover_it_once():
    scene, settings = furnished_room((7680, 4320)), Settings(passes=frozenset(PASSES).union(KINDS))
    covered = np.zeros((4320, 7680), np.uint8)
    for piece in pieces.pieces_of(scene, settings):
        kept, size = piece.kept, piece.traced.width * piece.traced.height
        covered[kept.y :, kept.x :][: kept.height, : kept.width] += 1
        assert size * pieces._bytes_per_pixel(scene, settings) <= pieces.MOST_BYTES
    assert (covered == 1).all()
