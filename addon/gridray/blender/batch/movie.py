"""Makes a movie of a job's finished frames, with Blender's own encoder."""

from pathlib import Path
from typing import Any

import bpy

from ...errors import GridrayError
from ...protocol.job import MOVIES
from .opening import cause_of
from .output_path import write_to

_CODECS = {"WEBM": ("WEBM", "OPUS")}  # video and audio codecs, by container
_USUAL_CODECS = ("H264", "AAC")


def _settings_of(ffmpeg: Any) -> dict[str, Any]:
    """The codec comes first, since it limits the others."""
    names = [each.identifier for each in ffmpeg.bl_rna.properties if not each.is_readonly]
    return {name: getattr(ffmpeg, name) for name in ("codec", *names) if name != "format"}


def _strips(scene: bpy.types.Scene, name: str = "") -> Any:
    editor = scene.sequence_editor or scene.sequence_editor_create()
    return getattr(editor, f"{'strips' if hasattr(editor, 'strips') else 'sequences'}{name}")


def _has_sound(scene: bpy.types.Scene) -> bool:
    has_strips = any(each.type == "SOUND" and not each.mute for each in _strips(scene, "_all"))
    return has_strips or any(thing.type == "SPEAKER" for thing in scene.objects)


class Movies:
    def __init__(self, shot: bpy.types.Scene) -> None:
        """Record the scene's encoding settings, before the job changes its output format."""
        self._shot, ffmpeg = shot, shot.render.ffmpeg
        image = shot.render.image_settings
        self._container = ffmpeg.format if image.file_format == "FFMPEG" else ""
        self._encoding, self._pixels = _settings_of(ffmpeg), (image.color_mode, image.color_depth)

    def prepare_frames(self, ending: str) -> None:
        """Make the scene's PNGs hold the alpha and the bits that such a movie gets."""
        image = self._shot.render.image_settings
        if MOVIES[ending] == self._container:
            mode, depth = self._pixels
            image.color_mode, image.color_depth = mode, "8" if depth == "8" else "16"

    def _set_encoding(self, render: bpy.types.RenderSettings, ending: str, has_sound: bool) -> None:
        if hasattr(render.image_settings, "media_type"):
            render.image_settings.media_type = "VIDEO"
        render.image_settings.file_format, render.image_settings.color_mode = "FFMPEG", "RGB"
        render.ffmpeg.format = container = MOVIES[ending]
        picture, sound = _CODECS.get(container, _USUAL_CODECS)
        values = {"codec": picture, "constant_rate_factor": "HIGH", "audio_codec": sound}
        is_set_up = container == self._container
        for name, value in (self._encoding if is_set_up else values).items():
            if getattr(render.ffmpeg, name) != value:
                setattr(render.ffmpeg, name, value)
        if is_set_up:
            render.image_settings.color_mode, render.image_settings.color_depth = self._pixels
        if not has_sound:
            render.ffmpeg.audio_codec = "NONE"

    def make(self, frames: list[int], pictures: list[Path], path: str, ending: str) -> list[str]:
        """Encode the pictures as a movie at `path`, and return warnings.

        `ending` picks the container, since `path` may be a draft with another extension.
        """
        if not bpy.app.build_options.codec_ffmpeg:
            raise GridrayError("This Blender has no FFmpeg. Name another with --blender.")
        if lost := next((each for each in pictures if not each.is_file()), None):
            raise GridrayError(f'"{lost}" was not found. This machine must see the frames too.')
        shot, scene, warnings = self._shot, bpy.data.scenes.new("Movie"), []
        render = scene.render
        render.film_transparent = True
        render.fps, render.fps_base = shot.render.fps, shot.render.fps_base
        render.pixel_aspect_x, render.pixel_aspect_y = (
            shot.render.pixel_aspect_x, shot.render.pixel_aspect_y,
        )  # fmt: skip
        # The frames already have their view transform and dither.
        scene.view_settings.view_transform, render.dither_intensity = "Standard", 0
        scene.frame_start, scene.frame_end = 1, len(frames)

        strip = _strips(scene).new_image("Frames", str(pictures[0]), 2, 1, fit_method="ORIGINAL")
        for picture in pictures[1:]:
            strip.elements.append(picture.name)
        width, height = bpy.data.images.load(str(pictures[0])).size
        render.resolution_x, render.resolution_y = width // 2 * 2, height // 2 * 2
        strip.blend_type, strip.transform.filter = "REPLACE", "NEAREST"
        # Centred, an odd side would lie halfway between two pixels.
        strip.transform.offset_x, strip.transform.offset_y = width % 2 / 4, height % 2 / 4
        if width % 2 or height % 2:
            warnings.append(
                f"A movie's sides must be even, so {width} x {height} is cut to "
                f"{render.resolution_x} x {render.resolution_y}."
            )

        has_sound = _has_sound(shot)
        if has_sound and frames != list(range(frames[0], frames[0] + len(frames))):
            has_sound = False
            warnings.append("The movie has no sound, since its frames do not follow each other.")
        if has_sound:  # the pictures hide this strip, so it is only heard
            shot.frame_start, shot.frame_end = 0, max(frames[-1], 0)
            _strips(scene).new_scene("Sound", shot, 1, 1 - frames[0]).scene_input = "SEQUENCER"
        self._set_encoding(render, ending, has_sound)
        write_to(render, path)
        try:
            bpy.ops.render.render(animation=True, scene=scene.name)
        except RuntimeError as error:
            raise GridrayError(f"The movie was not made: {cause_of(error)}.") from error
        if not _has_frames(path, len(frames)):
            raise GridrayError("The movie was left incomplete, as it is when the disk is full.")
        return warnings


def _has_frames(path: str, count: int) -> bool:
    """Whether the movie has at least `count` frames; sound can make it a little longer.

    Blender does not notice every failure to write.
    """
    try:
        return bool(bpy.data.movieclips.load(path).frame_duration >= count)
    except RuntimeError:
        return False
