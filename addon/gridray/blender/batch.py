"""Opening a file and rendering its frames, for the command line."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import bpy

from ..errors import GridrayError
from . import addon, final

_FORMATS = {
    ".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".exr": "OPEN_EXR", ".tif": "TIFF",
    ".tiff": "TIFF", ".webp": "WEBP", ".bmp": "BMP", ".tga": "TARGA", ".hdr": "HDR",
}  # fmt: skip


def _cause(error: RuntimeError) -> str:
    return str(error).strip().splitlines()[0].removeprefix("Error: ").removeprefix("Gridray: ")


def open_file(path: Path, settings: Iterable[tuple[str, str]]) -> range:
    """Open a .blend without running its scripts, and pick Gridray. Returns the scene's frames."""
    if not path.is_file():
        raise GridrayError(f'"{path}" was not found. Check the path.')
    addon.register()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path.resolve()), load_ui=False, use_scripts=False)
    except RuntimeError as error:
        raise GridrayError(
            f'"{path}" could not be read ({_cause(error)}). It is damaged, no .blend file, or from a '
            f"Blender newer than {bpy.app.version_string}. Try its .blend1 backup."
        ) from error
    scene = bpy.context.scene
    scene.render.engine = "GRIDRAY"
    scene.render.use_persistent_data = True
    for name, text in settings:
        apply_setting(scene.gridray, name, text)
    return range(scene.frame_start, scene.frame_end + 1, scene.frame_step)


def current_frame() -> int:
    return int(bpy.context.scene.frame_current)


def apply_setting(settings: bpy.types.PropertyGroup, name: str, text: str) -> None:
    known = type(settings).__annotations__
    name = name.strip().lower()
    if name not in known:
        raise GridrayError(f'There is no setting "{name}". Choose from {", ".join(known)}.')
    described = settings.bl_rna.properties[name]
    value: Any = text.strip().upper()
    if described.type == "ENUM":
        choices = [item.identifier for item in described.enum_items]
        is_valid, wanted = value in choices, f"one of {', '.join(choices)}"
    else:
        kind = int if described.type == "INT" else float
        wanted = (
            f"a {'whole ' * (kind is int)}number from {described.hard_min} to {described.hard_max}"
        )
        try:
            value = kind(text)
            is_valid = described.hard_min <= value <= described.hard_max
        except ValueError:
            is_valid = False
    if not is_valid:
        raise GridrayError(f'The setting "{name}" cannot be "{text}". It is {wanted}.')
    setattr(settings, name, value)


def frame_path(pattern: Path, frame: int) -> Path:
    """The last run of # in the file's name becomes the frame number, padded to that length."""
    name = re.sub(r"#+(?=[^#]*$)", lambda run: f"{frame:0{len(run[0])}}", pattern.name)
    return pattern.with_name(name)


def _choose_format(pattern: Path) -> None:
    suffix, image = pattern.suffix.lower(), bpy.context.scene.render.image_settings
    if suffix not in _FORMATS:
        raise GridrayError(f'"{pattern}" names no picture format. End it in {", ".join(_FORMATS)}.')
    if not image.file_format.startswith(_FORMATS[suffix]):
        if hasattr(image, "media_type"):
            image.media_type = "IMAGE"
        image.file_format = _FORMATS[suffix]


def render_frames(frames: Sequence[int], pattern: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Yields each frame's file and figures, once it is written."""
    _choose_format(pattern)
    pattern.parent.mkdir(parents=True, exist_ok=True)
    layers: list[dict[str, Any]] = []
    final.listeners.append(layers.append)
    try:
        for frame in frames:
            layers.clear()
            path = frame_path(pattern, frame)
            _render_to(path, frame)
            yield path, _merged(frame, layers)
    finally:
        final.listeners.remove(layers.append)


def _render_to(path: Path, frame: int) -> None:
    scene = bpy.context.scene
    scene.frame_set(frame)
    if not scene.camera:
        raise GridrayError(
            f'Scene "{scene.name}" has no camera. Add one, or set the scene\'s camera.'
        )
    partial = path.with_name(f".{path.name}.part")
    try:
        bpy.ops.render.render()
        result = next(image for image in bpy.data.images if image.type == "RENDER_RESULT")
        result.save_render(str(partial.resolve()))
        partial.replace(path)
    except RuntimeError as error:
        raise GridrayError(f'Frame {frame} was not written to "{path}". {_cause(error)}') from error
    finally:
        partial.unlink(missing_ok=True)


def _merged(frame: int, layers: list[dict[str, Any]]) -> dict[str, Any]:
    """The figures of a frame's view layers together."""
    merged: dict[str, Any] = {"frame": frame}
    for name in ("export_s", "build_s", "trace_s", "meshes_built", "rays"):
        merged[name] = sum(layer[name] for layer in layers)
    for name in ("steps_per_ray", "tests_per_ray"):
        merged[name] = sum(layer[name] * layer["rays"] for layer in layers) / max(merged["rays"], 1)
    return merged | {"device": layers[0]["device"] if layers else None}
