"""The script that a job's Blender starts with.

It loads the package alone: this Python's other packages may not suit that Blender's Python.
"""

import importlib
import importlib.util
import sys
from pathlib import Path

if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location(
        "gridray", Path(__file__).resolve().parents[1] / "__init__.py"
    )
    assert spec and spec.loader
    sys.modules["gridray"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["gridray"])
    importlib.import_module("gridray.blender.batch.serve").serve()
