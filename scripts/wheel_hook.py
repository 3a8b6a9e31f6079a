"""Builds the CPU kernels when the wheel is built, and packs the kernels' source for NVRTC."""

import runpy
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelHook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        kernels = runpy.run_path(str(Path(self.root, "scripts", "build_kernels.py")))
        target = kernels["TARGETS"][kernels["this_platform"]()]
        self._scratch = Path(tempfile.mkdtemp())
        if version == "editable":
            kernels["build"](target, kernels["PACKAGE"] / "device")
            return
        library = kernels["build"](target, self._scratch)
        build_data["force_include"][str(library)] = f"gridray/device/{library.name}"
        build_data["force_include"][str(kernels["KERNELS"])] = "gridray/kernels"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{target.wheel_tag}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._scratch)
