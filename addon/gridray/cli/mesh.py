"""Make a closed mesh of a HyperFun model."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..device import CpuDevice
from ..errors import GridrayError
from ..formats.hyperfun import read_text, translate
from ..formats.meshes import check_mesh_path, write_mesh
from ..scene import Implicit
from ..solids import MOST_RESOLUTION, RESOLUTION, fitted, mesh_of
from . import model
from .values import number_between


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    # fmt: off
    add("file", type=Path, metavar="MODEL.hf")
    add("-o", "--output", type=Path, required=True, metavar="OUT",
        help="a .stl or .3mf, or a .ply or .obj, which keep the colours")
    add("--resolution", type=number_between(8, MOST_RESOLUTION, int), default=RESOLUTION, metavar="N",
        help="cells along the longest side; thin parts get up to four times as many; default: %(default)s")
    add("--time", type=number_between(-1e9, 1e9), default=0.0, metavar="SECONDS", help="x[4]; default: 0")
    # fmt: on
    model.add_arguments(parser, renders=False)


def run(options: argparse.Namespace) -> int:
    check_mesh_path(options.output)
    given, text, device = model.model_options(options), read_text(options.file), CpuDevice()
    if options.output.exists() and options.output.samefile(options.file):
        raise GridrayError(
            f'"{options.output}" is the model, and would be lost. Choose another name.'
        )
    parameters = (options.time, *given.get("parameters", ()))
    try:
        translation = translate(text, parameters)
    except GridrayError as error:
        raise GridrayError(f"{options.file}: {error}") from error
    shape = Implicit(translation.model, parameters, name=options.file.name)
    if bounds := given.get("bounds"):
        shape = replace(shape, low=tuple(bounds[0]), high=tuple(bounds[1]))
    else:
        (shape,) = fitted(device, [shape])
    surface = mesh_of(device, shape, options.resolution)
    for warning in (*translation.warnings, *surface.warnings):
        print(f"gridray: warning: {warning}", file=sys.stderr)
    positions = surface.positions
    if given.get("up") == "Y":
        positions = positions[:, [0, 2, 1]] * (1, -1, 1)
    write_mesh(options.output, positions, surface.triangles, surface.colours)
    print(f"Saved: '{options.output}', with {len(surface.triangles):,} triangles")
    size = " x ".join(f"{side:.5g}" for side in np.ptp(positions, axis=0))
    volume = np.linalg.det((positions - positions.mean(axis=0))[surface.triangles]).sum() / 6
    print(f"It is {size}, and has a volume of {volume:.5g}")
    return 0
