"""Make a shaded-relief map from an elevation file, or from neighbouring tiles."""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ..device import CpuDevice, Device, open_device
from ..device.fallback import reason_to_leave
from ..errors import GridrayError
from ..formats.elevation import Elevation, Rules, read_elevation
from ..formats.elevation.cropping import window_like, window_of
from ..formats.elevation.rules import VALUES, ZEROS
from ..formats.pictures import MAX_SIDE, check_picture_path, drape_colours, write_picture
from ..formats.pictures.stretch import STRETCHES
from ..formats.tints import read_tint, tint_from_list
from ..relief import (
    Style,
    View,
    fitting_exaggeration,
    oblique_view,
    shaded_relief,
    shadow_reach,
    true_scales,
)
from ..scene.image import MipMap
from ..scene.terrain.tint import LAND, LAND_AND_SEA, MOST_STOPS, Tint
from .meter import Meter
from .values import number_between

_TINTS = {"none": None, "land": LAND, "land-and-sea": LAND_AND_SEA}
_SUN_BESIDE_CAMERA = 70  # degrees; the light of an oblique view comes over the left shoulder


def _tint(text: str) -> Tint | Path | None:
    if text.lower() in _TINTS:
        return _TINTS[text.lower()]
    if Path(text[:4096]).suffix[1:2].isalpha() or (len(text) < 256 and Path(text).exists()):
        return Path(text)
    if tint := tint_from_list(text):
        return tint
    raise argparse.ArgumentTypeError(
        f'"{text[:80]}" is not {", ".join(_TINTS)}, a color-relief file, or up to {MOST_STOPS} colours '
        "such as 7a9e7a,ffffff or 0:7a9e7a,2000:ffffff"
    )


def _size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,9})\s*[xX\u00d7]\s*(\d{1,9})\s*", text)
    if found and all(4 <= int(side) <= MAX_SIDE for side in found.groups()):
        return int(found[1]), int(found[2])
    raise argparse.ArgumentTypeError(
        f'"{text}" is no size such as 1600x900. A side has 4 to {MAX_SIDE} pixels'
    )


def _word(text: str) -> str:
    return text.upper().replace("-", "_").replace("METERS", "METRES")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual, view, turn = Style(), View(), number_between(-360, 360)
    # fmt: off
    add = parser.add_argument
    add("files", type=Path, nargs="+", metavar="DEM")
    add("-o", "--output", type=Path, required=True, metavar="OUT",
        help="a PNG, a JPEG, or a TIFF, which keeps the georeference")
    add("--bits", type=int, choices=[8, 16], default=8, help="of a PNG or a TIFF; default: 8")
    add("--scale", type=number_between(1, 64, int), default=1, metavar="N",
        help="pixels across each height; default: 1")
    add("--samples", type=number_between(1, 65536, int), default=usual.samples, metavar="N",
        help="default: %(default)s")
    add("--device", type=str.upper, choices=["AUTO", "CUDA", "CPU"], default="AUTO")

    add = parser.add_argument_group("light").add_argument
    add("--azimuth", type=turn, metavar="DEGREES",
        help=f"where the sun is, clockwise from north; default: {usual.azimuth:g}")
    add("--altitude", type=number_between(1, 90), default=usual.altitude, metavar="DEGREES",
        help="how high the sun is; default: %(default)g")
    add("--softness", type=number_between(0, 120), default=usual.softness, metavar="DEGREES",
        help="how wide the sun is; default: %(default)g")
    add("--exaggeration", type=number_between(0.001, 1000), metavar="TIMES",
        help="default: chosen from the slopes")
    add("--contrast", type=number_between(0, 10), default=usual.contrast, metavar="TIMES",
        help="of light and shade; 2 spans nearly black to white; default: %(default)g")

    add = parser.add_argument_group("colour").add_argument
    add("--tint", type=_tint, default=LAND,
        help="land (the default), land-and-sea, none, a color-relief file, or a list of colours")
    add("--water-level", type=number_between(-1e6, 1e6), metavar="METRES",
        help="lower ground lies under level water")
    add("--image", type=Path, metavar="FILE", help="a picture to drape, by its georeference")
    add("--stretch", type=_word, choices=STRETCHES, default="AUTO",
        help="whether the picture's values are spread from black to white")

    add = parser.add_argument_group("area").add_mutually_exclusive_group().add_argument
    add("--crop", type=number_between(-1e12, 1e12), nargs=4, metavar=("WEST", "SOUTH", "EAST", "NORTH"),
        help="in the map's coordinates, or in degrees")
    add("--crop-to", type=Path, metavar="FILE", help="to the ground of a tile or a picture")

    add = parser.add_argument_group("oblique view").add_argument
    add("--oblique", action="store_true", help="a bird's-eye view in place of a map")
    add("--view-from", type=turn, metavar="DEGREES",
        help=f"where the camera is, clockwise from north; default: {view.azimuth:g}")
    add("--view-altitude", type=number_between(1, 89), metavar="DEGREES",
        help=f"how high the camera is; default: {view.altitude:g}")
    add("--size", type=_size, metavar="WxH", help="default: {}x{}".format(*view.size))

    add = parser.add_argument_group("reading the elevation files").add_argument
    add("--coordinate-system", default="", metavar="SYSTEM",
        help="in place of their own: degrees, metres, feet, or a code such as EPSG:32619")
    add("--values", type=_word, choices=VALUES, default="AUTO", help="what their values are")
    add("--zeros", type=_word, choices=ZEROS, default="AUTO", help="what their zeros are")
    add("--reproject-to", default="", metavar="SYSTEM", help="the map's coordinate system")
    # fmt: on


def _check(options: argparse.Namespace) -> None:
    check_picture_path(options.output, options.bits)
    for file in (*options.files, options.image, options.crop_to, options.tint):
        is_there = isinstance(file, Path) and file.exists() and options.output.exists()
        if is_there and options.output.samefile(file):
            raise GridrayError(
                f'"{options.output}" is one of the files to read, and would be lost. Choose another name.'
            )
    if options.oblique and options.scale > 1:
        raise GridrayError("--scale is for maps. Give an oblique view its --size.")
    if not options.oblique and _view_options(options):
        raise GridrayError("--view-from, --view-altitude and --size need --oblique. Add that.")


def _view_options(options: argparse.Namespace) -> dict[str, Any]:
    given = {"azimuth": options.view_from, "altitude": options.view_altitude, "size": options.size}
    return {name: value for name, value in given.items() if value is not None}


def _style(options: argparse.Namespace, ground: Elevation, view: View, notes: list[str]) -> Style:
    """Build the style from the options and the uncropped ground, so that map sheets match."""
    tint, azimuth = options.tint, options.azimuth
    if isinstance(tint, Path):
        tint, more = read_tint(tint)
        notes += [*more, *tint.warnings_for(ground.low, ground.high)]
    if azimuth is None:
        azimuth = view.azimuth + _SUN_BESIDE_CAMERA if options.oblique else Style.azimuth
    exaggeration = options.exaggeration or fitting_exaggeration(ground.heights, ground.spacing)
    return Style(
        azimuth, options.altitude, options.softness, exaggeration, tint, options.water_level,
        contrast=options.contrast, samples=options.samples, bits=options.bits,
    )  # fmt: skip


def _cropped(
    options: argparse.Namespace, ground: Elevation, style: Style
) -> tuple[Elevation, tuple[slice, slice]]:
    """Return the ground to render, and the window of it to show.

    A map keeps a margin of the ground that casts shadows into the window.
    """
    rows, columns = ground.heights.shape
    if options.crop:
        window = window_of(ground, *options.crop)
    elif options.crop_to:
        window = window_like(ground, options.crop_to)
    else:
        return ground, (slice(0, rows), slice(0, columns))
    margin = 0 if options.oblique else shadow_reach(ground, style)
    top, left = (max(span.start - margin, 0) for span in window)
    return (
        ground.cropped(slice(top, window[0].stop + margin), slice(left, window[1].stop + margin)),
        (
            slice(window[0].start - top, window[0].stop - top),
            slice(window[1].start - left, window[1].stop - left),
        ),
    )


def run(options: argparse.Namespace) -> int:
    _check(options)
    rules = Rules(options.coordinate_system, options.values, options.zeros, options.reproject_to)
    ground, (device, _) = read_elevation(options.files, rules), open_device(options.device)
    view, notes = View(**_view_options(options)), list(ground.notes)
    style = _style(options, ground, view, notes)
    ground, window = _cropped(options, ground, style)
    rows, columns = ground.heights[window].shape
    keeps_grid = ground.georeference and options.output.suffix.lower() in (".tif", ".tiff")
    scales = (options.scale,) * 2 if keeps_grid else true_scales(ground, options.scale)
    if options.scale > 1 and max(columns * scales[0], rows * scales[1]) > MAX_SIDE:
        raise GridrayError(
            f"At --scale {options.scale} the map would be over {MAX_SIDE:,} pixels a side. Lower it."
        )
    if options.image:
        drape = drape_colours(options.image, ground.footprint, options.stretch)
        style = replace(style, image=(MipMap.of(drape.pixels, "EXTEND", True), drape.placing))
        notes += drape.notes
    total = view.size[1] if options.oblique else rows
    with Meter(total, "rows") as meter:
        for note in notes:
            meter.warn(note)
        meter.say(
            f"{columns} x {rows} heights from {ground.low:.0f} to {ground.high:.0f} m, "
            f"exaggerated {style.exaggeration:g} times, on {device.name}"
        )
        told = 0

        def advance(share: float) -> None:
            nonlocal told
            if (rows := round(share * total)) > told:  # the CPU may have begun again
                meter.advance(count=rows - told)
                told = rows

        def draw(on: Device) -> NDArray[Any]:
            if options.oblique:
                return oblique_view(on, ground, style, view, advance)
            return shaded_relief(on, ground, window, style, scales, advance)

        try:
            picture = draw(device)
        except Exception as error:
            if not (reason := reason_to_leave(device, options.device, error)):
                raise
            meter.warn(f"{reason}, so the CPU draws the picture.")
            picture = draw(CpuDevice())
        is_map = ground.georeference and not options.oblique
        write_picture(
            options.output, picture, ground.cropped(*window).georeference if is_map else None
        )
        meter.say(f"Saved: '{options.output}'")
    return 0
