"""Reads the strands of a particle system out of Blender's memory, since Python is given them only
a point at a time.

The operating system does the reading, by way of a small file, and so gives an error where a wrong
address would crash. A layout other than the one described here gives None.
"""

import ctypes
import os
import tempfile
from typing import Any

import numpy as np
from numpy.typing import NDArray

# `ParticleSystem` starts with these pointers.
_POINTERS = (
    "next",
    "prev",
    "part",
    "particles",
    "child",
    "edit",
    "free_edit",
    "pathcache",
    "childcache",
)
# A `ParticleCacheKey` is this many words: a position first, and its strand's last step at the end.
_KEY_WORDS = 15
_STRANDS_PER_CHUNK = 1024  # Blender allocates this many strands in one block


class _UnknownLayoutError(Exception):
    pass


def read_path_cache(system: Any, with_parents: bool, steps: int) -> NDArray[np.float32] | None:
    """Return (strands, steps, 3) in world space. A short strand repeats its last point."""
    try:
        with tempfile.TemporaryFile(buffering=0) as scratch:
            fields = dict(
                zip(
                    _POINTERS,
                    _addresses(scratch, system.as_pointer(), len(_POINTERS)).tolist(),
                    strict=True,
                )
            )
            if fields["part"] != system.settings.as_pointer():
                return None
            counts = {
                "pathcache": len(system.particles) * with_parents,
                "childcache": len(system.child_particles),
            }
            points = np.empty((sum(counts.values()), steps, 3), np.float32)
            done = 0
            for name, count in counts.items():
                strands = _addresses(scratch, fields[name], count)
                for first in range(0, count, _STRANDS_PER_CHUNK):
                    chunk = strands[first : first + _STRANDS_PER_CHUNK]
                    _read_chunk(scratch, chunk, points[done : done + len(chunk)])
                    done += len(chunk)
            return points
    except (OSError, _UnknownLayoutError):
        return None


def _copy(scratch: Any, address: int, size: int) -> bytes:
    if not size:
        return b""
    scratch.seek(0)
    if (
        not address
        or os.write(scratch.fileno(), (ctypes.c_char * size).from_address(address)) != size
    ):
        raise _UnknownLayoutError
    scratch.seek(0)
    return bytes(scratch.read(size))


def _addresses(scratch: Any, address: int, count: int) -> NDArray[np.int64]:
    return np.frombuffer(_copy(scratch, address, 8 * count), np.int64)


def _read_chunk(scratch: Any, strands: NDArray[np.int64], into: NDArray[np.float32]) -> None:
    count, steps, _ = into.shape
    stride = int(strands[1] - strands[0]) if count > 1 else 4 * _KEY_WORDS * steps
    keys, rest = divmod(stride, 4 * _KEY_WORDS)
    if rest or not steps <= keys <= 4 * steps + 1024 or (np.diff(strands) != stride).any():
        raise _UnknownLayoutError
    words = np.frombuffer(_copy(scratch, int(strands[0]), stride * count), np.float32)
    words = words.reshape(count, keys, _KEY_WORDS)
    into[...] = words[:, :steps, :3]
    lasts = words[:, 0, -1].view(np.int32)
    if len(short := np.flatnonzero(lasts < steps - 1)):
        kept = np.minimum(np.arange(steps), lasts[short, None].clip(0))
        into[short] = into[short[:, None], kept] * (lasts[short] >= 0)[:, None, None]
