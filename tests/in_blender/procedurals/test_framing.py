"""Frame and Light, of Add > Terrain."""

import bpy
import numpy as np
import pytest
from rasterio.transform import Affine

import stagecraft as stage
from map_files import UTM_19, write_map
from test_terrain import hills

from ..oracle import render


def add_tile(folder, east=0, **options):
    where = Affine(30, 0, 310_000 + 1200 * east, 0, -30, 4_910_000)
    path = write_map(folder / f"{east}.tif", hills(41, 41).astype("f") * 6 + 900, UTM_19, where)
    options = {"use_georeference": True, "use_framing": True} | options
    assert bpy.ops.gridray.add_terrain(filepath=str(path), **options) == {"FINISHED"}
    return bpy.context.object


def assert_is_framed():
    bpy.context.scene.render.film_transparent = True
    picture = render(samples=1, size=(96, 54))
    is_ground = picture[..., 3] > 0.5
    assert not is_ground[[0, -1]].any() and not is_ground[:, [0, -1]].any()
    assert max(is_ground.any(axis=0).mean(), is_ground.any(axis=1).mean()) > 0.8
    assert picture[is_ground, :3].mean() > 0.15


def suns():
    return [each for each in bpy.data.objects if each.type == "LIGHT" and each.data.type == "SUN"]


@pytest.mark.parametrize("camera", ["PERSP", "ORTHO", None])
def test_each_new_tile_comes_into_view_and_is_lit(tmp_path, camera):
    scene = stage.new_scene((0.05, 0.05, 0.05))
    stage.configure(scene.render, resolution_x=96, resolution_y=54)
    if camera:
        stage.camera((7, -7, 5), type=camera, clip_end=100, lens=120, shift_x=0.1)
    for east in 0, 1:
        tile = add_tile(tmp_path, east)
        assert_is_framed()
    assert len(suns()) == len(bpy.data.cameras) == 1 and bpy.context.selected_objects == [tile]


def test_what_the_user_has_set_up_is_left_alone(tmp_path):
    camera = stage.camera((0, -2000, 2000), (0, 0, 900))
    add_tile(tmp_path, use_framing=False)
    assert not suns()
    stage.light("SUN", (1, 1, 1))
    add_tile(tmp_path, 1)  # it is aimed at the first
    camera.rotation_euler.z += np.pi
    camera.keyframe_insert("location")
    add_tile(tmp_path, 2)
    assert camera.location[:] == (0, -2000, 2000) and len(suns()) == 1
