"""The range of values that shows a satellite's picture, which uses only a part of its sample type."""

import numpy as np

from .picture import Picture

STRETCHES = ("AUTO", "ALWAYS", "NEVER")
_MOST_SAMPLES = 1 << 18  # pixels
_PERCENTILES = (2, 50, 98)
# Shares of white below which a picture counts as dark. Sensors of 12 bits and reflectances in
# ten-thousandths stay below the first, which leaves dark photographs alone. Landsat reaches the
# second.
_DARK, _DARK_ON_A_MAP = 0.16, 0.5


def white_of(picture: Picture) -> int:
    kind = picture.raster.dtype.kind
    return 1 if kind == "f" else (1 << (picture.raster.depth - (kind == "i"))) - 1


def stretch_of(picture: Picture, when: str) -> tuple[float, float] | None:
    """The values that become black and white, in all bands alike so that hues stay."""
    raster = picture.raster
    if when == "NEVER" or raster.palette is not None or (when == "AUTO" and raster.depth <= 8):
        return None
    step, samples = raster.rows * raster.columns // _MOST_SAMPLES | 1, [np.empty(0)]
    for block in raster.blocks():
        rows, columns = block.values.shape[:2]
        at = np.unravel_index(
            np.arange(block.row % step, rows * columns, step), (rows or 1, columns or 1)
        )
        values = block.values[at]
        colours = values[:, : 3 if raster.bands >= 3 else 1].astype(float)
        counts = (abs(colours) < 1e30).all(axis=1) & colours.any(axis=1)  # black pads a scene
        if raster.no_data is not None:
            counts &= (colours != raster.no_data).any(axis=1)
        if raster.alpha is not None and len(values):
            counts &= values[:, raster.alpha] > 0
        samples.append(colours[counts if block.valid is None else counts & block.valid[at]].ravel())
    if not len(found := np.concatenate(samples)):
        return None
    low, middle, high = np.percentile(found, _PERCENTILES).tolist()
    if raster.dtype.kind == "f":
        is_lost = not 0 < middle <= 1.5
    else:
        is_lost = high < white_of(picture) * (_DARK_ON_A_MAP if picture.about.transform else _DARK)
    if not (is_lost or when == "ALWAYS"):
        return None
    if high - low <= 0.01 * abs(high):  # nearly all of it is one shade
        low, high = min(float(found.min()), 0), float(found.max())
    return (low, high) if low < high else None
