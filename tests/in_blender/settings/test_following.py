"""A setting that the user has not set follows Cycles' setting of the same meaning."""

import addon_utils
import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.settings.following import SETTINGS, InForce
from gridray.blender.settings.resolving import final_settings, viewport_settings

from ..oracle import gap, last_picture, still_life

# Ours: (Cycles', a value there, another for ours).
TWINS = {
    "samples": ("samples", 5, 6),
    "noise_threshold": ("adaptive_threshold", 0.25, 0.5),
    "min_samples": ("adaptive_min_samples", 7, 8),
    "time_limit": ("time_limit", 90, 30),
    "use_denoising": ("use_denoising", False, True),
    "denoising_quality": ("denoising_quality", "BALANCED", "FAST"),
    "viewport_samples": ("preview_samples", 9, 10),
    "viewport_noise_threshold": ("preview_adaptive_threshold", 0.25, 0.5),
    "viewport_min_samples": ("preview_adaptive_min_samples", 3, 4),
    "use_viewport_denoising": ("use_preview_denoising", True, False),
    "viewport_denoising_quality": ("preview_denoising_quality", "HIGH", "FAST"),
    "seed": ("seed", 3, 0),
    "use_animated_seed": ("use_animated_seed", True, False),
    "max_bounces": ("max_bounces", 1, 2),
    "diffuse_bounces": ("diffuse_bounces", 1, 0),
    "glossy_bounces": ("glossy_bounces", 0, 2),
    "transmission_bounces": ("transmission_bounces", 0, 2),
    "volume_bounces": ("volume_bounces", 3, 2),
    "transparent_bounces": ("transparent_max_bounces", 1, 2),
    "clamp_direct": ("sample_clamp_direct", 2, 0),
    "clamp_indirect": ("sample_clamp_indirect", 0, 3),
    "filter_glossy": ("blur_glossy", 0, 2),
    "use_fast_gi": ("use_fast_gi", True, False),
    "pixel_filter": ("pixel_filter_type", "BOX", "GAUSSIAN"),
    "filter_width": ("filter_width", 3, 2),
}


@pytest.fixture
def switched(scene):
    """A small scene for Cycles, with only the engine switched."""
    still_life()
    stage.configure(scene.render, resolution_x=32, resolution_y=24, engine="GRIDRAY")
    return scene


def picture():
    bpy.ops.render.render()
    return last_picture()


def test_each_setting_follows_until_it_is_written_and_again_once_it_is_unset(scene):
    assert TWINS.keys() == {name for name, each in SETTINGS.items() if each.follows}
    ours = scene.gridray
    for name, (theirs, value, other) in TWINS.items():
        setattr(scene.cycles, theirs, value)
        assert (getattr(ours, name), ours.is_property_set(name)) == (value, False), name
        setattr(ours, name, other)
        assert (getattr(ours, name), ours.is_property_set(name)) == (other, True), name
        assert getattr(scene.cycles, theirs) == value
        bpy.ops.gridray.follow_cycles(setting=name)
        assert getattr(ours, name) == value, name


def test_writing_the_value_in_force_overrides_it_too(scene):
    scene.gridray.max_bounces, scene.cycles.max_bounces = scene.cycles.max_bounces, 1
    assert scene.gridray.max_bounces == 12


def test_without_cycles_its_defaults_apply(scene):
    with_cycles = {name: getattr(scene.gridray, name) for name in TWINS}
    scene.cycles.samples = 3
    addon_utils.disable("cycles")
    try:
        assert {name: getattr(scene.gridray, name) for name in TWINS} == pytest.approx(with_cycles)
        still_life()
        stage.configure(scene.render, resolution_x=8, resolution_y=8, engine="GRIDRAY")
        assert picture()[..., :3].mean() > 0.05
    finally:
        addon_utils.enable("cycles")


def test_with_only_the_engine_switched_it_is_the_picture_of_cycles(switched, reports):
    ours = picture()
    assert (
        reports == [reports[0]] and "Physical lighting, up to 4096 samples, denoised" in reports[0]
    )
    switched.render.engine = "CYCLES"
    assert gap(ours, picture()).mean() < 0.004


def test_fast_and_whitted_keep_their_sample_counts(scene):
    scene.cycles.samples = scene.cycles.preview_samples = scene.view_layers[0].samples = 500
    for scene.gridray.lighting in ("FAST", "WHITTED"):
        assert (scene.gridray.samples, scene.gridray.viewport_samples) == (8, 32)
        assert final_settings(scene, scene.view_layers[0], InForce(scene)).samples == 8


def test_the_threshold_follows_its_switch_and_the_viewport_has_its_own(scene):
    layer, cycles = scene.view_layers[0], scene.cycles
    stage.configure(cycles, samples=50, adaptive_threshold=0, preview_samples=0, time_limit=3)
    assert scene.gridray.noise_threshold == pytest.approx(1 / 50)
    cycles.use_adaptive_sampling = False
    assert scene.gridray.noise_threshold == 0
    view = viewport_settings(scene, layer, InForce(scene))
    assert (view.noise_threshold, view.time_limit) == (pytest.approx(0.1), 0)
    assert view.samples > 1e6 and not view.use_denoising


@pytest.mark.parametrize(
    ("use", "of_layer", "ours", "taken"),
    [("USE", 7, None, 7), ("BOUNDED", 7, None, 5), ("BOUNDED", 2, None, 2), ("IGNORE", 2, None, 5),
     ("USE", 0, None, 5), ("USE", 7, 3, 3)],
)  # fmt: skip
def test_a_view_layers_samples(switched, figures, use, of_layer, ours, taken):
    stage.configure(switched.cycles, samples=5, use_layer_samples=use, use_denoising=False)
    switched.view_layers[0].samples = of_layer
    if ours:
        switched.gridray.samples = ours
    picture()
    assert [each["samples"] for each in figures] == [taken]


def test_a_view_layer_can_go_without_denoising(switched):
    switched.cycles.samples = 2
    denoised = picture()
    switched.view_layers[0].cycles.use_denoising = False
    noisy = picture()
    switched.cycles.use_denoising = False
    assert (noisy == picture()).all() and (noisy != denoised).any()


@pytest.mark.parametrize("is_kept", [False, True])
@pytest.mark.parametrize("owner", ["cycles", "gridray"])
def test_keys_count_in_each_frame(switched, figures, tmp_path, owner, is_kept):
    stage.configure(switched, frame_end=3)
    stage.configure(switched.render, filepath=f"{tmp_path}/", use_persistent_data=is_kept)
    switched.cycles.use_denoising = False
    stage.animate(getattr(switched, owner), "samples", {1: 2, 2: 5, 3: 3})
    bpy.ops.render.render(animation=True)
    assert [each["samples"] for each in figures] == [2, 5, 3]


def test_an_animated_seed_gives_each_frame_other_noise(switched):
    stage.configure(switched.cycles, samples=2, use_denoising=False)

    def differ():
        frames = [(switched.frame_set(frame), picture())[1] for frame in (1, 2, 1)]
        np.testing.assert_array_equal(frames[0], frames[2])
        return (frames[0] != frames[1]).any()

    assert not differ()
    switched.cycles.use_animated_seed = True
    assert differ()


def test_the_presets(scene):
    ours, scene.cycles.samples = scene.gridray, 300
    found = []
    for preset in ("DRAFT", "PREVIEW", "FINAL", "PREVIEW", "DRAFT"):
        bpy.ops.gridray.preset(preset=preset)
        found.append((ours.lighting, ours.samples))
    draft, preview = ("FAST", 8), ("PHYSICAL", 32)
    assert found == [draft, preview, ("PHYSICAL", 300), preview, draft]
