"""What becomes of every setting that Cycles adds to Blender. A render proves each entry."""

from pathlib import Path

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export import Exporter
from gridray.blender.settings.following import InForce
from gridray.blender.settings.resolving import viewport_settings
from gridray.scene import Camera
from gridray.tracer import Renderer

from ..oracle import choose, gap, last_picture, layers
from ..wiring import N, material
from . import set_ups as s

# Each entry is "owner.name": (a value, and the set-up that makes it matter).

# They change the picture that Cycles converges to, and Gridray's changes with it.
MATCHED = {
    "scene.max_bounces": (1, None),
    "scene.diffuse_bounces": (0, s.bouncing_lamp),
    "scene.glossy_bounces": (0, s.under_a_mirror),
    "scene.transmission_bounces": (0, None),
    "scene.volume_bounces": (9, s.fog),
    "scene.transparent_max_bounces": (1, s.panes),  # well short: see docs/support.md
    "scene.sample_clamp_direct": (0.2, None),
    "scene.sample_clamp_indirect": (0.01, s.bouncing_lamp),
    "scene.caustics_reflective": (False, s.under_a_mirror),
    "scene.caustics_refractive": (False, s.under_water),
    "scene.use_fast_gi": (True, s.short_fast_gi),
    "scene.fast_gi_method": ("ADD", s.fast_gi),
    "scene.ao_bounces_render": (3, s.fast_gi),
    "scene.pixel_filter_type": ("BOX", lambda scene: setattr(scene.cycles, "filter_width", 8)),
    "scene.filter_width": (8, None),
    "scene.film_exposure": (2.5, None),
    "scene.film_transparent_glass": (True, s.clear_film),
    "scene.film_transparent_roughness": (0.5, s.frosted),
    "scene.rolling_shutter_type": ("TOP", s.moving),
    "scene.rolling_shutter_duration": (1, s.rolling),
    "scene.texture_limit_render": ("128", s.textured),
    "scene.texture_resolution_render": (0.25, s.textured),
    "scene.use_camera_cull": (False, s.culled),
    "scene.camera_cull_margin": (5, s.culled),
    "scene.use_distance_cull": (False, s.far_culled),
    "scene.distance_cull_margin": (50, s.far_culled),
    "scene.volume_biased": (False, s.dense_cloud),
    "scene.feature_set": ("SUPPORTED", s.diced),
    "ball.motion_steps": (3, s.zigzag),
    "ball.use_motion_blur": (False, s.moving),
    "ball.use_deform_motion": (False, s.swelling),
    "ball.use_distance_cull": (False, s.far_culled),
    "ball.shadow_terminator_offset": (0.7, s.coarse_ball),
    "ball.shadow_terminator_geometry_offset": (0, s.coarse_ball),
    "roof.use_camera_cull": (False, s.culled),
    "floor.ao_distance": (0.5, s.fast_gi),
    "floor.use_adaptive_subdivision": (False, s.diced),
    "light.is_portal": (True, s.area_lamp),
    "light.max_bounces": (0, s.bouncing_lamp),
    "light.use_multiple_importance_sampling": (False, s.mirror_floor),
    "world.max_bounces": (0, s.spotted_world),
    **{
        f"visibility.{ray}": (False, None)
        for ray in ("camera", "diffuse", "glossy", "transmission")
    },
    "visibility.scatter": (False, s.fog),
}
# They change Gridray's picture as they do Cycles': in its noise or its fineness, which no two share.
FOLLOWED = {
    "scene.samples": (3, None),
    "scene.use_layer_samples": ("IGNORE", s.layer_samples),
    "scene.use_adaptive_sampling": (False, s.adaptive),
    "scene.adaptive_threshold": (0.001, s.adaptive),
    "scene.adaptive_min_samples": (30, s.adaptive),
    "scene.time_limit": (1e-6, None),
    "scene.seed": (1, None),
    "scene.use_animated_seed": (True, None),
    "scene.blur_glossy": (10, None),
    "scene.use_denoising": (True, None),
    "scene.denoising_quality": ("FAST", s.denoised),
    "layer.use_denoising": (False, s.denoised),
    "scene.volume_step_rate": (9, s.wispy_fog),
    "material.volume_step_rate": (9, s.wispy_fog),
    "world.volume_step_size": (9, s.wispy_fog),
    "scene.dicing_rate": (9, s.diced),
    "scene.max_subdivisions": (2, s.diced),
    "scene.dicing_camera": (lambda: s.thing("Far"), s.diced_for_another_camera),
    "scene.offscreen_dicing_scale": (25, s.diced_offscreen),
    "floor.dicing_rate": (9, s.diced),
}
# The same for the viewport.
IN_VIEWPORT = {
    "scene.preview_samples": (3, None),
    "scene.use_preview_adaptive_sampling": (False, s.adaptive),
    "scene.preview_adaptive_threshold": (0.001, s.adaptive),
    "scene.preview_adaptive_min_samples": (30, s.adaptive),
    "scene.use_preview_denoising": (True, None),
    "scene.preview_denoising_quality": ("FAST", s.denoised),
    "scene.ao_bounces": (3, s.fast_gi),
    "scene.preview_dicing_rate": (9, s.diced),
    "scene.texture_limit": ("128", s.textured),
    "scene.texture_resolution": (0.25, s.textured),
}
PASSES = {
    "layer.pass_debug_sample_count": (
        True,
        lambda s: stage.configure(s.gridray, noise_threshold=0.2, min_samples=16),
    ),
    "layer.denoising_store_passes": (True, None),
    "layer.use_pass_volume_direct": (True, s.fog),
    "layer.use_pass_volume_indirect": (True, s.bouncing_fog),
    "layer.use_pass_shadow_catcher": (
        True,
        lambda _: setattr(s.thing("Floor"), "is_shadow_catcher", True),
    ),
}
# Each with words of its warning.
WARNED = {
    "world.use_shadows": (False, "casts no shadows"),
    "material.use_bump_map_correction": (False, "Bump Map Correction"),
    **{
        f"layer.{name}": (True, "passes that are not rendered")
        for name in (
            "pass_render_time", "use_pass_volume_scatter",
            "use_pass_volume_transmit", "use_pass_volume_majorant", "denoising_store_motion_passes",
        )
    },
}  # fmt: skip
# They change Cycles' noise, speed or window, and not the picture that it converges to.
IDLE = {
    "scene": {
        "device": "GPU", "preview_pause": True, "use_sample_subset": True, "sample_offset": 3,
        "sample_subset_length": 200, "sampling_pattern": "TABULATED_SOBOL", "scrambling_distance": 0.9,
        "preview_scrambling_distance": True, "auto_scrambling_distance": False, "use_pixel_jitter": False,
        "light_sampling_threshold": 0.1, "direct_light_sampling_type": "MULTIPLE_IMPORTANCE_SAMPLING",
        "use_light_tree": False, "min_light_bounces": 3, "min_transparent_bounces": 3,
        "use_guiding": True, "use_deterministic_guiding": False, "guiding_distribution_type": "VMM",
        "guiding_directional_sampling_type": "MIS", "use_surface_guiding": False,
        "surface_guiding_probability": 0.2, "use_volume_guiding": False, "guiding_training_samples": 4,
        "volume_guiding_probability": 0.2, "use_guiding_direct_light": False,
        "use_guiding_mis_weights": False, "guiding_roughness_threshold": 0.2, "use_auto_tile": True,
        "tile_size": 32, "bake_type": "AO", "shading_system": True, "volume_max_steps": 500,
        "volume_preview_step_rate": 3, "denoiser": "OPENIMAGEDENOISE",
        "denoising_prefilter": "FAST", "denoising_input_passes": "RGB", "denoising_use_gpu": True,
        "preview_denoiser": "OPENIMAGEDENOISE", "preview_denoising_prefilter": "NONE",
        "preview_denoising_input_passes": "RGB", "preview_denoising_start_sample": 9,
        "preview_denoising_use_gpu": False, "preview_denoising_upscale_quality": "PERFORMANCE",
    },
    "layer": {
        "denoising_pass_follow_reflections": False, "denoising_pass_use_albedo_roughness_weighting": False,
    },
    "material": {"emission_sampling": "NONE", "volume_sampling": "DISTANCE", "homogeneous_volume": True},
    "world": {
        "sampling_method": "MANUAL", "sample_map_resolution": 16, "volume_sampling": "DISTANCE",
        "homogeneous_volume": True,
    },
    "visibility": {"shadow": False},
}  # fmt: skip
# They change Cycles' picture and not Gridray's. Each with the words in which the manual says so.
IGNORED = {
    "curves.shape": ("THICK", "round strands"),
    "curves.subdivisions": (0, "round strands"),
    "material.volume_interpolation": ("CUBIC", "Cubic voxels"),
    "world.volume_interpolation": ("CUBIC", "Cubic voxels"),
    "light.is_caustics_light": (True, "Shadow Caustics"),
    "world.is_caustics_light": (True, "Shadow Caustics"),
    "ball.is_caustics_caster": (True, "Shadow Caustics"),
    "floor.is_caustics_receiver": (True, "Shadow Caustics"),
}

_OBJECTS = ("ball", "floor", "roof")
_SIZE = (40, 32)
# Blender 4.5 moved these to the object itself. Neither engine reads what it left behind.
_MOVED = {
    "shadow_terminator_offset": "shadow_terminator_shading_offset",
    "shadow_terminator_geometry_offset": "shadow_terminator_geometry_offset",
}


def group(owner):
    scene = bpy.context.scene
    if owner in _OBJECTS:
        return s.thing(owner.title()).cycles
    return {
        "scene": scene.cycles, "layer": scene.view_layers[0].cycles, "curves": scene.cycles_curves,
        "world": scene.world.cycles, "visibility": scene.world.cycles_visibility,
        "light": bpy.data.lights["Sun"].cycles, "material": s.thing("Ball").active_material.cycles,
    }[owner]  # fmt: skip


def prepare(scene, entry, value, set_up=None, samples=8):
    """Returns the function that changes the setting."""
    s.showroom(scene)
    choose("CYCLES", samples, _SIZE, bounces=6, diffuse=2)
    scene.cycles.preview_samples = samples
    if set_up:
        set_up(scene)
    owner, name = entry.split(".")
    if not hasattr(group(owner), name):
        pytest.skip("this Blender has no such setting")

    def change():
        settings, new = group(owner), value() if callable(value) else value
        if name in _MOVED and bpy.app.version >= (4, 5):
            setattr(settings.id_data, _MOVED[name], new)
        else:
            setattr(settings, name, new)
        settings.id_data.update_tag()

    return change


def render(engine="GRIDRAY"):
    bpy.context.scene.render.engine = engine
    bpy.ops.render.render()
    return last_picture()


def test_no_setting_is_left_out(scene):
    s.showroom(scene)
    listed = [*MATCHED, *FOLLOWED, *IN_VIEWPORT, *PASSES, *WARNED, *IGNORED]
    listed += [f"{owner}.{name}" for owner, names in IDLE.items() for name in names]
    known = {
        ("ball" if owner in _OBJECTS else owner, name)
        for owner, name in (e.split(".") for e in listed)
    }
    found = {
        (owner, setting.identifier)
        for owner in (
            "scene",
            "layer",
            "curves",
            "world",
            "visibility",
            "light",
            "material",
            "ball",
        )
        for setting in group(owner).bl_rna.properties
        if setting.is_runtime and not setting.identifier.startswith(("debug_", "name"))
    }
    assert len(found) > 100 and len(known) == len(listed)
    assert not found - known


@pytest.mark.parametrize("entry", MATCHED)
def test_the_picture_changes_as_in_cycles(scene, entry):
    change = prepare(scene, entry, *MATCHED[entry], samples=96)
    before = render()
    change()
    theirs = render("CYCLES")
    ignoring, following = (gap(ours, theirs).mean() for ours in (before, render()))
    assert following < min(0.008, ignoring / 2)


@pytest.mark.parametrize("entry", FOLLOWED)
def test_the_picture_changes(scene, entry):
    change = prepare(scene, entry, *FOLLOWED[entry])
    before = render()
    change()
    assert (render() != before).any()


@pytest.mark.parametrize("entry", IN_VIEWPORT)
def test_the_viewports_picture_changes(scene, cpu, entry):
    def view():
        graph, camera = (
            bpy.context.evaluated_depsgraph_get(),
            Camera.looking_at((1, -7, 3), (0, 0, 1), _SIZE),
        )
        settings = viewport_settings(graph.scene_eval, graph.view_layer, InForce(graph.scene_eval))
        return Renderer(cpu).render(Exporter().export(graph, camera, False, False), settings).pixels

    change = prepare(scene, entry, *IN_VIEWPORT[entry])
    before, final = view(), render()
    change()
    assert (view() != before).any() and (render() == final).all()


@pytest.mark.parametrize("entry", PASSES)
def test_a_pass_appears(scene, tmp_path, entry):
    change = prepare(scene, entry, *PASSES[entry])
    before = layers("PHYSICAL", tmp_path, samples=4)
    change()
    added = [
        values for name, values in layers("PHYSICAL", tmp_path, 32).items() if name not in before
    ]
    assert added and all(values.std() > 0 for values in added)


@pytest.mark.parametrize("entry", WARNED)
def test_a_warning(scene, warnings, entry):
    value, words = WARNED[entry]
    bumpy = material(N("BsdfDiffuse", Normal=N("NormalMap")))
    change = prepare(scene, entry, value)
    s.thing("Ball").data.materials[0] = bumpy
    assert warnings() == []
    change()
    assert [words in text for text in warnings()] == [True]


def test_the_idle_settings_leave_the_picture_of_cycles_as_it_is(scene):
    prepare(scene, "scene.seed", 0, s.fog, samples=256)
    s.thing("Suzanne").data.materials[0] = stage.material(
        Emission_Color=(0, 1, 0, 1), Emission_Strength=1
    )
    for owner, values in IDLE.items():
        stage.configure(
            group(owner), **{n: v for n, v in values.items() if hasattr(group(owner), n)}
        )
    assert gap(render(), render("CYCLES")).mean() < 0.005


def test_the_ignored_settings_change_nothing_and_the_manual_says_so(scene):
    prepare(scene, "scene.seed", 0)
    fur = s.thing("Suzanne").modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(fur, type="HAIR", count=30, hair_length=0.8, radius_scale=0.06)
    before, manual = (
        render(),
        (Path(__file__).parents[3] / "docs" / "support.md").read_text("utf-8"),
    )
    for entry, (value, words) in IGNORED.items():
        owner, name = entry.split(".")
        setattr(group(owner), name, value)
        assert words in manual
    np.testing.assert_array_equal(render(), before)
