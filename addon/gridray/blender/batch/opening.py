"""Opens a job's .blend file, and says what was lost on the way."""

import io
import os
from collections import defaultdict
from contextlib import redirect_stdout
from pathlib import Path

import bpy

from ...errors import GridrayError

_MOST_NAMED = 5


def cause_of(error: RuntimeError) -> str:
    """Return the first line of an operator's error, without its prefixes."""
    return str(error).strip().splitlines()[0].removeprefix("Error: ").removeprefix("Gridray: ")


def _load(path: Path) -> list[str]:
    """Open the file, and return the warnings and errors that Blender reported."""
    use_scripts, printed = bpy.context.preferences.filepaths.use_scripts_auto_execute, io.StringIO()
    try:
        with redirect_stdout(printed):
            bpy.ops.wm.open_mainfile(filepath=str(path), load_ui=False, use_scripts=use_scripts)
    except RuntimeError as error:
        if not bpy.data.filepath:
            raise GridrayError(
                f'"{path}" could not be read ({cause_of(error)}). It is damaged, no .blend file, or '
                f"from a Blender newer than {bpy.app.version_string}. Try its .blend1 backup."
            ) from error
        printed.write(str(error))
    print(printed.getvalue(), end="")
    reports = (line.partition(": ") for line in printed.getvalue().splitlines())
    return list(dict.fromkeys(text for kind, _, text in reports if kind in ("Warning", "Error")))


def _found_from(folder: Path) -> int:
    """Count the open file's relative paths that exist when they start from `folder`."""
    paths = [each[2:] for each in bpy.utils.blend_paths(local=True) if each.startswith("//")]
    return sum(Path(os.path.normpath(folder / each.replace("\\", "/"))).exists() for each in paths)


def _lost_links() -> list[str]:
    lost = defaultdict(list)
    for library in bpy.data.libraries:
        for block in library.users_id if not library.is_missing else ():
            if block.is_missing:
                lost[library.filepath].append(f'{block.id_type.lower()} "{block.name}"')
    return [
        f'The linked file "{library.filepath}" was not found, so what it holds is not rendered.'
        for library in bpy.data.libraries
        if library.is_missing
    ] + [
        f'The linked file "{path}" no longer has the {", ".join(names[:_MOST_NAMED])}'
        f"{' and more' * (len(names) > _MOST_NAMED)}. That is not rendered; link it again."
        for path, names in lost.items()
    ]


def _from_newer_blenders(path: Path) -> list[str]:
    files = [
        (path, bpy.data.version),
        *((each.filepath, each.version) for each in bpy.data.libraries),
    ]
    return [
        f'"{name}" was saved by Blender {version[0]}.{version[1]}, and {bpy.app.version_string} may '
        "lose some of it. Name a newer Blender with --blender."
        for name, version in files
        if version[:2] > bpy.app.version[:2]
    ]


def open_blend(path: Path) -> list[str]:
    """Open a .blend file, and return warnings about what could not be loaded.

    Relative paths start beside a symbolic link, as in Blender, unless more of them are found beside
    the file that it leads to.
    """
    said, target = _load(path), path.resolve()
    if _found_from(target.parent) > _found_from(path.parent):
        said = _load(target)
    links, newer = _lost_links(), _from_newer_blenders(path)
    told = ["libraries", "LIB:", "Cannot find lib", "Unable to open"] * bool(links)
    told += ["newer Blender"] * bool(newer)
    others = [f"Blender says: {text}" for text in said if not any(part in text for part in told)]
    return newer + links + others
