"""What an image's alpha does to its colours. They are multiplied by it before they are filtered."""

import io
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

# Earlier versions of Cycles go by the file, whichever of Straight and Premultiplied is chosen.
_FOLLOWS_ALPHA_MODE = bpy.app.version >= (5, 1)
_PREMULTIPLIED_FORMATS = {"OPEN_EXR", "OPEN_EXR_MULTILAYER", "DPX", "CINEON", "BMP", "WEBP"}
_TIFF_UNASSOCIATED = 2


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


def is_opaque(texels: NDArray[Any]) -> bool:
    if texels.dtype == np.uint8:
        return bool(texels.view("<u4").min() >= 255 << 24)
    return bool((texels[..., 3] == 1).all())


def premultiply(texels: NDArray[Any]) -> None:
    if texels.dtype != np.uint8:
        texels[..., :3] *= texels[..., 3:]
    elif not is_opaque(texels):
        texels[..., :3] = texels[..., :3].astype(np.uint16) * texels[..., 3:] // 255
