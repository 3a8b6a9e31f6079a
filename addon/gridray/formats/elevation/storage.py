"""Room for a grid of heights: memory if there is plenty, else a temporary file."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...memory import available_bytes
from ..files import BadFile

_ASSUMED_FREE = 8 << 30  # where the system does not tell


def temporary_folder() -> str:
    """Return a folder for temporary files, on a disk if possible: many Linux systems keep /tmp in
    memory."""
    on_disk = Path("/var/tmp")
    if os.name == "posix" and "TMPDIR" not in os.environ and os.access(on_disk, os.W_OK):
        return str(on_disk)
    return tempfile.gettempdir()


def allocate(shape: tuple[int, int]) -> NDArray[np.float32]:
    size = 4 * shape[0] * shape[1]
    available = available_bytes()
    if size <= (_ASSUMED_FREE if available is None else available) // 2:
        return np.empty(shape, np.float32)
    folder = temporary_folder()
    if size > shutil.disk_usage(folder).free:  # a full disk under a mapping kills the process
        raise BadFile(
            f"needs {size / 2**30:.1f} GiB, which neither memory nor {folder} has free. "
            "Make room, or set TMPDIR to a folder on a larger disk."
        )
    with tempfile.TemporaryFile(dir=folder) as file:  # it lasts as long as the mapping
        return np.asarray(np.memmap(file, np.float32, "w+", shape=shape))
