"""A second Python, for libraries that must stay out of Blender's process."""

import os
import subprocess
import sys
from pathlib import Path


def start_python(program: Path, *arguments: str, **environment: str) -> subprocess.Popen[bytes]:
    """It finds the packages that this one finds. Its input and output are pipes."""
    modules = os.pathsep.join(map(str, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-S", program, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": modules, "OPENBLAS_NUM_THREADS": "1"} | environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
