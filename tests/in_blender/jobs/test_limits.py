"""What does not fit: a picture, the memory, or the user's patience."""

import subprocess
import sys
from threading import Event

import bpy
import imagecodecs
import numpy as np
import pytest

import stagecraft as stage
from gridray.blender.export.images import codecs
from gridray.tracer import pieces

from ..oracle import choose, layers, still_life
from ..wiring import N, material


def test_blender_gets_all_pieces_of_a_large_picture(scene, tmp_path, monkeypatch, figures):
    still_life()
    stage.configure(bpy.context.view_layer, use_pass_z=True, use_pass_cryptomatte_object=True)
    stage.configure(scene.render, use_border=True, border_min_x=0.1, border_min_y=0.2)
    whole = layers("WHITTED", tmp_path, samples=2, size=(150, 110))
    monkeypatch.setattr(pieces, "MOST_BYTES", 1 << 20)
    np.testing.assert_equal(layers("WHITTED", tmp_path, samples=2, size=(150, 110)), whole)
    assert len(figures) == 2 and figures[0]["rays"] == figures[1]["rays"]


def test_esc_does_not_wait_for_an_image(tmp_path, monkeypatch, overrides):
    (tmp_path / "slow.png").write_bytes(imagecodecs.png_encode(np.zeros((2, 2), "u1")))
    still_life(
        material(
            N(
                "Emission",
                Color=N("TexImage", image=bpy.data.images.load(str(tmp_path / "slow.png"))),
            )
        )
    )
    begun, released, finished = Event(), Event(), Event()
    monkeypatch.setattr(
        codecs, "decode", lambda _: (begun.set(), released.wait(20), finished.set())[0]
    )
    overrides["test_break"] = begun.is_set
    choose("WHITTED", samples=1)
    bpy.ops.render.render()
    assert begun.is_set() and not finished.is_set()
    released.set()


UNDER_A_CAP = """
import bpy, gridray, os, re, resource, sys
gridray.register()
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
bpy.ops.render.render()
used = int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1]) << 10
resource.setrlimit(resource.RLIMIT_DATA, (used + (420 << 20),) * 2)
render = bpy.context.scene.render
for render.resolution_x, render.resolution_y in ((1500, 1500), (16, 16)):
    try:
        print(bpy.ops.render.render(), flush=True)
    except RuntimeError as error:
        print(error, flush=True)
os._exit(0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has this cap")
def test_under_a_cap_on_memory_the_error_names_what_takes_it_and_blender_goes_on(scene, tmp_path):
    still_life()
    choose("PHYSICAL", samples=1, size=(16, 16))
    scene.gridray.use_denoising = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    said = subprocess.check_output(
        [sys.executable, "-c", UNDER_A_CAP, tmp_path / "a.blend"], text=True
    )
    refusal, _, rest = said.rpartition("does not fit in memory")
    assert (
        refusal and "Most is taken by the picture and its passes (" in rest and "FINISHED" in rest
    )
