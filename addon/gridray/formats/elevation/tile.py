"""One elevation file, known by its header."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from .. import datasets
from ..files import BadFile, blaming, first_bytes
from ..geo import System, Transform
from ..geo.sidecars import Description, describe
from ..geo.systems import system_named
from ..geo.units import FOOT, SURVEY_FOOT
from ..rasters import Raster, jpeg, open_image
from .asc import open_asc
from .hgt import open_hgt
from .packed import PACKINGS, is_terrain_rgb, web_tile
from .rules import Rules
from .xyz import open_xyz

MAX_SIDE = 65_536
SUFFIXES = (".tif", ".tiff", ".hgt", ".asc", ".xyz", ".png", ".exr", ".zip", ".gz")
SUFFIXES_WITH_GDAL = SUFFIXES + datasets.SUFFIXES
_UNITS = {"METRES": 1.0, "FEET": FOOT, "DEPTHS": -1.0}


@dataclass(frozen=True)
class Tile:
    name: str  # for messages
    raster: Raster
    about: Description
    packing: str = ""  # one of `PACKINGS`, if its colours are heights
    drops_zeros: bool = False

    def notes(self) -> Iterator[str]:
        raster, system = self.raster, self.about.system
        yield from self.about.notes
        if raster.depth <= 8 and not self.packing:
            yield "has only 8 bits a sample, so slopes show terraces. Use 16 bits or floats."
        if raster.bands > 1 and not self.is_colour:
            yield f"has {raster.bands} bands. The first is taken for the heights."
        if system.height_unit is None and system.kind != "geographic" and 0.3 < system.unit < 0.31:
            unit = "metres" if self.height_unit == 1 else "feet"
            yield f"is laid out in feet and gives no unit for its heights. They are taken for {unit}."

    @property
    def is_colour(self) -> bool:
        """Whether three bands are red, green and blue, which must be equal unless they are packed."""
        raster = self.raster
        return raster.bands >= 3 and (raster.model == "rgb" or raster.dtype.kind == "u")

    @property
    def height_unit(self) -> float:
        """Metres per unit of height. Maps in an older foot, such as Clarke's, have heights in
        metres."""
        system = self.about.system
        is_in_feet = system.kind != "geographic" and FOOT - 1e-7 < system.unit < SURVEY_FOOT + 1e-7
        return system.height_unit or (system.unit if is_in_feet else 1.0)


def not_heights() -> BadFile:
    return BadFile(
        "is a colour picture, not a grid of heights. Choose an elevation file with one band. "
        "If its colours encode heights, set Values to Terrain-RGB or Terrarium."
    )


def open_tile(path: Path, name: str, rules: Rules) -> Generator[None, None, Tile]:
    """Open a file. It yields now and then while scanning a file that has no header."""
    with blaming(name):
        raster, about = yield from _open(path)
        raster.check(MAX_SIDE)
        if min(raster.rows, raster.columns) < 2:
            line = "row" if raster.rows < 2 else "column"
            raise BadFile(f"has a single {line}. A terrain needs at least 2 x 2 samples.")
        if raster.model not in ("grey", "inverted", "rgb", "palette"):
            raise not_heights()
        tile = Tile(name, raster, about, drops_zeros=rules.zeros == "HOLES")
        if rules.values in PACKINGS or (rules.values == "AUTO" and is_terrain_rgb(raster)):
            tile = _packed(tile, path, rules.values)
    system = tile.about.system
    unit = _UNITS.get(rules.values, system.height_unit)
    system = replace(
        system_named(rules.system) if rules.system.strip() else system, height_unit=unit
    )
    return replace(tile, about=replace(tile.about, system=system))


def _packed(tile: Tile, path: Path, packing: str) -> Tile:
    about = tile.about
    if not (tile.is_colour or tile.raster.palette is not None) or tile.raster.dtype != "u1":
        raise BadFile("has no 8-bit colours that could encode heights. Set Values to Automatic.")
    if packing == "AUTO":
        packing = "TERRAIN_RGB"
        about = replace(about, notes=(*about.notes, "is taken for Terrain-RGB, by its colours."))
    if about.transform is None and (transform := web_tile(path, tile.raster)):
        about = replace(about, transform=transform, system=system_named("EPSG:3857"))
    scale, offset = PACKINGS[packing]
    about = replace(
        about, scale=scale, offset=offset, system=replace(about.system, height_unit=1.0)
    )
    return replace(tile, about=about, packing=packing)


def _open(path: Path) -> Generator[None, None, tuple[Raster, Description]]:
    start = first_bytes(path)
    if path.suffix.lower() in datasets.SUFFIXES and not start.startswith(
        (b"\x89PNG", b"II", b"MM")
    ):
        return datasets.open_dataset(path)
    raster, transform, system = yield from _open_natively(path, start)
    return raster, describe(path, raster, transform, system)


def _open_natively(
    path: Path, start: bytes
) -> Generator[None, None, tuple[Raster, Transform | None, System]]:
    suffix = path.suffix.lower()
    if suffix == ".hgt":  # it has no header, so its first bytes may look like anything
        return open_hgt(path)
    if raster := open_image(path, start):
        return raster, None, System()
    if start.startswith(jpeg.SIGNATURE):
        raise BadFile(
            "is a JPEG, which holds a photograph or colour picture, not heights. "
            "Choose an elevation file such as a GeoTIFF or a 16-bit PNG."
        )
    if suffix == ".asc" or b"ncols" in start.lower().replace(b"\0", b""):
        return *open_asc(path), System()
    if suffix in (".xyz", ".csv", ".txt"):
        return (yield from open_xyz(path, MAX_SIDE))
    if suffix in SUFFIXES:
        raise BadFile(f"is damaged, or no {suffix} file in spite of its name. Get it again.")
    raise BadFile(
        f"is not an elevation file that Gridray reads. Use {', '.join(SUFFIXES_WITH_GDAL)}, or "
        f'convert it: gdal_translate "{path.name}" "{path.stem}.tif"'
    )
