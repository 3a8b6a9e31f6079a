"""Every setting that Cycles adds to Blender is honoured, gets a warning, or changes no picture."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet

from .oracle import assert_matches_cycles, close_up, render, still_life
from .wiring import N, material, wire

HONOURED = """
    film_exposure film_transparent_glass film_transparent_roughness caustics_reflective
    caustics_refractive is_portal use_multiple_importance_sampling camera diffuse glossy
    transmission scatter denoising_store_passes volume_bounces volume_step_rate volume_step_size
    use_motion_blur use_deform_motion motion_steps use_pass_volume_direct use_pass_volume_indirect
    use_pass_shadow_catcher
"""
# Gridray has settings of its own for these.
REPLACED = """
    device samples preview_samples use_layer_samples time_limit seed use_animated_seed
    diffuse_bounces transparent_max_bounces blur_glossy sample_clamp_indirect use_denoising
    use_preview_denoising denoiser preview_denoiser denoising_prefilter denoising_quality
    denoising_input_passes denoising_use_gpu preview_denoising_prefilter preview_denoising_quality
    preview_denoising_input_passes preview_denoising_start_sample preview_denoising_use_gpu
    preview_denoising_upscale_quality use_adaptive_sampling adaptive_threshold adaptive_min_samples
    use_preview_adaptive_sampling preview_adaptive_threshold preview_adaptive_min_samples
    denoising_pass_follow_reflections denoising_pass_use_albedo_roughness_weighting
"""
# These change Cycles' noise, speed or viewport, and not the picture that it converges to.
IDLE = """
    preview_pause use_sample_subset sample_offset sample_subset_length sampling_pattern
    scrambling_distance preview_scrambling_distance auto_scrambling_distance use_pixel_jitter
    light_sampling_threshold direct_light_sampling_type use_light_tree min_light_bounces
    min_transparent_bounces use_guiding use_deterministic_guiding guiding_distribution_type
    guiding_directional_sampling_type use_surface_guiding surface_guiding_probability
    use_volume_guiding guiding_training_samples volume_guiding_probability use_guiding_direct_light
    use_guiding_mis_weights guiding_roughness_threshold use_auto_tile tile_size emission_sampling
    sampling_method sample_map_resolution is_caustics_light is_caustics_caster is_caustics_receiver
    texture_limit texture_resolution ao_bounces shadow name
"""
# Details of a feature that has a warning of its own, or that the manual lists as approximated.
DETAILS = """
    shading_system feature_set bake_type volume_preview_step_rate
    volume_max_steps volume_biased homogeneous_volume volume_sampling volume_interpolation
    dicing_rate preview_dicing_rate max_subdivisions dicing_camera
    offscreen_dicing_scale use_adaptive_subdivision rolling_shutter_duration
    fast_gi_method ao_bounces_render ao_distance
    camera_cull_margin distance_cull_margin shape subdivisions
"""
BALL, SUN, LAYER = 'objects["Ball"]', 'objects["Sun"].data', "view_layers[0]"
PASSES = """
    pass_debug_sample_count pass_render_time
    use_pass_volume_scatter use_pass_volume_transmit use_pass_volume_majorant
    denoising_store_motion_passes
"""
WARNED = [
    ("", "sample_clamp_direct", 1, "clamps direct light"),
    ("", "use_fast_gi", True, "Fast GI"),
    ("", "glossy_bounces", 1, "limits its glossy bounces"),
    ("", "transmission_bounces", 1, "limits its transmission bounces"),
    ("", "pixel_filter_type", "BOX", "a pixel filter of its own"),
    ("", "filter_width", 3, "a pixel filter of its own"),
    ("world", "max_bounces", 1, 'World "World" limits its bounces'),
    ("world", "use_shadows", False, "casts no shadows"),
    (SUN, "max_bounces", 1, 'Light "Sun" limits its bounces'),
    (BALL, "shadow_terminator_offset", 0.3, "Shadow Terminator"),
    (BALL, "shadow_terminator_geometry_offset", 0.5, "Shadow Terminator"),
    (f"{BALL}.active_material", "use_bump_map_correction", False, "Bump Map Correction"),
    *((LAYER, name, True, "passes that are not rendered") for name in PASSES.split()),
]


def test_no_setting_is_left_out(scene):
    ball, _ = still_life()
    owners = [scene, scene.world, ball, ball.data, ball.active_material, scene.view_layers[0]]
    groups = [
        owner.cycles for owner in (*owners, bpy.data.lights["Sun"]) if hasattr(owner, "cycles")
    ]
    names = {
        setting.identifier
        for group in (*groups, scene.cycles_curves, scene.world.cycles_visibility)
        for setting in group.bl_rna.properties
        if setting.is_runtime and not setting.identifier.startswith("debug_")
    }
    known = {*(HONOURED + REPLACED + IDLE + DETAILS).split(), *(name for _, name, *_ in WARNED)}
    assert len(names) > 100
    assert not (unknown := names - known), " ".join(unknown)


@pytest.mark.parametrize(("owner", "name", "value", "words"), WARNED)
def test_a_warning(scene, warnings, owner, name, value, words):
    still_life(material(N("BsdfDiffuse", Normal=N("NormalMap"))))
    scene.render.use_simplify = scene.render.use_motion_blur = True
    settings = (scene.path_resolve(owner) if owner else scene).cycles
    if not hasattr(settings, name):
        pytest.skip("this Blender has no such setting")
    assert warnings() == []
    setattr(settings, name, value)
    assert [words in text for text in warnings()] == [True]


def glass(**more):
    return stage.material((1, 1, 1), Transmission_Weight=1, **{"Roughness": 0, **more})


@pytest.fixture
def showroom(scene):
    """Matte, metal and glass under a bright world."""
    wire(scene.world, N("Background", Color=(0.9, 0.6, 0.3, 1)))
    ball, head = still_life(glass())
    head.data.materials[0] = stage.material(Metallic=1, Roughness=0.2)
    return ball, head


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        ("cycles", "film_exposure", 2.5),
        *(
            ("world.cycles_visibility", name, False)
            for name in ("camera", "diffuse", "glossy", "transmission")
        ),
        (LAYER, "use_sky", False),
    ],
)
def test_an_honoured_setting(scene, showroom, owner, name, value):
    bpy.data.lights["Sun"].angle = 1.5
    setattr(scene.path_resolve(owner), name, value)
    assert_matches_cycles(samples=256)


def test_a_layer_without_surfaces_or_hair(scene, showroom):
    fur = showroom[0].modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(fur, type="HAIR", count=80, hair_length=0.8, radius_scale=0.06)
    scene.render.film_transparent, layer = True, scene.view_layers[0]
    covers = []
    for layer.use_solid, layer.use_strand in ((True, True), (False, True), (False, False)):
        covers.append(render(samples=4)[..., 3].mean())
    assert covers[0] > 3 * covers[1] > covers[2] == 0


@pytest.mark.parametrize("name", ["caustics_reflective", "caustics_refractive"])
def test_without_caustics(scene, showroom, name):
    setattr(scene.cycles, name, False)
    bpy.data.lights["Sun"].angle = 1.5
    assert_matches_cycles(samples=256, diffuse=1)


@pytest.mark.parametrize("engine", ["PHYSICAL", "FAST"])
@pytest.mark.parametrize("roughness", [0, 0.2, 0.4])
def test_transparent_glass(scene, engine, roughness):
    close_up(glass(Roughness=roughness))
    scene.render.film_transparent = scene.cycles.film_transparent_glass = True
    scene.cycles.film_transparent_roughness, scene.gridray.filter_glossy = 0.3, 0.001
    theirs, ours = (render(each, size=(32, 32))[8:24, 8:24, 3] for each in ("CYCLES", engine))
    assert (theirs.mean() < 0.2) == (roughness < 0.3)
    assert ours.mean() == pytest.approx(theirs.mean(), abs=0.02)


def test_a_portal_gives_no_light(showroom):
    before = render()
    stage.light("AREA", (0, 0, 4), energy=300, size=4)
    bpy.data.lights["Area"].cycles.is_portal = True
    np.testing.assert_array_equal(render(), before)


def test_a_light_without_multiple_importance_is_not_mirrored():
    close_up(stage.material(Metallic=0.5, Roughness=0))
    stage.light("SUN", (1, -2, 1), energy=3, angle=0.8)
    bpy.data.lights["Sun"].cycles.use_multiple_importance_sampling = False
    assert_matches_cycles()


def test_a_lights_nodes_give_its_colour_and_strength():
    still_life()
    strength = N("LightFalloff", "Quadratic", Strength=1.7)
    wire(bpy.data.lights["Sun"], N("Emission", Color=N("Blackbody", _0=3000), Strength=strength))
    assert_matches_cycles()


def test_a_shadow_ray_has_the_transparent_bounces_that_its_path_has_left(scene):
    still_life()
    clear = material(N("BsdfTransparent"))
    for height in (2.3, 2.5):
        stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 30), clear), location=(0, 0, height))
    scene.cycles.transparent_max_bounces = scene.gridray.transparent_bounces = 5
    assert_matches_cycles()
    lit = render("PHYSICAL")
    scene.cycles.transparent_max_bounces = scene.gridray.transparent_bounces = 2
    ours, theirs = (render(engine)[..., :3].mean() for engine in ("PHYSICAL", "CYCLES"))
    assert max(ours, theirs) < 0.06 * lit[..., :3].mean()
