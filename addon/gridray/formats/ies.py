"""The light distributions of lamps, in the IES's format LM-63."""

import re

import numpy as np
from numpy.typing import NDArray

from ..errors import GridrayError
from ..scene.splines import catmull_rom_weights

MOST_BYTES = 1 << 24
_STEPS_PER_DEGREE = 2


def read_ies(text: str) -> NDArray[np.float32]:
    """Candelas in even steps: rows from straight down to straight up, and columns once around."""
    if len(text) > MOST_BYTES:
        raise GridrayError(f"It is larger than {MOST_BYTES >> 20} MiB. Choose an IES file.")
    tilt = re.search(r"(?:^|[\r\n])[ \t]*TILT[ \t]*=[ \t]*(\S*)", text, re.IGNORECASE)
    if not tilt:
        raise GridrayError("It has no TILT line. Choose an IES file.")
    numbers = _numbers(body := text[tilt.end() :])
    if tilt[1].upper() == "INCLUDE" and len(numbers) > 1:
        numbers = numbers[2 + 2 * max(int(numbers[1]), 0) :]
    if len(numbers) < 13 or min(numbers[3:5]) < 1:
        raise GridrayError("Its header is cut short or damaged. Get the file again.")
    rows, columns = map(int, numbers[3:5])
    if numbers[5] != 1:
        raise GridrayError("Its photometric type is not C. Convert it to type C.")
    count = 13 + rows + columns + rows * columns
    if len(numbers) < count:
        raise GridrayError("It ends before its last value. Get the file again.")
    if len(numbers) > count and re.search(r"\d,\d", body):
        raise GridrayError("It seems to have decimal commas. Save it with decimal points.")
    down, around, values = np.split(numbers[13:], [rows, rows + columns])
    if (np.diff(down) < 0).any() or (np.diff(around) < 0).any():
        raise GridrayError("Its angles are out of order. Get the file again.")
    candelas = values[: rows * columns].reshape(columns, rows) * numbers[[2, 10, 11]].prod()
    polar = np.linspace(0, 180, 180 * _STEPS_PER_DEGREE + 1)
    planes = _spline(candelas.T, down, polar) * ((down[0] <= polar) & (polar <= down[-1]))[:, None]
    around, order = _all_around(around)
    table = _spline(planes.T[order], around, np.linspace(0, 360, 360 * _STEPS_PER_DEGREE + 1)).T
    return np.asarray(table.clip(0, 1e30), np.float32)


def _numbers(text: str) -> NDArray[np.float64]:
    """Up to the first word that is none."""
    found = []
    for word in text.replace(",", " ").replace("\x1a", " ").split():
        try:
            found.append(float(word))
        except ValueError:
            break
    if not (np.abs(found) < 1e12).all():
        raise GridrayError("It has a value that is far too large. Get the file again.")
    return np.array(found, float)


def _all_around(angles: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """From a turn before 0 to one past 360, each with the number of its plane. A file lists only a
    half or a quarter of a symmetric lamp."""
    numbers = np.arange(len(angles))
    mirrors = [90] if angles[0] == 90 else [each for each in (90, 180) if angles[-1] <= each]
    for mirror in mirrors:
        angles, numbers = np.append(angles, 2 * mirror - angles), np.tile(numbers, 2)
    angles, firsts = np.unique(angles % 360, return_index=True)
    return np.concatenate([angles - 360, angles, angles + 360]), np.tile(numbers[firsts], 3)


def _spline(
    rows: NDArray[np.float64], places: NDArray[np.float64], wanted: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Catmull and Rom's through the rows, as in Cycles."""
    whole, t = np.divmod(np.interp(wanted, places, np.arange(len(places)))[:, None], 1)
    around = (
        rows[(whole[:, 0].astype(int) + step).clip(0, len(rows) - 1)] for step in (-1, 0, 1, 2)
    )
    return np.asarray(sum(map(np.multiply, around, catmull_rom_weights(t))), float)
