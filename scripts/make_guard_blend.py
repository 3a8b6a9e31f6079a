"""Write a .blend that holds every setting and kind of object, and a record of them in JSON.

Such a pair is never written again: later releases are tested against it. A release with new
settings adds a pair of its own. Run this with the oldest Blender that Gridray supports.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import gridray
import stagecraft as stage
from gridray.formats.hyperfun import EXAMPLES
from gridray.scene.shapes import sphere
from procedural_scenes import add_example, add_valley, save, write_valley

FOLDER = Path(__file__).resolve().parents[1] / "test_blend" / f"guard-{gridray.__version__}"


def _plain(value: Any) -> Any:
    if isinstance(value, bpy.types.ID):
        return value.name
    return value if isinstance(value, str | int | float | None) else list(value)


def _walk(group: Any, path: str) -> Iterator[tuple[Any, Any, str]]:
    for described in group.bl_rna.properties:
        if described.identifier in ("rna_type", "name"):
            continue
        value, below = getattr(group, described.identifier), f"{path}.{described.identifier}"
        if described.type == "COLLECTION":
            for number, item in enumerate(value):
                yield from _walk(item, f"{below}[{number}]")
        elif isinstance(value, bpy.types.PropertyGroup):
            yield from _walk(value, below)
        else:
            yield group, described, below


def _default_of(described: Any) -> Any:
    is_array = getattr(described, "is_array", False)
    return _plain(getattr(described, "default_array" if is_array else "default", None))


def all_settings() -> Iterator[tuple[str, str, Any, Any]]:
    """Yield each setting of the open file: its path, name within its type, value and RNA."""
    owners = [*bpy.data.scenes, *bpy.context.scene.view_layers, *bpy.data.worlds, *bpy.data.objects]
    for owner in owners:
        for group, described, path in _walk(owner.gridray, owner.name):
            name = described.identifier
            yield path, f"{type(group).__name__}.{name}", _plain(getattr(group, name)), described


def stored_settings() -> dict[str, dict[str, Any]]:
    """Return the values that are not defaults, and each setting's default and enum numbers."""
    found: dict[str, dict[str, Any]] = {"values": {}, "defaults": {}, "numbers": {}, "changed": {}}
    for path, kind, value, described in all_settings():
        found["defaults"][kind] = default = _default_of(described)
        if value != default:
            found["values"][path] = value
            found["changed"][kind] = True
        for item in getattr(described, "enum_items", ()):
            found["numbers"][f"{kind}.{item.identifier}"] = item.value
    return found


def _map_settings(themed: Any, draped: Any) -> None:
    stage.configure(
        themed, coordinate_system="EPSG:32633", value_kind="METRES", zeros="HEIGHTS",
        reproject_to="EPSG:32632", use_water=True, water_level=250, theme_property="use", tint="STOPS",
    )  # fmt: skip
    for height, colour in (100, (0, 0.25, 0)), (900, (1, 1, 1)):
        stage.configure(themed.stops.add(), height=height, color=colour)
    themed.active_stop = 1
    stage.configure(
        themed.themes[0], value="meadow", use_straight=True, strip_width=60, strip_beside=1,
        strip_color=(1, 0.5, 0.25),
    )  # fmt: skip
    (FOLDER / "valley" / "themes.pgw").write_text("100\n0\n0\n-100\n50\n-50\n")
    (FOLDER / "tint.txt").write_text("0 40 90 40\n1000 255 255 255\n")
    stage.configure(draped, tint="FILE", tint_file=str(FOLDER / "tint.txt"), stretch="NEVER")


def _modelling(ring: bpy.types.Object, form: bpy.types.Object) -> None:
    ring.gridray.implicit.use_even_morph = True
    bpy.context.view_layer.objects.active = form
    bpy.ops.gridray.add_handles()
    bpy.ops.gridray.add_part(shape="BOX", location=(-25, -40, 12))
    bpy.ops.gridray.add_part(shape="TORUS", operation="DIFFERENCE", location=(-25, -40, 13))
    torus = bpy.context.object
    torus.gridray.part.thickness, torus.color, torus.parent.scale = 0.375, (1, 0, 0, 1), (4, 4, 4)
    torus.parent.data.clear_geometry()
    bpy.ops.object.metaball_add(radius=5, location=(15, -50, 22))
    bpy.context.object.gridray.use_true_surface = True


def _build() -> None:
    scene = stage.new_scene((0.3, 0.4, 0.6))
    stage.configure(
        scene.gridray, lighting="FAST", samples=3, viewport_samples=5, max_bounces=4, diffuse_bounces=1,
        transparent_bounces=7, device="CPU", traversal="EACD", grid_density=1.5, heat_map="TESTS",
        use_denoising=False, use_viewport_denoising=True, denoising_quality="FAST", noise_threshold=0.125,
        time_limit=90, seed=7, clamp_direct=50, clamp_indirect=5, filter_glossy=0.5,
        min_samples=24, viewport_noise_threshold=0.25, viewport_min_samples=2,
        viewport_denoising_quality="HIGH", use_animated_seed=True, glossy_bounces=3, transmission_bounces=5,
        volume_bounces=2, use_fast_gi=True, pixel_filter="GAUSSIAN", filter_width=1.25,
        use_temporal_denoising=True,
    )  # fmt: skip
    stage.configure(
        scene.view_layers[0].gridray,
        use_pass_denoising=True,
        use_pass_steps=True,
        use_denoised_passes=True,
        use_pass_tests=True,
    )
    stage.configure(
        scene.world.gridray, use_haze=True, haze_visibility=900, haze_color=(1, 0.875, 0.75),
        haze_blueness=0.25, haze_anisotropy=0.75, haze_floor=-5, haze_thickness=50,
    )  # fmt: skip
    stage.camera((0, -125, 50), (0, 0, 8))
    stage.light("SUN", (-1, -2, 3), energy=3)
    stage.add(stage.mesh_from(sphere(2), name="Ball"), location=(0, -30, 8), scale=(4, 4, 4))

    write_valley(FOLDER / "valley")
    valley = stage.configure(add_valley(FOLDER / "valley"), scale=(0.01,) * 3, location=(0, 0, -12))
    terrain = valley.gridray.terrain
    terrain.files.add()
    stage.configure(terrain, active_file=1, cell_size=2, memory=64, active_theme=2, border_drift=3)
    stage.configure(terrain.themes[1], flow=(1, -2), wander=2, crookedness=0.25)
    stage.animate(terrain, "exaggeration", {1: 0.5, 20: 1.5})
    draped = stage.configure(
        add_valley(FOLDER / "valley"), scale=(0.002,) * 3, location=(30, -40, 8)
    )
    draped.gridray.terrain.color_image = str(FOLDER / "valley" / "grain.png")
    _map_settings(terrain, draped.gridray.terrain)
    for each in (valley, draped):  # the stand-ins would be most of the file
        each.shape_key_clear()
        each.data.clear_geometry()

    (FOLDER / "torus.hf").write_bytes(EXAMPLES["torus"].read_bytes())
    bpy.ops.gridray.add_implicit(filepath=str(FOLDER / "torus.hf"))
    things = [
        bpy.context.object,
        *map(add_example, ("METAMORPHOSIS", "FREE_FORM", "SHAPE_TEXTURE")),
    ]
    ring, changing, form, textured = (thing.gridray.implicit for thing in things)
    for thing, x in zip(things, (-30, -10, 10, 30), strict=True):
        thing.location = (x, 0, 20)
        thing.data.clear_geometry()
    stage.configure(
        ring, bounds_min=(-9, -9, -3), bounds_max=(9, 9, 2), morph_target=things[1], morph=0.25
    )
    stage.configure(changing, time=0.5, use_scene_time=False, roots="STEPS", steps=99)
    stage.animate(changing, "parameters", {20: [0] * 32, 1: np.arange(1, 33) / 32})
    stage.configure(
        form.quadrics.add(),
        shape="PLANE",
        join="INTERSECTION",
        location=(0, 0, 3),
        rotation=(0.25, 0, 0),
    )
    form.active_quadric = 4
    stage.configure(
        textured,
        height_map=str(FOLDER / "valley" / "heights.tif"),
        carrier="CYLINDER",
        radius=4,
        length=12,
        height=3,
    )
    _modelling(things[0], things[2])
    scene.render.engine = "GRIDRAY"


def main() -> None:
    FOLDER.mkdir()
    gridray.register()
    _build()
    bpy.context.scene.frame_set(1)
    save(FOLDER / "everything.blend")
    found = stored_settings()
    unset = (
        found["defaults"].keys() - found.pop("changed").keys() - {"GridrayObjectSettings.saved_in"}
    )
    if unset:
        raise SystemExit(f"These still have their defaults: {', '.join(sorted(unset))}")
    (FOLDER / "everything.json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    main()
