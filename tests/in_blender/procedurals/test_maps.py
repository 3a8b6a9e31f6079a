"""Terrain, pictures and tracks in their places in a scene, with PROJ for the truth."""

import bpy
import numpy as np
import pytest
from mathutils import Vector
from numpy.testing import assert_allclose
from rasterio.transform import Affine

import stagecraft as stage
from gridray.formats.pictures import write_png
from map_files import (
    SUMMIT,
    UTM_19,
    centroid,
    geojson,
    grid_at,
    moved,
    slope,
    without_rasterio,
    write_map,
    write_marked,
    write_slope,
)

from ..oracle import render
from ..wiring import N
from .test_terrain_objects import add_terrain, from_above, showing

MARK = (SUMMIT[0] + 0.003, SUMMIT[1] - 0.002)


def place(path, **options):
    result = bpy.ops.gridray.add_terrain(filepath=str(path), use_georeference=True, **options)
    assert result == {"FINISHED"}
    bpy.context.object.data.materials[0] = showing(N("VertexColor"))
    return bpy.context.object


def in_scene(longitude, latitude):
    """As BlenderGIS works it out."""
    scene = bpy.context.scene
    x, y = moved("EPSG:4326", scene["SRID"], longitude, latitude)
    return np.array([x - scene["crs x"], y - scene["crs y"]])


def colours(width, side=64):
    """From above the origin, north row first."""
    from_above(width, 5000)
    bpy.context.scene.render.film_transparent = True
    return render(samples=1, size=(side, side))[::-1, :, :3]


def test_neighbours_lie_side_by_side_and_the_first_sets_the_origin(tmp_path, scene, capfd):
    paths = [
        write_map(
            tmp_path / f"{x}.tif", np.eye(40, dtype="f"), UTM_19, Affine(30, 0, x, 0, -30, 49e5)
        )
        for x in (310_000, 311_200)
    ]
    assert (
        add_terrain(paths[1], use_georeference=False).location.length == 0 and "crs x" not in scene
    )
    bpy.data.objects.remove(bpy.context.object)
    west, east = map(place, paths)
    assert (scene["SRID"], scene["crs x"], scene["crs y"]) == (UTM_19, 310_600, 4_899_400)
    assert_allclose(in_scene(scene["longitude"], scene["latitude"]), 0, atol=0.01)
    assert_allclose([west.location, east.location], [(0, 0, 0), (1200, 0, 0)], atol=1e-3)
    assert east.gridray.terrain.tint == "LAND_AND_SEA"
    assert capfd.readouterr().out.count("with a gap of one cell") == 1

    bpy.ops.gridray.clear_map_origin()
    bpy.ops.gridray.place_terrain()
    assert east.location.length < 1e-3 and scene["crs x"] == 311_800


@pytest.mark.parametrize(
    ("system", "turn", "metres", "origin"),
    [
        ("EPSG:4326", 0, 30, None), (UTM_19, 30, 30, None), ("EPSG:32618", 0, 30, UTM_19),
        (UTM_19, 0, 30, "EPSG:3857"), ("EPSG:4326", 0, 1500, UTM_19),  # the last must be resampled
    ],
)  # fmt: skip
def test_a_mark_and_the_cursor_lie_where_blendergis_has_them(
    tmp_path, scene, system, turn, metres, origin
):
    if origin:
        x, y = moved("EPSG:4326", origin, *SUMMIT).round(-2).tolist()
        scene["SRID"], scene["crs x"], scene["crs y"] = origin, x, y
    shape = (40, 50) if metres == 30 else (140, 150)
    path = write_slope(tmp_path / "dem.tif", system, shape=shape, metres=metres, turn=turn)
    photo = write_marked(tmp_path / "photo.tif", "EPSG:3857", SUMMIT, MARK, 70)
    with without_rasterio():
        ours = place(path).gridray.terrain
        ours.color_image, ours.tint = str(photo), "STOPS"
        ours.stops.add().color = (0, 0, 0)
        seen = np.subtract(centroid(colours(1600)[..., 0]), 32) * (25, -25)
        bpy.ops.gridray.place_cursor(longitude=MARK[0], latitude=MARK[1])
    assert bool(ours.reproject_to) == (metres > 30)
    assert_allclose(seen, in_scene(*MARK), atol=4)
    assert_allclose(scene.cursor.location, (*in_scene(*MARK), slope(*MARK)), atol=1)


def test_beside_blendergis_a_terrain_in_degrees_gets_a_system_that_it_knows(tmp_path, scene):
    class Switch(bpy.types.Operator):
        bl_idname, bl_label = "geoscene.set_crs", "Switch"

    bpy.utils.register_class(Switch)
    try:
        place(write_slope(tmp_path / "dem.tif", "EPSG:4326"))
    finally:
        bpy.utils.unregister_class(Switch)
    assert scene["SRID"] == UTM_19


def test_what_cannot_be_placed_stays_at_the_centre_and_says_why(tmp_path, capfd):
    with without_rasterio():
        old = place(write_slope(tmp_path / "old.tif", "EPSG:4267"))
        assert old.dimensions.y == pytest.approx(39 * 30, 0.01)
        assert "whose datum is not known" in capfd.readouterr().out
        assert place(write_slope(tmp_path / "polar.tif", "EPSG:3413")).location.length == 0
    assert "left at the scene's centre" in capfd.readouterr().out


def test_tracks_and_points_lie_on_the_ground(tmp_path):
    places = [SUMMIT, MARK, (SUMMIT[0], MARK[1])]
    track = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in places)
    (tmp_path / "walk.gpx").write_text(
        f'<gpx><wpt lon="{MARK[0]}" lat="{MARK[1]}"><name>Hut</name></wpt>'
        f'<wpt lon="0" lat="0"/><trk><trkseg>{track}</trkseg></trk></gpx>'
    )
    with pytest.raises(RuntimeError, match="needs a terrain with a coordinate system"):
        bpy.ops.gridray.add_features(filepath=str(tmp_path / "walk.gpx"))
    place(write_slope(tmp_path / "dem.tif", UTM_19, turn=20)).gridray.terrain.exaggeration = 2
    bpy.ops.gridray.add_features(filepath=str(tmp_path / "walk.gpx"))
    bpy.context.view_layer.update()
    walk, hut = bpy.data.collections["walk"].objects
    line = [walk.matrix_world @ Vector(each.co[:3]) for each in walk.data.splines[0].points]
    assert hut.name == "Hut" and len(line) > 15
    assert_allclose(
        [line[0], hut.matrix_world.translation, line[-1]],
        [(*in_scene(*each), 2 * slope(*each)) for each in places],
        atol=0.05,
    )


@pytest.fixture
def ramp(tmp_path):
    """From -310 m in the west to 320 m in the east, a pixel of `colours(640)` for each height."""
    heights = np.tile(np.arange(-320, 340, 10, dtype="f"), (66, 1))
    path = write_map(tmp_path / "ramp.tif", heights, UTM_19, grid_at(UTM_19, SUMMIT, (66, 66), 10))
    return place(path).gridray.terrain


def test_tints_go_by_metres_and_water_is_level(ramp, tmp_path):
    ramp.exaggeration = 3
    _, green, blue = colours(640)[32].T
    assert ((blue > green) == (np.arange(64) <= 31)).all()

    (tmp_path / "tint.txt").write_text("0 0 0 0\n200 255 0 0\n")
    for height, colour in (200, (1, 0, 0)), (0, (0, 0, 0)):
        stage.configure(ramp.stops.add(), height=height, color=colour)
    for ramp.tint, ramp.tint_file in ("STOPS", ""), ("FILE", str(tmp_path / "tint.txt")):
        assert_allclose(colours(640)[32, [9, 31, 41, 51, 60], 0], [0, 0, 0.214, 1, 1], atol=2e-3)

    stage.configure(ramp, use_water=True, water_level=105)
    blue = colours(640)[32, :, 2]
    assert ((blue > 0) == (np.arange(64) <= 41)).all() and blue[0] < blue[40]
    bpy.context.object.data.materials[0] = showing(N("NewGeometry", "Position"))
    assert_allclose(colours(640)[32, :, 2], 3 * np.arange(-310, 330, 10).clip(105), atol=0.05)


def test_polygons_give_themes_and_a_beach_runs_along_the_lake_only(ramp, tmp_path):
    middle = moved("EPSG:4326", UTM_19, *SUMMIT)

    def band(west, east, kind):
        corners = np.add([(west, -900), (east, -900), (east, 900), (west, 900)], middle)
        return "Polygon", [moved(UTM_19, "EPSG:4326", *corners.T).T.tolist()], {"use": kind}

    bands = band(-900, -200, "lake"), band(-200, 200, "Meadow"), band(200, 900, "town")
    ramp.theme_map, ramp.theme_property = str(geojson(tmp_path / "a.geojson", *bands)), "use"
    looks = {"lake": (0, 0, 1), "meadow": (0, 1, 0), "town": (1, 1, 1)}
    for index, (value, colour) in enumerate(looks.items()):
        stage.configure(ramp.themes.add(), index=index, value=value, color=colour, wander=0)
    beach = (1, 0, 0)
    for beside, second in (0, looks["meadow"]), (-1, beach):
        stage.configure(ramp.themes[1], strip_width=60, strip_color=beach, strip_beside=beside)
        expected = [looks["lake"], beach, looks["meadow"], second, looks["town"]]
        pixels = colours(640)[32, [(5, 10), (13, 16), (19, 44), (47, 50), (53, 60)]]
        assert_allclose(pixels, np.stack([expected] * 2, axis=1), atol=0.06)


def test_a_straight_texture_keeps_its_streets(ramp, tmp_path):
    streets = np.zeros((8, 8, 3), np.uint8)
    streets[2], streets[:, 5] = 255, 255
    write_png(tmp_path / "streets.png", streets)
    write_png(tmp_path / "themes.png", np.zeros((66, 66, 3), np.uint8))
    ramp.theme_map, ramp.exaggeration = str(tmp_path / "themes.png"), 0
    texture = str(tmp_path / "streets.png")
    stage.configure(ramp.themes.add(), texture=texture, size=80, use_straight=True)
    assert_allclose(colours(640), np.tile(streets, (8, 8, 1)) / 255, atol=0.01)
