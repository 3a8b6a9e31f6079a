"""The pixels of Blender's images."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....scene.image import MOST_TEXELS, Image, TextureLimit
from . import decoding


@dataclass(frozen=True)
class Picture:
    tiles: dict[int, Image]  # by UDIM number
    is_tiled: bool
    is_srgb: bool  # to be decoded after filtering, as Cycles does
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
    space = image.colorspace_settings
    blends = decoding.blends(image)
    path = Path(bpy.path.abspath(image.filepath, library=image.library))
    if image.source == "SEQUENCE":
        name = (
            re.sub(r"\d+(?=\D*$)", lambda digits: f"{frame:0{len(digits[0])}}", path.stem)
            + path.suffix
        )
        tiles = {1001: _read_file(image, path.with_name(name), None, blends)}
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
                data = packed.get(tile.number)
                tiles[tile.number] = (
                    _read_file(image, Path(name), data, blends)
                    if place
                    else _texels(image, path, blends)
                )
            except _UnreadableError as error:
                warn(f'is magenta in tile {tile.number}: image "{image.name}" {error}')
    elif (decoded := decoder.take(image)) is not None:
        tiles = {1001: Image(decoded)}
    else:
        if image.source == "MOVIE":
            warn("shows one frame of its movie. Convert the movie to an image sequence.")
        tiles = {1001: _texels(image, path, blends)}
    if limit:
        tiles = {number: limit.applied_to(tile) for number, tile in tiles.items()}

    # Blender turns floats into its working space, but leaves bytes as they are.
    has_bytes = any(tile.texels.dtype == np.uint8 for tile in tiles.values())
    is_srgb = has_bytes and not space.is_data and "linear" not in space.name.lower()
    if has_bytes and not space.is_data and space.name not in ("sRGB", "Linear Rec.709"):
        warn(f"reads the colour space {space.name} as {'sRGB' if is_srgb else 'Linear Rec.709'}.")
    return Picture(tiles, image.source == "TILED", is_srgb, blends, tuple(warnings))


def _read_file(like: Any, path: Path, data: bytes | None, blends: bool) -> Image:
    """Read a tile or a frame through temporary data, since Python sees only an image's first of
    each."""
    with bpy.data.temp_data() as scratch:
        image = scratch.images.new("Gridray", 1, 1)
        if data:
            image.pack(data=data, data_len=len(data))
        image.filepath_raw, image.source = str(path), "FILE"
        image.colorspace_settings.name, image.alpha_mode = (
            like.colorspace_settings.name,
            like.alpha_mode,
        )
        return _texels(image, path, blends)


def _texels(image: Any, path: Path, blends: bool) -> Image:
    width, height = image.size
    if not width * height:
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
        return Image(np.nan_to_num(texels, copy=False, posinf=0, neginf=0))
    texels *= 255
    return Image(decoding.apply_alpha(np.rint(texels, out=texels).astype(np.uint8), False, blends))
