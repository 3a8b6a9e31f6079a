"""Changes to the ledger's scene, each of which makes some of Cycles' settings matter."""

import bpy
import numpy as np

import stagecraft as stage
from gridray.scene.shapes import sheet, sphere

from ..oracle import still_life
from ..wiring import N, filling, material, picture, wire


def thing(name):
    return bpy.data.objects[name]


def glass(roughness=0):
    return stage.material((1, 1, 1), Transmission_Weight=1, Roughness=roughness)


def showroom(scene):
    """A ball of glass and a head of metal on a matte floor, under a bright world and a wide sun."""
    wire(scene.world, N("Background", Color=(0.9, 0.6, 0.3, 1)))
    _, head = still_life(glass(), lens=70)
    head.data.materials[0] = stage.material(Metallic=1, Roughness=0.2)
    bpy.data.lights["Sun"].angle = 1.5


def all_matte(scene):
    """Without glass and metal there are no fireflies."""
    for name in ("Ball", "Suzanne"):
        thing(name).data.materials[0] = material(N("BsdfDiffuse"))


def dark(scene):
    wire(scene.world, N("Background", Color=(0, 0, 0, 1)))


def roofed(scene):
    """Most light comes by bounces."""
    roof = stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 5), name="Roof"), location=(0, 0, 3.3))
    roof.visible_camera = False
    thing("Ball").data.materials[0] = stage.material()


def fast_gi(scene):
    roofed(scene)
    scene.cycles.use_fast_gi, scene.world.light_settings.distance = True, 5


def short_fast_gi(scene):
    roofed(scene)
    stage.configure(scene.world.light_settings, distance=1, ao_factor=0.7)


def bouncing_lamp(scene):
    roofed(scene), dark(scene)
    stage.configure(thing("Sun"), location=(0, -1.5, 2.5)).data.type = "POINT"
    bpy.data.lights["Sun"].energy = 200


def spotted_world(scene):
    """Its light comes from a small bright patch, which Cycles samples."""
    roofed(scene), all_matte(scene)
    facing = N(
        "VectorMath", "Value", operation="DOT_PRODUCT", _0=N("TexCoord"), _1=(0, -0.9, 0.436)
    )
    spot = N("Math", operation="GREATER_THAN", _0=facing, _1=0.995)
    wire(scene.world, N("Background", Color=(300, 300, 300, 1), Strength=spot))
    bpy.data.lights["Sun"].energy = 0


def clear_film(scene):
    scene.render.film_transparent = True
    thing("Floor").hide_render = True


def frosted(scene):
    clear_film(scene)
    thing("Ball").data.materials[0], scene.cycles.film_transparent_glass = glass(0.3), True


def panes(scene):
    all_matte(scene)
    clear = material(N("BsdfTransparent"))
    for height in (2.3, 2.4, 2.5):
        stage.add(stage.mesh_from(sheet(np.zeros((2, 2)), 30), clear), location=(0, 0, height))


def under_water(scene):
    """The floor gets its light through glass, so all of it is caustics."""
    pane = stage.mesh_from(sheet(np.zeros((2, 2)), 30), material(N("BsdfGlass", IOR=1.05)))
    stage.add(pane, location=(0, 0, 4))


def under_a_mirror(scene):
    mirror = stage.mesh_from(sheet(np.zeros((2, 2)), 30), stage.material(Metallic=1, Roughness=0))
    stage.add(mirror, location=(0, 0, 4))


def area_lamp(scene):
    stage.configure(bpy.data.lights["Sun"], type="AREA", energy=900)
    bpy.data.lights["Sun"].size = 3


def mirror_floor(scene):
    dark(scene), all_matte(scene)
    thing("Floor").data.materials[0] = stage.material(Metallic=1, Roughness=0)
    thing("Sun").rotation_euler = (-1.2, 0, 0)


def fog(scene):
    thing("Ball").data.materials[0] = filling(N("VolumeScatter", Density=5, Color=(1, 1, 1, 1)))


def bouncing_fog(scene):
    fog(scene)
    scene.cycles.volume_bounces = 2


def wispy_fog(scene):
    wisps = N("Math", operation="POWER", _0=N("TexNoise", Scale=4), _1=3)
    thing("Ball").data.materials[0] = filling(N("VolumeAbsorption", Density=wisps))
    wire(
        scene.world,
        N("VolumeAbsorption", Density=N("Math", operation="MULTIPLY", _0=wisps, _1=0.1)),
        "Volume",
    )


def dense_cloud(scene):
    """Smoke in the middle of the ball, about one step wide."""
    dark(scene)
    all_matte(scene)
    inside = N(
        "Math",
        operation="GREATER_THAN",
        _0=N("TexGradient", 1, gradient_type="SPHERICAL", Vector=N("TexCoord", "Object")),
        _1=0.7,
    )
    density = N("Math", operation="MULTIPLY", _0=inside, _1=4)
    thing("Ball").data.materials[0] = filling(N("VolumeScatter", Density=density))
    stage.configure(thing("Ball"), location=(0, -1, 1.5), scale=(5, 5, 5))
    if hasattr(scene.cycles, "volume_biased"):
        stage.configure(scene.cycles, volume_biased=True, volume_step_rate=3)


def moving(scene):
    """The ball is thrown in an arc, and swells."""
    stage.configure(scene.render, use_motion_blur=True, motion_blur_shutter=2)
    scene.frame_current, ball = 2, thing("Ball")
    ball.data.materials[0] = stage.material((0, 0, 1))
    stage.animate(ball, "location", {1: (-1, -1, 1), 2: (0.5, -1, 1), 3: (2, -1, 1)})


def zigzag(scene):
    moving(scene)
    scene.render.motion_blur_shutter = 4
    stage.animate(
        thing("Ball"), "location", {0: (0, -1, 1), 1: (-2, -1, 1), 2: (0, -1, 1), 4: (0, -1, 1)}
    )


def swelling(scene):
    stage.configure(scene.render, use_motion_blur=True, motion_blur_shutter=2)
    scene.frame_current, ball = 2, thing("Ball")
    ball.data.materials[0] = stage.material((0, 0, 1))
    stage.morph(ball, sphere(3).positions + np.array([-3, -1, 0]), 1, 3)


def rolling(scene):
    moving(scene)
    scene.cycles.rolling_shutter_type = "TOP"


def coarse_ball(scene):
    dark(scene)
    all_matte(scene)
    thing("Ball").data = stage.mesh_from(sphere(1))
    stage.configure(thing("Ball"), location=(0, -3, 2)).data.shade_smooth()
    stage.configure(thing("Sun"), rotation_euler=(0, 1.3, 0)).data.angle = 0


def textured(scene):
    scene.render.use_simplify = True
    image = N(
        "TexImage",
        image=picture((512, 512)),
        interpolation="Closest",
        Vector=N("Mapping", Vector=N("TexCoord"), Scale=(0.03,) * 3),
    )
    thing("Floor").data.materials[0] = material(N("Emission", Color=image))


def culled(scene):
    """A roof beyond the picture's edge, and a little way off, shades the floor."""
    roofed(scene)
    thing("Roof").location.z, scene.render.use_simplify = 6, True
    thing("Roof").visible_camera = True
    for owner in (scene, thing("Roof")):
        owner.cycles.use_camera_cull = True


def far_culled(scene):
    scene.render.use_simplify, scene.cycles.distance_cull_margin = True, 2
    thing("Ball").data.materials[0] = stage.material((0, 0, 1))
    for owner in (scene, thing("Ball")):
        owner.cycles.use_distance_cull = True


def diced(scene):
    """The floor has hills that only adaptive subdivision shows."""
    floor, look = thing("Floor"), material(N("BsdfDiffuse"))
    wire(look, N("Displacement", Height=N("TexNoise", Scale=5, Detail=0), Scale=3), "Displacement")
    floor.data.materials[0], look.displacement_method = look, "DISPLACEMENT"
    floor.data.shade_smooth()
    modifier = stage.configure(floor.modifiers.new("Dice", "SUBSURF"), subdivision_type="SIMPLE")
    modifier.levels = modifier.render_levels = 0
    if hasattr(modifier, "use_adaptive_subdivision"):
        modifier.use_adaptive_subdivision = True
    else:
        scene.cycles.feature_set, floor.cycles.use_adaptive_subdivision = "EXPERIMENTAL", True
    scene.cycles.preview_dicing_rate = 1


def diced_for_another_camera(scene):
    diced(scene)
    seeing = scene.camera
    stage.camera((0, -900, 600)).name, scene.camera = "Far", seeing


def diced_offscreen(scene):
    diced(scene)
    seeing = scene.camera
    scene.cycles.dicing_camera, scene.camera = stage.camera((0, -9, 3), (0, -20, 30)), seeing
    scene.cycles.offscreen_dicing_scale = 1


def layer_samples(scene):
    scene.view_layers[0].samples = 2


def denoised(scene):
    scene.cycles.use_denoising = scene.cycles.use_preview_denoising = True


def adaptive(scene):
    stage.configure(
        scene.cycles, samples=40, use_adaptive_sampling=True, adaptive_threshold=0.9, adaptive_min_samples=1,
        preview_samples=40, use_preview_adaptive_sampling=True, preview_adaptive_threshold=0.9,
        preview_adaptive_min_samples=1,
    )  # fmt: skip
