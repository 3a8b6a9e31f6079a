"""Elevation files inside .zip and .gz, unpacked into a temporary folder."""

import gzip
import re
import shutil
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from .. import datasets
from ..files import BadFile, blaming, cut_short, first_bytes
from .allowance import HEAD_BYTES, allowance, blind_allowance

MOST_MEMBERS = 4096  # elevation files in one archive
# Downloads come with previews and quality layers. The first of these kinds that is there counts.
_KINDS = (
    (".hgt",), (".tif", ".tiff"), (".asc",),
    *((suffix,) for suffix in datasets.SUFFIXES if suffix not in (".vrt", ".webp")),
    (".xyz",), (".exr",), (".png",),
)  # fmt: skip
_QUALITY_LAYER = re.compile(
    r"(^|[_.-])(num|msk|mask|stk|wbm|edm|flm|hem|am[2p]|co[mv]|lsm|wam|err|qa|src|tid|count|matchtag"
    r"|browse|thumb(nail)?|preview|ql|hillshade|slope|aspect|ortho)$",
    re.IGNORECASE,
)
_QUALITY_FOLDERS = {"auxfiles", "preview"}
_HEIGHTS = re.compile(r"(^|[_.-])(dem|dsm|dtm|elev(ation)?)$", re.IGNORECASE)
_SIDECAR = re.compile(
    r"\.(prj|wld|tfw|tiff?w|pgw|pngw|erw|exrw|hdr|blw|j2w|ige|\w+\.(aux\.xml|msk))", re.IGNORECASE
)
_SPARE_DISK = 1 << 26

_Unpacking = Iterator[tuple[Path, str] | None]


def is_archive(path: Path) -> bool:
    return path.suffix.lower() in (".zip", ".gz")


def unpack(path: Path, folder: Path) -> _Unpacking:
    """Yield each unpacked elevation file with a name for messages, and None now and then while busy."""
    with blaming(str(path)):
        start = first_bytes(path)
        if path.suffix.lower() == ".zip" and start.startswith(b"PK"):
            yield from _unzip(path, folder)
        elif start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as source:
                yield from _copy(source, folder / path.stem, path.stat().st_size)
            for sidecar in path.parent.iterdir():
                if _belongs(sidecar.name, Path(path.stem).stem) and sidecar.is_file():
                    shutil.copyfile(sidecar, folder / sidecar.name)
            yield folder / path.stem, str(path)
        else:
            raise BadFile("is no archive in spite of its name. Copy or download it again.")


def _belongs(name: str, stem: str) -> bool:
    return name.startswith(stem) and bool(_SIDECAR.fullmatch(name, len(stem)))


def _unzip(path: Path, folder: Path) -> _Unpacking:
    if not zipfile.is_zipfile(path):
        raise cut_short()
    with zipfile.ZipFile(path) as archive:
        members = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
        grids, families = _grids(list(members)), defaultdict(list)
        for name in members:
            families[name.parent, name.name.partition(".")[0]].append(name)
        wanted = {
            grid: [grid] + [
                name for name in families[grid.parent, grid.name.partition(".")[0]]
                if _belongs(name.name, grid.stem)
            ]
            for grid in grids
        }  # fmt: skip
        _check_room(sum(members[n].file_size for names in wanted.values() for n in names), folder)
        for index, (grid, names) in enumerate(wanted.items()):
            (place := folder / str(index)).mkdir()
            stem = re.sub(r"[^\w.-]", "_", grid.stem)  # a name that any system takes
            for name in names:
                if (member := members[name]).flag_bits & 1:
                    raise BadFile("needs a password. Unpack it first.")
                with blaming(f"{name} in {path}"), archive.open(member) as source:
                    target = place / (stem + name.name[len(grid.stem) :])
                    yield from _copy(source, target, member.compress_size, member.file_size)
            yield place / (stem + grid.suffix), f"{grid} in {path}"


def _grids(names: list[PurePosixPath]) -> list[PurePosixPath]:
    names = [
        name
        for name in names
        if not (name.name.startswith(".") or _QUALITY_LAYER.search(name.stem))
        and name.parent.name.lower() not in _QUALITY_FOLDERS
    ]
    for suffixes in _KINDS:
        if grids := sorted(name for name in names if name.suffix.lower() in suffixes):
            if len(grids) > MOST_MEMBERS:
                raise BadFile(
                    f"holds {len(grids):,} grids, and the limit is {MOST_MEMBERS:,}. Unpack it, and "
                    "choose some."
                )
            return _without_siblings(grids)
    raise BadFile("holds no elevation file, such as a .tif, .hgt or .asc. Choose another.")


def _without_siblings(grids: list[PurePosixPath]) -> list[PurePosixPath]:
    """Drop the other layers of a tile: beside X_DEM, any X_ABC is one, whatever ABC is."""
    tiles = {_HEIGHTS.sub("", grid.stem) for grid in grids if _HEIGHTS.search(grid.stem)}
    return [
        grid
        for grid in grids
        if _HEIGHTS.search(grid.stem)
        or not (layer := re.fullmatch(r"(.+)[_.-][A-Za-z]{3}", grid.stem))
        or layer[1] not in tiles
    ]


def _check_room(size: int, folder: Path) -> None:
    if size > (shutil.disk_usage(folder).free - _SPARE_DISK) // 2:
        raise BadFile(
            f"unpacks to at least {size / 2**30:,.1f} GiB, and the limit is half of what is free in "
            f"{folder.parent}. Unpack it elsewhere, or set TMPDIR."
        )


def _copy(
    source: IO[bytes] | BufferedIOBase, target: Path, packed: int, declared: int = 0
) -> Iterator[None]:
    """Unpack one file. Its header is read first, and no more is written than that accounts for."""
    data, done = source.read(HEAD_BYTES), 0
    most = allowance(target, data) or blind_allowance(packed)
    room = shutil.disk_usage(target.parent).free
    with target.open("wb") as file:
        while data:
            if max(done := done + len(data), declared) > most:
                raise BadFile(
                    f"unpacks to over {most:,} bytes, which is the limit for such a file. If it is "
                    "sound, unpack it yourself."
                )
            if done > (room - _SPARE_DISK) // 2:
                _check_room(done, target.parent)
            file.write(data)
            yield None
            data = source.read(1 << 21)
