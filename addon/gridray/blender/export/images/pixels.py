"""The pixels of Blender's images."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....memory import require_room
from ....scene.image import MOST_TEXELS, Image
from ..working_space import WorkingSpace
from . import alpha, decoding
from .colour_spaces import Encoding, converted, encoding_of
from .texels import make_finite

_MOST_FROM_BLENDER = 1 << 29  # pixels; it counts their floats in 32 bits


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

    def __init__(self, known: Pictures, decoder: Callable[[], decoding.Decoder]) -> None:
        self._known, self._decoder = known, decoder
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
                self._known[key] = _read(image, number, self._decoder())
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


def _read(image: Any, frame: int, decoder: decoding.Decoder) -> Picture:
    warnings: list[str] = []
    sources, tiles = decoding.sources_of(image), dict[int, Tile]()
    if image.source == "SEQUENCE":
        path = decoding.path_of(image)
        stem = re.sub(r"\d+(?=\D*$)", lambda digits: f"{frame:0{len(digits[0])}}", path.stem)
        sources = {1001: path.with_name(stem + path.suffix)}
    elif image.source == "MOVIE":
        warnings.append("shows one frame of its movie. Convert the movie to an image sequence.")
    for number, source in sources.items():
        try:
            is_first = not (tiles or warnings or image.source == "SEQUENCE")
            tiles[number] = _read_tile(image, source, is_first or image.source == "MOVIE", decoder)
        except _UnreadableError as error:
            if image.source != "TILED":
                raise
            warnings.append(f'is magenta in tile {number}: image "{image.name}" {error}')
    return Picture(tiles, image.source == "TILED", alpha.blends(image), tuple(warnings))


def _read_tile(image: Any, source: bytes | Path, is_first: bool, decoder: decoding.Decoder) -> Tile:
    is_a_file = image.source in ("FILE", "TILED", "SEQUENCE")
    if is_a_file and (encoding := _encoding(image)) and (decoded := decoder.take(image, source)):
        return Tile(decoded, encoding)
    if is_first:
        texels, encoding = _from_blender(image, source)
    else:  # Python sees only the first of an image's tiles or frames
        with _opened(source, image.colorspace_settings.name, image.alpha_mode) as other:
            texels, encoding = _from_blender(other, source)
    return Tile(decoder.stored(Image(alpha.compacted(texels)), image.name), encoding)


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


def _encoding(image: Any) -> Encoding | None:
    space = image.colorspace_settings
    return Encoding() if space.is_data else encoding_of(space.name, WorkingSpace.current())


def _as_stored(texels: NDArray[Any], image: Any) -> tuple[NDArray[Any], Encoding]:
    """From premultiplied texels that are still in the image's colour space."""
    if encoding := _encoding(image):
        return texels, encoding
    cover = texels[..., 3:] / np.float32(255)
    share = np.where(cover > 0, cover, 1) if alpha.blends(image) else np.float32(1)
    rgb = np.rint(texels[..., :3] / share).clip(0, 255).astype(np.uint8)
    colours = converted(rgb, image.colorspace_settings.name) * share
    return np.dstack([colours, cover]).astype(np.float32), Encoding()


def _from_blender(image: Any, source: bytes | Path) -> tuple[NDArray[Any], Encoding]:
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
        return texels, Encoding()
    if blends:
        alpha.premultiply(texels)
    return _as_stored(texels, image)


def _texels(image: Any, source: bytes | Path) -> NDArray[Any]:
    width, height = image.size
    if not width * height and isinstance(source, Path) and not source.is_file():
        raise _UnreadableError(
            f'was not found at "{source}". Use File > External Data > Find Missing Files.'
        )
    if not width * height:
        place = f' in "{source}"' if isinstance(source, Path) else ""
        raise _UnreadableError(
            f"is damaged{place}, or of a kind that Blender cannot read. Replace it."
        )
    if width * height > MOST_TEXELS:
        raise _UnreadableError(f"has more than {MOST_TEXELS:,} pixels. Scale it down.")
    if width * height >= _MOST_FROM_BLENDER:
        raise _UnreadableError(
            f"has {_MOST_FROM_BLENDER:,} pixels or more. Save it as PNG, JPEG, TIFF or OpenEXR."
        )
    require_room(20 * width * height)
    texels = np.empty((height, width, image.channels), np.float32)
    image.pixels.foreach_get(texels.reshape(-1))
    if image.channels != 4:
        colour = texels[..., :3] if image.channels == 3 else texels[..., :1].repeat(3, axis=2)
        texels = np.dstack([colour, np.ones((height, width), np.float32)])
    if image.alpha_mode == "NONE":
        texels[..., 3] = 1
    if image.is_float:
        make_finite(texels)
        return texels
    texels *= 255
    return np.rint(texels, out=texels).astype(np.uint8)
