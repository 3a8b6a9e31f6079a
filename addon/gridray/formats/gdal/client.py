"""Starts `worker.py` at the first request, and stops it when it has been idle for a while."""

import atexit
import json
import subprocess
import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...child import start_python

INSTALL = "Install rasterio with the pip of the Python that runs Gridray"
_IDLE_SECONDS = 30
_PATIENT_SECONDS = 120  # for one answer
# A file may name others by URL. With a proxy of no known kind, libcurl opens no connection at all.
_OFFLINE = {
    **dict.fromkeys(("GDAL_HTTP_PROXY", "GDAL_HTTPS_PROXY", "all_proxy"), "none://none"),
    **dict.fromkeys(("http_proxy", "https_proxy", "ftp_proxy"), "none://none"),
    "no_proxy": "", "NO_PROXY": "", "CPL_VSIL_CURL_ALLOWED_FILENAME": "none", "PROJ_NETWORK": "OFF",
    "GDAL_SKIP": "HTTP WMS WMTS WCS OGCAPI STACIT STACTA GTI DAAS EEDAI NGW PLMOSAIC PostGISRaster",
    "GDAL_VRT_ENABLE_PYTHON": "NO", "GDAL_CACHEMAX": "256",
}  # fmt: skip


class GdalError(Exception):
    """An error whose message comes from GDAL."""


class _Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._timer: threading.Timer | None = None
        self._lock = threading.RLock()
        self.loads: bool | None = None  # whether rasterio imports; None until that has been tried

    def start(self) -> None:
        with self._lock:
            if self._process and self._process.poll() is None:
                return
            self.stop()
            try:
                self._process = start_python(Path(__file__).with_name("worker.py"), **_OFFLINE)
            except OSError:
                self.loads = False
                return
            assert self._process.stdout
            self._after(_PATIENT_SECONDS, self._process.kill)
            self.loads = bool(self._process.stdout.readline())
            self._after(_IDLE_SECONDS, self.stop)

    def ask(self, question: list[Any]) -> tuple[Any, bytes]:
        with self._lock:
            self.start()
            if not (self.loads and (process := self._process)):
                raise GdalError("rasterio did not load")
            assert process.stdin and process.stdout
            self._after(_PATIENT_SECONDS, process.kill)
            try:
                process.stdin.write(json.dumps(question).encode() + b"\n")
                process.stdin.flush()
                error, answer, size = json.loads(process.stdout.readline())
                if len(data := process.stdout.read(size)) < size:
                    raise EOFError
            except BaseException as fault:  # Ctrl-C too, after which the next answer would be stale
                self.stop()
                if isinstance(fault, OSError | ValueError | EOFError):
                    raise GdalError("GDAL crashed or took too long") from None
                raise
            self._after(_IDLE_SECONDS, self.stop)
        if error:
            raise GdalError(error)
        return answer, data

    def _after(self, seconds: float, action: Any) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(seconds, action)
        self._timer.daemon = True
        self._timer.start()

    def stop(self) -> None:
        with self._lock:
            if self._timer:
                self._timer.cancel()
            if process := self._process:
                self._process = None
                with suppress(OSError), process:
                    process.kill()

    def kill(self) -> None:
        """Kill the process without taking the lock, which a waiting thread may hold."""
        if process := self._process:
            process.kill()


_worker = _Worker()
atexit.register(_worker.kill)


def is_available() -> bool:
    if not find_spec("rasterio"):
        return False
    if _worker.loads is None:
        _worker.start()
    return bool(_worker.loads)


def ask(job: str, *arguments: Any) -> tuple[Any, bytes]:
    """Runs the function of that name in `worker.py`."""
    return _worker.ask([job, *arguments])
