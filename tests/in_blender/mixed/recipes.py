"""A recipe is a dict of choices, from which a small scene is built. What it leaves out is plain."""

import random

import bpy

import stagecraft as stage

from ..wiring import N, filling, wire
from . import looks, things

SHAPES = things.CLOSED | things.OPEN | things.HAIRY
MATERIALS = looks.SURFACES | looks.FIBRES | looks.FILLINGS
_PLACES = {"left": (-1.2, 0, 1.25), "right": (1.2, 0.4, 1.25), "behind": (0, 2.4, 1.25)}

LIGHTS = {
    "sun": lambda: stage.light("SUN", (-2, -3, 5), energy=2, angle=0.5),
    "point": lambda: stage.light("POINT", (2, -2, 4), energy=400, shadow_soft_size=0.6),
    "spot": lambda: stage.light(
        "SPOT", (-2, -2, 5), energy=600, spot_size=1.2, shadow_soft_size=0.5
    ),
    "area": lambda: stage.light("AREA", (0, -2, 5), energy=150, size=2),
    "disc": lambda: stage.light("AREA", (3, -1, 4), energy=80, size=2, shape="DISK", spread=1.5),
    "none": lambda: None,
}
WORLDS = {
    "grey": lambda world: None,
    "gradient": lambda world: wire(world, N("Background", Color=N("TexGradient"))),
    "mottled": lambda world: wire(world, N("Background", Color=N("TexNoise", "Color", Scale=1))),
}
CAMERAS = {
    "plain": lambda camera: None,
    "orthographic": lambda camera: stage.configure(camera.data, type="ORTHO", ortho_scale=6),
    "shifted": lambda camera: stage.configure(camera.data, shift_x=0.1, shift_y=-0.05, lens=35),
    "fisheye": lambda camera: stage.configure(
        camera.data, type="PANO", panorama_type="FISHEYE_EQUIDISTANT", fisheye_fov=1.1
    ),
    "panorama": lambda camera: stage.configure(
        camera.data, type="PANO", panorama_type="EQUIRECTANGULAR", longitude_min=-0.5,
        longitude_max=0.5, latitude_min=-0.3, latitude_max=0.3,
    ),
    "defocused": lambda camera: stage.configure(
        camera.data.dof, use_dof=True, focus_distance=5, aperture_fstop=0.15
    ),
    "panning": lambda camera: stage.animate(camera, "location", {1: (0.4, -7, 3), 3: (1.6, -7, 3)}),
    "clipped": lambda camera: stage.configure(camera.data, clip_start=7, clip_end=11),
}  # fmt: skip


def _clear_glass(scene, _):
    scene.render.film_transparent = scene.cycles.film_transparent_glass = True


def _catcher(scene, floor):
    scene.render.film_transparent = floor.is_shadow_catcher = True


def _mist(*_):
    bpy.ops.mesh.primitive_cube_add(size=7, location=(0, 0.5, 0.1))
    bpy.context.object.data.materials.append(filling(N("VolumeScatter", Density=0.08)))


FILMS = {
    "plain": lambda *_: None,
    "transparent": lambda scene, _: stage.configure(scene.render, film_transparent=True),
    "clear glass": _clear_glass,
    "exposed": lambda scene, _: stage.configure(scene.cycles, film_exposure=1.7),
    "catcher": _catcher,
    "mist": _mist,
}
_LIGHT = [
    f"{kind}_{way}"
    for kind in ("diffuse", "glossy", "transmission")
    for way in ("direct", "indirect", "color")
]
PASSES = {
    "none": [],
    "data": ["z", "position", "object_index", "material_index"],
    "surface": ["normal", "uv", "mist"],
    "light": [*_LIGHT, "emit", "environment"],
    "vector": ["vector"],
}
_OF_A_THING = {
    "colour": looks.COLOURS, "instancing": things.INSTANCING, "scale": things.SCALES,
    "motion": things.MOTIONS, "switch": things.SWITCHES,
}  # fmt: skip
_OF_THE_SCENE = {
    "light": LIGHTS, "world": WORLDS, "camera": CAMERAS, "film": FILMS, "passes": PASSES,
    "shutter": {"closed": False, "open": True},
}  # fmt: skip


def recipe_of(seed):
    rng = random.Random(seed)

    def chosen(tables, prefix=""):
        return {
            prefix + name: rng.choice(list(table)[1:])
            for name, table in tables.items()
            if rng.random() < (0.8 if name in ("colour", "passes") else 0.45)
        }

    recipe = chosen(_OF_THE_SCENE)
    for place in list(_PLACES)[: rng.randint(1, 3)]:
        recipe[place] = shape = rng.choice(list(SHAPES))
        fitting = [*looks.SURFACES, *list(looks.FILLINGS) * 2 * (shape in things.CLOSED)]
        if shape in things.HAIRY or shape == "points":  # Cycles' rays do not enter these
            fitting = ["matte", "plastic", "metal", "glow", *["fibre"] * 2 * (shape != "points")]
        recipe[f"{place} material"] = rng.choice(fitting)
        recipe |= chosen(_OF_A_THING, f"{place} ")
        if shape in things.HAIRY or shape == "points":  # Cycles may keep them round
            recipe.pop(f"{place} scale", None)
        is_filled = recipe[f"{place} material"] in looks.FILLINGS
        if is_filled and recipe.get(f"{place} colour") in ("facing", "window"):
            del recipe[f"{place} colour"]  # Cycles 5 bounds a volume's density without a view
        if (recipe[f"{place} material"], recipe.get(f"{place} switch")) == ("glow", "no shadow"):
            del recipe[f"{place} switch"]  # how much it shades itself depends on the sampling
        if shape == "metaball":  # Cycles blurs between meshes whose vertices do not correspond
            recipe.pop(f"{place} motion", None)
        if shape in things.HAIRY and recipe.get("camera") == "clipped":
            del recipe["camera"]  # Cycles shows the inside of a strand that is cut
    return recipe


def simpler(recipe):
    """Yield the recipe without each of its things, and then without each other choice."""
    for gone in sorted(recipe, key=lambda name: name not in _PLACES):
        yield {name: choice for name, choice in recipe.items() if not name.startswith(gone)}


def build(recipe):
    def chosen(name, table):
        return table[recipe.get(name, next(iter(table)))]

    scene = stage.new_scene((0.3, 0.3, 0.35))
    bpy.ops.mesh.primitive_plane_add(size=9)
    floor = bpy.context.object
    floor.data.materials.append(looks.SURFACES["matte"]((0.5, 0.5, 0.5, 1)))
    for number, (place, location) in enumerate(_PLACES.items()):
        if place not in recipe:
            continue
        look = chosen(f"{place} material", MATERIALS)(chosen(f"{place} colour", looks.COLOURS)())
        thing = SHAPES[recipe[place]](look)
        thing.pass_index, look.pass_index, thing.color = number + 1, number + 4, looks.WARM
        thing.name = f"{place.title()}"
        stage.configure(thing, **chosen(f"{place} switch", things.SWITCHES))
        whole = chosen(f"{place} instancing", things.INSTANCING)(thing)
        whole.location, whole.rotation_euler = location, (0.5, 0.2, 0.3 * number)
        whole.scale = chosen(f"{place} scale", things.SCALES)
        chosen(f"{place} motion", things.MOTIONS)(thing, whole)
    chosen("light", LIGHTS)()
    chosen("world", WORLDS)(scene.world)
    chosen("camera", CAMERAS)(stage.camera((1, -7, 3), (0, 0, 1)))
    chosen("film", FILMS)(scene, floor)
    for name in chosen("passes", PASSES):
        setattr(scene.view_layers[0], f"use_pass_{name}", True)
    stage.configure(scene.world.mist_settings, start=5, depth=7)
    stage.configure(scene.render, use_motion_blur="shutter" in recipe, motion_blur_shutter=1)
    if hasattr(scene, "cycles_curves"):
        scene.cycles_curves.shape = "THICK"  # as Gridray's strands are
    scene.frame_set(2)
