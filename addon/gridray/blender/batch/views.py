"""The files of a stereoscopic frame."""

from contextlib import suppress
from pathlib import Path

import bpy

from ...errors import GridrayError


def rendered(render: bpy.types.RenderSettings) -> dict[str, str]:
    """Each view's suffix, by its name. There are none without stereoscopy."""
    views = render.stereo_views if render.views_format == "STEREO_3D" else render.views
    return {view.name: view.file_suffix for view in views if view.use and render.use_multiview}


def apart(render: bpy.types.RenderSettings) -> dict[str, str]:
    """Return the rendered views that are saved as separate files, with their suffixes."""
    return rendered(render) if render.image_settings.views_format == "INDIVIDUAL" else {}


def share_a_file(render: bpy.types.RenderSettings) -> bool:
    """Whether the views go into one file, which the render must write: `save` splits them."""
    return bool(rendered(render)) and not apart(render)


def settle(render: bpy.types.RenderSettings, saved: str) -> None:
    """Views go into one file if the `saved` Views Format says so, and the file can hold them."""
    image, suffixes = render.image_settings, list(rendered(render).values())
    fitting = {"STEREO_3D"} if {"left", "right"} <= rendered(render).keys() else set()
    if "EXR" in image.file_format:
        fitting = {"MULTIVIEW"} | (fitting if image.file_format == "OPEN_EXR" else set())
    image.views_format = saved if saved in fitting else "INDIVIDUAL"
    if apart(render) and len(set(suffixes)) < len(suffixes):
        raise GridrayError(
            "Two views would overwrite each other's files. Give each a suffix of its own, under "
            "Output Properties > Stereoscopy."
        )


def suffixes_of_files(render: bpy.types.RenderSettings) -> list[str]:
    """Return the suffix of each file of a frame. As in Blender, a single view's file has none."""
    suffixes = list(apart(render).values())
    return suffixes if len(suffixes) > 1 else [""]


def save(scene: bpy.types.Scene, paths: list[str]) -> None:
    """Save the last render, with a path for each of `suffixes_of_files`.

    The caller checks the files.
    """
    result = next(image for image in bpy.data.images if image.type == "RENDER_RESULT")
    with suppress(RuntimeError):  # which Blender also raises after saving views apart
        result.save_render(paths[0], scene=scene)
    first = Path(paths[0])
    written = [first.with_stem(first.stem + suffix) for suffix in apart(scene.render).values()]
    # A view without a suffix is where the first belongs, and must leave before that one moves in.
    for source, path in reversed(list(zip(written, paths, strict=False))):
        with suppress(OSError):
            source.replace(path)
