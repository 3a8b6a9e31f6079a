"""Panoramic cameras against Cycles'."""

import bpy
import pytest

import stagecraft as stage

from .oracle import assert_matches_cycles, still_life
from .wiring import N, wire

LENSES = {
    "EQUIRECTANGULAR": {"latitude_min": -1, "longitude_max": 2},
    "FISHEYE_EQUIDISTANT": {"fisheye_fov": 4},
    "FISHEYE_EQUISOLID": {"fisheye_lens": 8, "fisheye_fov": 3.6, "shift_x": 0.1},
    "FISHEYE_LENS_POLYNOMIAL": {"fisheye_polynomial_k1": -0.08},
    "MIRRORBALL": {},
    "EQUIANGULAR_CUBEMAP_FACE": {},
    "CENTRAL_CYLINDRICAL": {},
}


@pytest.mark.parametrize("kind", LENSES)
def test_a_projection(scene, kind):
    if kind not in bpy.types.Camera.bl_rna.properties["panorama_type"].enum_items:
        pytest.skip("this Blender has no such camera")
    still_life(type="PANO", panorama_type=kind, **LENSES[kind])
    stage.configure(scene.camera, location=(0.3, -2, 1.6))
    wire(scene.world, N("Background", Color=N("TexChecker", Scale=2)))
    assert_matches_cycles(worst=0.06)
