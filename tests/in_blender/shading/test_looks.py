"""Shaders, light from materials and the world, points, hair and the film, against Cycles."""

import bpy
import numpy as np
import pytest

import stagecraft as stage
from gridray.scene.shapes import sheet

from ..oracle import assert_matches_cycles, close_up, gap, render, still_life
from ..wiring import N, material, wire

ORANGE, CHECKS = (0.8, 0.4, 0.1, 1), N("TexChecker", 1, Scale=2.5)
MATTE = N("BsdfDiffuse", Color=ORANGE)
GLOSSY = "BsdfAnisotropic"

SHADERS = {
    "diffuse": MATTE,
    "glossy": N(GLOSSY, Color=ORANGE, Roughness=0.6, distribution="MULTI_GGX"),
    "glass": N("BsdfGlass", Color=(0.9, 0.8, 0.6, 1), Roughness=0.3),
    "refraction": N("BsdfRefraction", Color=(0.9, 0.8, 0.6, 1), Roughness=0.2, distribution="GGX"),
    "transparent": N("BsdfTransparent", Color=ORANGE),
    "translucent": N("BsdfTranslucent", Color=ORANGE),
    "emission": N("Emission", Color=N("TexChecker", Scale=2.5), Strength=4),
    "holdout": N("MixShader", _0=CHECKS, _1=MATTE, _2=N("Holdout")),
    "add": N("AddShader", _0=MATTE, _1=N(GLOSSY, Color=(0, 0.1, 0.3, 1), Roughness=0.3)),
    "coat": N(
        "BsdfPrincipled",
        Base_Color=ORANGE,
        Coat_Weight=0.8,
        Coat_Roughness=0.2,
        Coat_Tint=(0.5, 0.9, 1, 1),
    ),
    "textured": N(
        "BsdfPrincipled",
        Metallic=CHECKS,
        Roughness=N("TexNoise", Scale=2),
        Base_Color=N("TexNoise", 1),
    ),
    "bumpy": N(
        "BsdfPrincipled", Normal=N("Bump", Height=N("TexNoise", Scale=3, Detail=0), Distance=0.2)
    ),
    "no shadow": N(
        "MixShader", _0=N("LightPath", "Is Shadow Ray"), _1=MATTE, _2=N("BsdfTransparent")
    ),
    "other bounce": N(
        "MixShader",
        _0=N("LightPath", "Is Diffuse Ray"),
        _1=MATTE,
        _2=N("BsdfDiffuse", Color=(0, 1, 1, 1)),
    ),
}


@pytest.mark.parametrize("name", SHADERS)
def test_shaders(scene, name):
    wire(scene.world, N("Background", Color=(0.3, 0.3, 0.4, 1)))
    scene.render.film_transparent = name == "holdout"
    still_life(material(SHADERS[name]))
    assert_matches_cycles(samples=256, diffuse=1)


CLOSE_UPS = {
    "specular": {"Base_Color": (0, 0, 0, 1), "Roughness": 0.3},
    "tinted specular": {"Base_Color": (0, 0, 0, 1), "Specular_Tint": (1, 0.5, 0.2, 1), "IOR": 2},
    "coat": {"Base_Color": (1, 1, 1, 1), "Coat_Weight": 1, "Coat_Tint": (0.2, 0.5, 0.9, 1)},
}


@pytest.mark.parametrize("name", CLOSE_UPS)
def test_a_close_up_reflects_as_much_as_in_cycles_at_each_angle(scene, name):
    wire(scene.world, N("Background", Color=(1, 1, 1, 1)))
    close_up(material(N("BsdfPrincipled", **CLOSE_UPS[name])))
    rings = (np.hypot(*np.mgrid[-15.5:16, -15.5:16]) // 3.75).astype(int)
    ours, theirs = (
        [pixels[rings == ring].mean(axis=0) for ring in range(4)]
        for pixels in (render(each, samples=64, size=(32, 32)) for each in ("PHYSICAL", "CYCLES"))
    )
    np.testing.assert_allclose(ours, theirs, rtol=0.04)


@pytest.mark.parametrize("has_material", [False, True])
def test_a_surface_without_nodes_is_lit_as_in_cycles(has_material):
    close_up(None)
    ball = bpy.data.meshes["Ball"]
    ball.materials.clear()
    if has_material:
        plain = bpy.data.materials.new("Plain")
        ball.materials.append(
            stage.configure(plain, use_nodes=False, diffuse_color=ORANGE, metallic=1)
        )
    stage.light("SUN", (2, 3, 1), energy=6, angle=0.4)  # from behind, where a highlight would show
    assert_matches_cycles(mean=0.002, worst=0.02, size=(32, 32))


@pytest.mark.parametrize("axis", range(3))
def test_in_whitted_ambient_light_comes_from_where_the_world_is_bright(scene, axis):
    """A world of 1 + k d + k d^2 makes a white matte surface 1 + 2 k n / 3 + k (1 + n^2) / 4."""
    along = N("SeparateXYZ", axis, Vector=N("TexCoord", "Generated"))
    half = N("Math", operation="MULTIPLY_ADD", _0=along, _1=0.5, _2=0.5)
    strength = N("Math", operation="MULTIPLY_ADD", _0=half, _1=along, _2=1)
    wire(scene.world, N("Background", Color=(1, 1, 1, 1), Strength=strength))
    close_up(material(N("BsdfDiffuse", Color=(1, 1, 1, 1))))
    z, x = np.mgrid[-15.5:16, -15.5:16] / 16
    inside = np.hypot(x, z) < 0.9
    n = (x, -np.sqrt((1 - x**2 - z**2).clip(0)), z)[axis][inside]
    pixels = render(samples=1, size=(32, 32))
    np.testing.assert_allclose(pixels[inside, 0], 1 + n / 3 + (1 + n**2) / 8, atol=0.01)


def test_a_view_layers_world_goes_before_the_scenes(scene):
    still_life(sun=False)
    other = wire(bpy.data.worlds.new("Other"), N("Background", Color=(0.9, 0.4, 0.1, 1)))
    scene.view_layers[0].world_override = other
    overridden = render(samples=1)
    scene.view_layers[0].world_override, scene.world = None, other
    np.testing.assert_array_equal(overridden, render(samples=1))


def sunny_sky(scene):
    """An HDR environment with a small, very bright sun."""
    texels = (
        np.ones((32, 64, 4), "f")
        * np.linspace((0.1, 0.1, 0.05, 1), (0.2, 0.3, 0.6, 1), 32)[:, None]
    )
    texels[24, 44, :3] = (400, 350, 300)
    image = bpy.data.images.new("Sky", 64, 32, float_buffer=True)
    image.pixels.foreach_set(texels.astype("f").ravel())
    image.pack()
    wire(scene.world, N("Background", Color=N("TexEnvironment", image=image)))


def test_a_sunny_environment(scene):
    sunny_sky(scene)
    still_life(sun=False)
    assert_matches_cycles(samples=128)


def test_in_whitted_an_environment_gives_light_and_shadow_without_noise(scene):
    sunny_sky(scene)
    still_life(material(MATTE), sun=False)
    bpy.data.meshes["Floor"].materials[0] = material(N("BsdfDiffuse"))
    pixels = render("WHITTED", samples=1)
    assert gap(pixels, render("CYCLES")).mean() < 0.03
    open_floor = pixels[:4, :8, 0]
    assert open_floor.std() < 1e-5
    assert pixels[:24, :, 2].min() < 0.3 * open_floor.mean()


def test_a_procedural_world(scene):
    wire(scene.world, N("Background", Color=N("TexNoise", 1, Scale=2), Strength=N("TexGradient")))
    still_life(sun=False)
    assert_matches_cycles()


def test_a_thousand_lights_cost_one_shadow_ray_a_hit(figures):
    still_life(sun=False)
    for place in np.random.default_rng(0).uniform((-5, -5, 2.2), (5, 5, 4), (1000, 3)):
        stage.light("POINT", place, energy=1, shadow_soft_size=0.05)
    assert_matches_cycles(samples=128, bounces=0)
    assert figures[0]["rays"] <= 3 * 128 * 64 * 48


def test_a_point_cloud_is_spheres():
    ball, _ = still_life()
    stage.node_chain(ball, "MeshToPoints")[0].inputs["Radius"].default_value = 0.12
    assert_matches_cycles()


def _along_strands():
    parts = (N("HairInfo", out) for out in ("Intercept", "Random", "Length"))
    colour = N("CombineXYZ", **dict(zip("XYZ", parts, strict=True)))
    return material(N("Emission", Color=colour, Strength=N("HairInfo", "Is Strand")))


@pytest.mark.parametrize("glows", [False, True])
def test_hair_curves(glows):
    still_life()
    rng, hair = np.random.default_rng(0), bpy.data.hair_curves.new("Hair")
    hair.add_curves([4] * 25)
    points = (
        rng.uniform((-2, -3, 0), (2, -1, 0), (25, 1, 3))
        + rng.normal((0, 0, 0.5), 0.12, (25, 4, 3)).cumsum(axis=1)
        - (0, 0, 0.5)
    )
    hair.attributes["position"].data.foreach_set("vector", points.ravel())
    hair.attributes.new("radius", "FLOAT", "POINT").data.foreach_set(
        "value", np.tile([0.05, 0.04, 0.03, 0.01], 25)
    )
    blue = N("BsdfDiffuse", Color=(0.1, 0.2, 0.8, 1))
    hair.materials.append(_along_strands() if glows else material(blue))
    stage.add(hair)
    assert_matches_cycles()


@pytest.mark.parametrize("glows", [False, True])
def test_particle_hair(scene, glows):
    scene.cycles_curves.shape = "THICK" if glows else "RIBBONS"
    ball, _ = still_life(_along_strands() if glows else None)
    settings = ball.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(settings, type="HAIR", count=80, hair_length=0.8, radius_scale=0.06)
    assert_matches_cycles()


def test_particle_hair_bends_along_a_spline():
    ball, _ = still_life()
    settings = ball.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    stage.configure(
        settings, type="HAIR", count=30, hair_length=2, radius_scale=0.06, render_step=2,
        child_type="SIMPLE", rendered_child_count=1, kink="CURL", kink_amplitude=0.6, kink_frequency=2,
    )  # fmt: skip
    assert_matches_cycles()


def test_each_instance_has_its_own_random_number():
    ball, _ = still_life(material(N("BsdfDiffuse", Color=N("ObjectInfo", "Random"))))
    stage.configure(
        ball,
        scale=(0.4,) * 3,
        parent=stage.add(
            stage.mesh_from(sheet(np.zeros((3, 3)), 1.3)),
            instance_type="VERTS",
            show_instancer_for_render=False,
        ),
    )
    assert_matches_cycles()


@pytest.mark.parametrize(
    "lens", [{}, {"aperture_blades": 3, "aperture_rotation": 0.4}, {"aperture_ratio": 2}]
)
def test_depth_of_field(scene, lens):
    _, head = still_life()
    head.location.y = -3
    stage.configure(
        scene.camera.data.dof, use_dof=True, focus_object=head, aperture_fstop=0.06, **lens
    )
    assert_matches_cycles(samples=256)


@pytest.mark.parametrize("rays", ["camera", "diffuse", "glossy", "transmission", "shadow"])
def test_ray_visibility(rays):
    ball, head = still_life()
    bpy.data.meshes["Floor"].materials[0] = stage.material(Metallic=0.5, Roughness=0.1)
    ball.data.materials[0] = stage.material((1, 1, 1), Transmission_Weight=1, Roughness=0)
    head.location = (0.5, 2.5, 1)
    setattr(head, f"visible_{rays}", False)
    assert_matches_cycles(samples=512, diffuse=1)
