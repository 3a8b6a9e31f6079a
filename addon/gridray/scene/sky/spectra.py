"""From spectra to linear Rec. 709. Wavelengths are in nanometres."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

XYZ_TO_RGB = np.array(
    [(3.2404542, -1.5371385, -0.4985314), (-0.9692660, 1.8760108, 0.0415560),
     (0.0556434, -0.2040259, 1.0572252)]
)  # fmt: skip
_WAVELENGTHS = np.arange(380, 781, 5)
# The CIE 1931 standard observer's x, y and z at those, as the CIE publishes them.
_MATCHING = 1e-4 * np.array([
    [
        14, 22, 42, 76, 143, 232, 435, 776, 1344, 2148, 2839, 3285, 3483, 3481, 3362, 3187, 2908,
        2511, 1954, 1421, 956, 580, 320, 147, 49, 24, 93, 291, 633, 1096, 1655, 2257, 2904, 3597,
        4334, 5121, 5945, 6784, 7621, 8425, 9163, 9786, 10263, 10567, 10622, 10456, 10026, 9384,
        8544, 7514, 6424, 5419, 4479, 3608, 2835, 2187, 1649, 1212, 874, 636, 468, 329, 227, 158,
        114, 81, 58, 41, 29, 20, 14, 10, 7, 5, 3, 2, 2, 1, 1, 1, 0,
    ],
    [
        0, 1, 1, 2, 4, 6, 12, 22, 40, 73, 116, 168, 230, 298, 380, 480, 600, 739, 910, 1126, 1390,
        1693, 2080, 2586, 3230, 4073, 5030, 6082, 7100, 7932, 8620, 9149, 9540, 9803, 9950, 10000,
        9950, 9786, 9520, 9154, 8700, 8163, 7570, 6949, 6310, 5668, 5030, 4412, 3810, 3210, 2650,
        2170, 1750, 1382, 1070, 816, 610, 446, 320, 232, 170, 119, 82, 57, 41, 29, 21, 15, 10, 7,
        5, 4, 2, 2, 1, 1, 1, 0, 0, 0, 0,
    ],
    [
        65, 105, 201, 362, 679, 1102, 2074, 3713, 6456, 10391, 13856, 16230, 17471, 17826, 17721,
        17441, 16692, 15281, 12876, 10419, 8130, 6162, 4652, 3533, 2720, 2123, 1582, 1117, 782,
        573, 422, 298, 203, 134, 87, 57, 39, 27, 21, 18, 17, 14, 11, 10, 8, 6, 3, 2, 2, 1, 0, 0, 0,
        0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    ],
])  # fmt: skip


def matching_rgb(wavelengths: ArrayLike) -> Floats:
    """Return the RGB of one unit of light at each wavelength. Some components are negative."""
    xyz = [np.interp(np.asarray(wavelengths, float), _WAVELENGTHS, row, 0, 0) for row in _MATCHING]
    return np.asarray(np.stack(xyz, axis=-1) @ XYZ_TO_RGB.T)


def planck(wavelengths: NDArray[Any], kelvins: float) -> Floats:
    """A black body's spectrum, up to a factor."""
    return np.asarray((wavelengths / 500) ** -5 / np.expm1(1.438777e7 / (wavelengths * kelvins)))


def black_body(kelvins: float) -> Floats:
    """Return a black body's RGB at a luminance of 1. At low temperatures its blue is negative."""
    xyz = _MATCHING @ planck(_WAVELENGTHS, kelvins)
    return np.asarray(XYZ_TO_RGB @ xyz / xyz[1])
