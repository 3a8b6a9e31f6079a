"""The image of a unit: from the zip, from the cache on disk, or from NVRTC.

NVRTC runs in child processes, one for each core. So it can be stopped and cannot take Blender down.
All devices of a process share its jobs, and processes take turns at each file of the cache.
"""

import atexit
import os
import subprocess
import threading
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

from ...child import start_python
from ...errors import DeviceError
from ..cpu import core_count
from . import nvrtc
from .driver import INSTALL
from .units import Unit

SHIPPED = Path(__file__).with_name("compiled")
SHIPPED_PTX = 75  # for GPUs that have no machine code there
_MOST_AT_ONCE = 16  # each takes up to half a gigabyte
_MOST_CACHED = 800  # files; a zip has about 500, and each formula adds a few


def file_name(unit: Unit, target: str) -> str:
    return f"{unit.digest}.{target}.image"


def cache_folder() -> Path:
    """Return the cache's folder. It is inside CuPy's, so that CUPY_CACHE_DIR moves both."""
    root = os.environ.get("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache")  # noqa: PTH111
    return Path(root, "gridray").absolute()


def require_compiler() -> None:
    if not (SHIPPED.is_dir() or nvrtc.find_library()):
        raise DeviceError(
            f"NVRTC 12 or 13, which compiles the kernels, is not installed. {INSTALL}"
        )


def _shipped(unit: Unit, target: str) -> bytes | None:
    kind, _, number = target.partition("_")
    capability = int(number)
    fitting = [
        f"sm_{each}" for each in range(capability, capability // 10 * 10 - 1, -1) if kind == "sm"
    ]
    fitting += [f"compute_{SHIPPED_PTX}"] * (capability >= SHIPPED_PTX)
    images = (nvrtc.read_image(SHIPPED / file_name(unit, each)) for each in fitting)
    return next(filter(None, images), None)


class _Job:
    _cores = threading.Semaphore(min(core_count(), _MOST_AT_ONCE))
    _spare_core = threading.Semaphore()  # for tapes, which nobody waits for

    def __init__(self, unit: Unit, target: str, path: Path) -> None:
        self.unit, self._target, self._path = unit, target, path
        self.image: Future[bytes] = Future()
        self._process: subprocess.Popen[bytes] | None = None
        self._is_stopped = False

    def run(self) -> None:
        try:
            with self._spare_core if self.unit.tapes else self._cores:
                self.image.set_result(self._compile())
        except Exception as error:
            cause = next((line for line in str(error).splitlines() if "error" in line), error)
            message = f"NVRTC could not compile {self.unit.kernels[0]} ({cause}). {INSTALL}"
            self.image.set_exception(DeviceError(message))
        with _lock:
            del _jobs[self._path]

    def stop(self) -> None:
        self._is_stopped = True
        if self._process:
            self._process.kill()

    def _compile(self, may_retry: bool = True) -> bytes:
        if self._is_stopped:
            raise nvrtc.NvrtcError("it was stopped")
        arguments = (self._target, str(self._path), "10" if self.unit.tapes else "0")
        self._process = process = start_python(Path(nvrtc.__file__), *arguments)
        output = process.communicate(self.unit.source)[0]
        # NVRTC 12.9 can crash on a source that it compiles at the next try. An error gives 1.
        if may_retry and process.returncode not in (0, 1):
            return self._compile(may_retry=False)
        if process.returncode:
            ending = f"it ended with status {process.returncode}"
            raise nvrtc.NvrtcError(output[:4000].decode(errors="replace") or ending)
        _prune(self._path.parent)
        return output


_jobs: dict[Path, _Job] = {}
_lock = threading.Lock()


def order(unit: Unit, target: str) -> Future[bytes]:
    """Return a future for a unit's image, and start compiling it unless it is shipped or cached.

    Compiling a unit with tapes stops the jobs for any other tapes.
    """
    path = cache_folder() / file_name(unit, target)
    if image := _shipped(unit, target) or nvrtc.read_image(path):
        with suppress(OSError):
            os.utime(path)
        found: Future[bytes] = Future()
        found.set_result(image)
        return found
    with _lock:
        for job in _jobs.values():
            if unit.tapes and job.unit.tapes not in ("", unit.tapes):
                job.stop()
        if path not in _jobs:
            _jobs[path] = _Job(unit, target, path)
            threading.Thread(target=_jobs[path].run, name="Gridray compiler", daemon=True).start()
        return _jobs[path].image


@atexit.register
def stop_all() -> None:
    with _lock:
        for job in _jobs.values():
            job.stop()


def _prune(folder: Path) -> None:
    """Drops the images that have gone unused for longest."""
    with suppress(OSError):
        by_age = sorted(folder.glob("*.image"), key=lambda path: -path.stat().st_mtime)
        for path in by_age[_MOST_CACHED:]:
            path.unlink()
            path.with_suffix(".lock").unlink(missing_ok=True)
