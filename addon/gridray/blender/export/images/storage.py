"""Keeps images within a budget of memory.

Those past it go to a temporary file, of which the system holds only the pages that rays read, and
only while it has room for them. That changes no pixel.
"""

import os
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from weakref import WeakSet

import numpy as np

from ....memory import available_bytes, note
from ....scene.image import Image
from .texels import bands

MOST_BYTES = 1 << 31
LEAST_FILED = 1 << 22  # bytes; each file takes one of the process's handles
_ON_DISK = "/var/tmp"  # where /tmp may be memory itself

_held: WeakSet[Image] = WeakSet()
_lock = threading.Lock()


def _filed(image: Image) -> Image:
    folder = _ON_DISK if "TMPDIR" not in os.environ and Path(_ON_DISK).is_dir() else None
    with tempfile.TemporaryFile(prefix="gridray-", dir=folder) as file:
        for band in bands(image.texels):
            file.write(band.tobytes())
        file.flush()
        return Image(np.memmap(file, image.texels.dtype, "r", shape=image.texels.shape))


def kept(image: Image, name: str) -> Image:
    size = image.texels.nbytes
    if size >= LEAST_FILED:
        with _lock:
            held = sum(each.texels.nbytes for each in _held)
            if held + size > min(MOST_BYTES, (held + (available_bytes() or 1 << 60)) // 4):
                with suppress(OSError):  # the disk is full, so memory must do
                    return _filed(image)
            _held.add(image)
    note(image, size, f'image "{name}"')
    return image
