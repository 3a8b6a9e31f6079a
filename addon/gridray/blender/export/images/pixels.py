"""The pixels of Blender's images."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene.image import MOST_TEXELS, Image, TextureLimit
from ..working_space import WorkingSpace
from . import alpha, decoding
from .colour_spaces import Encoding, converted, encoding_of


@dataclass(frozen=True)
class Tile:
    image: Image
    encoding: Encoding


@dataclass(frozen=True)
class Picture:
    tiles: dict[int, Tile]  # by UDIM number
    is_tiled: bool
    is_premultiplied: bool
    warnings: tuple[str, ...]


class _UnreadableError(Exception):
    pass


Pictures = dict[tuple[Any, ...], Picture]  # a key starts with the image's `session_uid`


class Images:
    """The images of one material. Those in `known` are not read again, and new ones join them."""

    def __init__(
        self,
        known: Pictures,
        decoder: Callable[[], decoding.Decoder],
        limit: TextureLimit | None = None,
    ) -> None:
        self._known, self._decoder, self._limit = known, decoder, limit
        self.used: Pictures = {}
        self.follow_the_frame = False  # whether any of the images is a sequence

    def get(self, image: Any, user: Any, frame: int, warn: Callable[[str], None]) -> Picture | None:
        if not image:
            warn("has no image, and is magenta. Choose one.")
            return None
        image = image.original
        number = _frame_of(user, frame) if image.source == "SEQUENCE" else 0
        self.follow_the_frame |= image.source == "SEQUENCE"
        key = (
            image.session_uid,
            image.filepath,
            number,
            image.colorspace_settings.name,
            image.alpha_mode,
        )
        if key not in self._known:
            try:
                self._known[key] = _read(image, number, self._decoder(), self._limit)
            except _UnreadableError as error:
                warn(f'is magenta: image "{image.name}" {error}')
                return None
        self.used[key] = picture = self._known[key]
        for warning in picture.warnings:
            warn(warning)
        return picture


def _frame_of(user: Any, frame: int) -> int:
    count, place = max(user.frame_duration, 1), frame - user.frame_start
    return int(
        (place % count if user.use_cyclic else min(max(place, -1), count - 1))
        + 1
        + user.frame_offset
    )


def _read(image: Any, frame: int, decoder: decoding.Decoder, limit: TextureLimit | None) -> Picture:
    warnings: list[str] = []
    warn = warnings.append
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    if image.source == "SEQUENCE":
        name = (
            re.sub(r"\d+(?=\D*$)", lambda digits: f"{frame:0{len(digits[0])}}", path.stem)
            + path.suffix
        )
        tiles = {1001: _read_file(image, path.with_name(name))}
    elif image.source == "TILED":
        packed = {each.tile_number: each.packed_file.data for each in image.packed_files}
        tiles = {}
        for place, tile in enumerate(image.tiles):
            row, column = divmod(tile.number - 1001, 10)
            name = (
                str(path)
                .replace("<UDIM>", str(tile.number))
                .replace("<UVTILE>", f"u{column + 1}_v{row + 1}")
            )
            try:
                source = packed.get(tile.number) or Path(name)
                tiles[tile.number] = _read_file(image, source) if place else _tile(image, source)
            except _UnreadableError as error:
                warn(f'is magenta in tile {tile.number}: image "{image.name}" {error}')
    elif (decoded := decoder.take(image)) is not None:
        tiles = {1001: _as_stored(decoded, image)}
    else:
        if image.source == "MOVIE":
            warn("shows one frame of its movie. Convert the movie to an image sequence.")
        tiles = {1001: _tile(image, image.packed_file.data if image.packed_file else path)}
    if limit:
        tiles = {n: replace(tile, image=limit.applied_to(tile.image)) for n, tile in tiles.items()}
    return Picture(tiles, image.source == "TILED", alpha.blends(image), tuple(warnings))


@contextmanager
def _opened(source: bytes | Path, space: str, alpha_mode: str) -> Iterator[Any]:
    with bpy.data.temp_data() as scratch:
        image = scratch.images.new("Gridray", 1, 1)
        if isinstance(source, bytes):
            image.pack(data=source, data_len=len(source))
        else:
            image.filepath_raw = str(source)
        image.source, image.alpha_mode = "FILE", alpha_mode
        if space:
            image.colorspace_settings.name = space
        else:
            image.colorspace_settings.is_data = True
        yield image


def _read_file(like: Any, source: bytes | Path) -> Tile:
    """Read a tile or a frame through temporary data, since Python sees only an image's first of
    each."""
    with _opened(source, like.colorspace_settings.name, like.alpha_mode) as image:
        return _tile(image, source)


def _encoding(image: Any) -> Encoding | None:
    space = image.colorspace_settings
    return Encoding() if space.is_data else encoding_of(space.name, WorkingSpace.current())


def _as_stored(texels: NDArray[Any], image: Any) -> Tile:
    """From premultiplied texels that are still in the image's colour space."""
    if encoding := _encoding(image):
        return Tile(Image(texels), encoding)
    cover = texels[..., 3:] / np.float32(255)
    share = np.where(cover > 0, cover, 1) if alpha.blends(image) else np.float32(1)
    rgb = np.rint(texels[..., :3] / share).clip(0, 255).astype(np.uint8)
    colours = converted(rgb, image.colorspace_settings.name) * share
    return Tile(Image(np.dstack([colours, cover]).astype(np.float32)), Encoding())


def _tile(image: Any, source: bytes | Path) -> Tile:
    """Blender converts floats to the working space and premultiplies them, and leaves bytes straight.

    Cycles premultiplies the stored numbers, so a file with some transparency is read again.
    """
    texels, blends = _texels(image, source), alpha.blends(image)
    is_a_file = image.source in ("FILE", "TILED") and not image.is_dirty
    is_a_file &= isinstance(source, bytes) or source.is_file()
    if blends and is_a_file and not alpha.is_opaque(texels) and _encoding(image):
        with _opened(source, "", "CHANNEL_PACKED") as stored:
            texels = _texels(stored, source)
            if alpha.is_straight(image.alpha_mode, stored.file_format, source):
                alpha.premultiply(texels)
        return _as_stored(texels, image)
    if image.is_float:
        return Tile(Image(texels), Encoding())
    if blends:
        alpha.premultiply(texels)
    return _as_stored(texels, image)


def _texels(image: Any, source: bytes | Path) -> NDArray[Any]:
    width, height = image.size
    if not width * height:
        path = source if isinstance(source, Path) else image.filepath
        raise _UnreadableError(
            f'could not be read from "{path}". Use File > External Data > Find Missing Files.'
        )
    if width * height > MOST_TEXELS:
        raise _UnreadableError(f"has more than {MOST_TEXELS:,} pixels. Scale it down.")
    texels = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(texels.reshape(-1))
    if image.channels != 4:
        colour = texels[..., :3] if image.channels == 3 else texels[..., :1].repeat(3, axis=2)
        texels = np.dstack([colour, np.ones((height, width), np.float32)])
    if image.alpha_mode == "NONE":
        texels[..., 3] = 1
    if image.is_float:
        return np.nan_to_num(texels, copy=False, posinf=0, neginf=0)
    texels *= 255
    return np.rint(texels, out=texels).astype(np.uint8)
