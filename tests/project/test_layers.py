"""The shape of the source: which modules may import which, and how full a folder may be."""

import ast
import graphlib
import subprocess
from collections import Counter
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path, PurePosixPath

import pytest

ROOT = Path(__file__).resolve().parents[2]
ADDON = ROOT / "addon"
MOST_FILES = 24
BLENDERS_MODULES = ("bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "gpu_extras")

# From the top down. Each of these packages and modules imports only from the lines below its own.
LAYERS = (
    "__main__ __init__",
    "cli api",
    "blender jobs",
    "doctor relief solids",
    "formats tracer",
    "device scene protocol",
    "kernel_variants",
    "layout exit_status",
    "child errors files kernel_source memory srgb version",
)


def _name_of(path: Path) -> str:
    return ".".join(path.relative_to(ADDON).with_suffix("").parts).removesuffix(".__init__")


def _imported_by(path: Path, modules: set[str]) -> Iterator[str]:
    """The modules that a file imports anywhere, even in a function or only for its annotations."""
    package = _name_of(path.parent)
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield member if (member := f"{source}.{alias.name}") in modules else source


@cache
def imports() -> dict[str, set[str]]:
    """For each of Gridray's modules, all that it imports."""
    paths = {_name_of(path): path for path in (ADDON / "gridray").rglob("*.py")}
    return {name: set(_imported_by(path, set(paths))) for name, path in paths.items()}


def _top_of(module: str) -> str:
    return [*module.split("."), "__init__"][1]


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "gridray"


def test_no_module_is_in_an_import_circle() -> None:
    graph = {name: set(filter(_is_ours, imported)) for name, imported in imports().items()}
    circles = []
    while True:
        try:
            graphlib.TopologicalSorter(graph).prepare()
            break
        except graphlib.CycleError as error:
            circle = error.args[1]  # each is imported by the next
            circles.append(" imports ".join(circle[::-1]))
            graph[circle[1]].remove(circle[0])
    assert not circles


def test_packages_import_only_downward() -> None:
    depths = {name: depth for depth, layer in enumerate(LAYERS) for name in layer.split()}
    assert set(map(_top_of, imports())) == set(depths), "Give each package its place in LAYERS."
    assert not [
        f"{name} imports {other}"
        for name, imported in imports().items()
        for other in filter(_is_ours, imported)
        if _top_of(other) != _top_of(name) and depths[_top_of(other)] <= depths[_top_of(name)]
    ]


def test_only_the_blender_package_imports_bpy() -> None:
    assert not [
        f"{name} imports {other}"
        for name, imported in imports().items()
        for other in imported
        if other.partition(".")[0] in BLENDERS_MODULES and _top_of(name) != "blender"
    ]


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a Git checkout")
def test_no_folder_is_crowded() -> None:
    command = ["git", "ls-files", "-z", "addon", "kernels", "scripts", "tests"]
    listed = subprocess.check_output(command, cwd=ROOT, encoding="utf-8").rstrip("\0").split("\0")
    counts = Counter(str(PurePosixPath(path).parent) for path in listed)
    assert not {folder: count for folder, count in counts.items() if count > MOST_FILES}
