"""Decodes image files on all cores, while the rest of the scene is exported.

Blender decodes one image after another, and then gives Python four floats for each pixel.
"""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, NamedTuple

import bpy

from ....scene.image import Image, TextureLimit
from . import alpha, codecs, storage
from .texels import make_finite

_SECONDS_BETWEEN_CHECKS = 0.05
_MOST_THREADS = 8  # each holds a whole image


class _Request(NamedTuple):
    source: bytes | Path
    alpha_mode: str
    blends: bool

    @staticmethod
    def of(image: Any, source: bytes | Path) -> "_Request":
        return _Request(source, image.alpha_mode, alpha.blends(image))


def path_of(image: Any) -> Path:
    return Path(bpy.path.abspath(image.filepath, library=image.library))


def sources_of(image: Any) -> dict[int, bytes | Path]:
    """The contents or the path of an image's file, or of each of its tiles', by UDIM number."""
    if image.source != "TILED":
        return {1001: image.packed_file.data if image.packed_file else path_of(image)}
    packed = {each.tile_number: each.packed_file.data for each in image.packed_files}
    pattern, sources = str(path_of(image)), {}
    for number in (tile.number for tile in image.tiles):
        row, column = divmod(number - 1001, 10)
        name = pattern.replace("<UDIM>", str(number)).replace(
            "<UVTILE>", f"u{column + 1}_v{row + 1}"
        )
        sources[number] = packed.get(number) or Path(name)
    return sources


class Decoder:
    """Decodes the images of one export in threads, which touch none of Blender's data."""

    def __init__(
        self,
        images: Iterable[bpy.types.Image],
        threads: int,
        limit: TextureLimit | None = None,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        """Start decoding `images`, the original data-blocks that the export may ask for."""
        self._limit, self._checkpoint = limit, checkpoint
        self._pool = ThreadPoolExecutor(min(threads, _MOST_THREADS), "Gridray images")
        self._jobs: dict[_Request, Future[Image | None]] = {}
        self._is_closed = threading.Event()
        for image in images:
            if image.source in ("FILE", "TILED") and not (image.is_dirty or image.use_multiview):
                for source in sources_of(image).values():
                    self._start(_Request.of(image, source), image.name)

    def take(self, image: bpy.types.Image, source: bytes | Path) -> Image | None:
        """Return one of an image's files, premultiplied, or None if Blender has to read it."""
        if image.is_dirty or image.use_multiview:
            return None
        job = self._start(_Request.of(image, source), image.name)
        while wait([job], _SECONDS_BETWEEN_CHECKS).not_done:
            self._checkpoint()
        return job.result()

    def stored(self, image: Image, name: str) -> Image:
        """Return an image as it is to be kept: within Simplify's limit and the budget of memory."""
        return storage.kept(self._limit.applied_to(image) if self._limit else image, name)

    def close(self) -> None:
        self._is_closed.set()
        self._pool.shutdown(wait=False, cancel_futures=True)
        self._jobs.clear()

    def _start(self, request: _Request, name: str) -> Future[Image | None]:
        if request not in self._jobs:
            self._jobs[request] = self._pool.submit(self._decode, request, name)
        return self._jobs[request]

    def _decode(self, request: _Request, name: str) -> Image | None:
        source, mode, blends = request
        if not (decoded := codecs.decode(source)) or self._is_closed.is_set():
            return None
        file_format, texels = decoded
        del decoded
        make_finite(texels := alpha.compacted(texels, mode == "NONE"))
        if blends and texels.shape[2] % 2 == 0 and alpha.is_straight(mode, file_format, source):
            alpha.premultiply(texels)
        return self.stored(Image(texels[::-1]), name)
