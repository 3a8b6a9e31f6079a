"""What an image's alpha does to its colours. They are multiplied by it before they are filtered."""

import io
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from .texels import bands, is_grey, with_channels

# Earlier versions of Cycles go by the file, whichever of Straight and Premultiplied is chosen.
_FOLLOWS_ALPHA_MODE = bpy.app.version >= (5, 1)
_PREMULTIPLIED_FORMATS = {"OPEN_EXR", "OPEN_EXR_MULTILAYER", "DPX", "CINEON", "BMP", "WEBP"}
_TIFF_UNASSOCIATED = 2


def compacted(texels: NDArray[Any], ignores_alpha: bool = False) -> NDArray[Any]:
    """Leave out an alpha that says nothing, and the copies of a grey."""
    channels = texels.shape[2]
    kept = [0] if channels < 3 or is_grey(texels) else [0, 1, 2]
    kept += [channels - 1] * (not (ignores_alpha or is_opaque(texels)))
    return with_channels(texels, kept)


def blends(image: Any) -> bool:
    """Whether the image's alpha is coverage, and not a fourth channel of data."""
    return image.alpha_mode in ("STRAIGHT", "PREMUL") and not image.colorspace_settings.is_data


def is_straight(alpha_mode: str, file_format: str, source: bytes | Path) -> bool:
    """Whether the colours that a file stores are still to be multiplied."""
    if _FOLLOWS_ALPHA_MODE:
        return alpha_mode == "STRAIGHT"
    if file_format != "TIFF":
        return file_format not in _PREMULTIPLIED_FORMATS
    import tifffile

    with tifffile.TiffFile(io.BytesIO(source) if isinstance(source, bytes) else source) as file:
        return _TIFF_UNASSOCIATED in file.pages.first.extrasamples


def _full(texels: NDArray[Any]) -> int:
    return int(np.iinfo(texels.dtype).max) if texels.dtype.kind == "u" else 1


def is_opaque(texels: NDArray[Any]) -> bool:
    if texels.shape[2] % 2:
        return True
    return all((band[..., -1] == _full(texels)).all() for band in bands(texels))


def premultiply(texels: NDArray[Any]) -> None:
    for band in () if is_opaque(texels) else bands(texels):
        if texels.dtype.kind == "u":
            band[..., :-1] = band[..., :-1].astype(np.uint32) * band[..., -1:] // _full(texels)
        else:
            band[..., :-1] *= band[..., -1:]
