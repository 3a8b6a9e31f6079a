"""Decodes 8-bit PNG and JPEG images on all cores, while the rest of the scene is exported.

Blender decodes one image after another, and then gives Python its pixels as floats.
"""

import struct
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....scene.image import MOST_TEXELS
from . import alpha

_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff"

Texels = NDArray[np.uint8]


def _decode(source: bytes | Path, ignores_alpha: bool, premultiplies: bool) -> Texels | None:
    """Decode a file to RGBA, or return None to leave it to Blender, which reports any damage."""
    try:
        import imagecodecs

        if isinstance(source, Path):
            with source.open("rb") as file:
                start = file.read(len(_PNG))
                source = start + file.read() if start.startswith((_PNG, _JPEG)) else b""
        if source.startswith(_PNG):
            width, height, depth = struct.unpack_from(">IIB", source, 16)
            if depth != 8 or width * height > MOST_TEXELS:
                return None
            pixels = imagecodecs.png_decode(source)
        elif source.startswith(_JPEG):
            pixels = imagecodecs.jpeg8_decode(source, outcolorspace="RGBA")
        else:
            return None
    except (ImportError, OSError, RuntimeError, ValueError, MemoryError, struct.error):
        return None
    pixels = pixels.reshape(*pixels.shape[:2], -1)[::-1]
    if pixels.dtype != np.uint8 or pixels[..., 0].size > MOST_TEXELS:
        return None
    channels = pixels.shape[2]
    texels = np.empty((*pixels.shape[:2], 4), np.uint8)
    if channels == 4:
        texels[...] = pixels
    else:
        for channel in range(3):
            texels[..., channel] = pixels[..., channel if channels == 3 else 0]
        texels[..., 3] = pixels[..., 1] if channels == 2 else 255
    if ignores_alpha:
        texels[..., 3] = 255
    elif premultiplies:
        alpha.premultiply(texels)
    return texels


class Decoder:
    """Decodes the images of one export in threads, which touch none of Blender's data."""

    def __init__(self, images: Iterable[bpy.types.Image], threads: int) -> None:
        """Start decoding `images`, the original data-blocks that the export may ask for."""
        self._pool = ThreadPoolExecutor(max(threads - 1, 1), "Gridray images")
        self._jobs: dict[int, tuple[Future[Texels | None], tuple[Any, ...]]] = {}
        # The threads start at the end of the list, and the caller at its beginning.
        for image in reversed(list(images)):
            if image.source != "FILE" or image.is_dirty or image.use_multiview:
                continue
            source = (
                image.packed_file.data
                if image.packed_file
                else Path(bpy.path.abspath(image.filepath, library=image.library))
            )
            multiplies = alpha.blends(image) and alpha.is_straight(image.alpha_mode, "PNG", source)
            arguments = (source, image.alpha_mode == "NONE", multiplies)
            self._jobs[image.session_uid] = self._pool.submit(_decode, *arguments), arguments

    def take(self, image: bpy.types.Image) -> Texels | None:
        """Return an image's RGBA texels, bottom row first, or None if Blender has to read it."""
        if not (job := self._jobs.pop(image.session_uid, None)):
            return None
        future, arguments = job
        return _decode(*arguments) if future.cancel() else future.result()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._jobs.clear()
