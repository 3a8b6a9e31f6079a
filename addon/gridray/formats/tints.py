"""Tints from text: the colour files of `gdaldem color-relief`, QGIS and GMT, or a list in one line."""

import math
import re
from pathlib import Path

from ..scene.terrain.tint import MOST_STOPS, Colour, Stop, Tint
from .files import BadFile, blaming, read_text

MOST_BYTES = 1 << 16
_NAMED = {
    "white": (255, 255, 255), "black": (0, 0, 0), "red": (255, 0, 0), "green": (0, 255, 0),
    "blue": (0, 0, 255), "yellow": (255, 255, 0), "magenta": (255, 0, 255), "cyan": (0, 255, 255),
    "aqua": (0, 191, 191), "grey": (191, 191, 191), "gray": (191, 191, 191), "orange": (255, 127, 0),
    "brown": (191, 127, 63), "purple": (127, 0, 255), "violet": (127, 0, 255), "indigo": (0, 127, 255),
}  # fmt: skip
_NOT_A_STOP = re.compile(
    r"[\s,;]*(#(?!n/a|(value|ref|num)!|div/0!)|/|(nv|nodata|default|interpolation|[bfn])[\s,;:])"
)
_NUMBER = r"[-+]?\d{1,9}(?:\.\d{0,9})?"
_HEX = r"#?([0-9a-f]{6})"


def read_tint(path: Path) -> tuple[Tint, tuple[str, ...]]:
    """Read a colour file, and return its tint and any warnings."""
    with blaming(str(path)):
        text = re.sub("[\"'\x1a\ufeff]", "", read_text(path, MOST_BYTES)).replace("\u2212", "-")
        stops: list[Stop] = []
        is_clear = False
        if re.search(r"(?i)color_model\s{0,9}=\s{0,9}\+?(hsv|cmyk)", text):
            raise BadFile("does not give its colours in RGB. Save it so.")
        grouped = re.search(r"(?m)^[-+]?\d{1,3}\.\d{3};", text)
        if grouped and not re.search(r"(?m)^[-+]?\d*\.(\d\d?|\d{4,});", text):
            raise BadFile(
                f'has the height "{grouped[0][:-1]}", which may be in thousands. Write it plainly.'
            )
        for number, line in enumerate(text.lower().splitlines(), 1):
            words = _words(line)
            if not words or _NOT_A_STOP.match(line):
                continue
            try:
                found, alpha = _stops(words, path.suffix.lower() == ".cpt")
            except (ValueError, IndexError):
                raise BadFile(
                    f'has "{line.strip()[:60]}" in line {number}. Give a height and then red, green '
                    'and blue from 0 to 255, as in "1200 205 170 132".'
                ) from None
            stops += [stop for stop in found if stop not in stops[-1:]]
            is_clear |= alpha < 255
        if not 0 < len(stops) <= MOST_STOPS:
            raise BadFile(f"has {len(stops):,} colours. A tint needs 1 to {MOST_STOPS}.")
    if max(max(stop.colour) for stop in stops) <= 1:  # or all would be black
        stops = [stop._replace(colour=_as_bytes(stop.colour)) for stop in stops]
    if path.suffix.lower() == ".cpt":
        stops = _stretched(stops, text)
    if re.search(r"(?i)interpolation:[ \t]*discrete", text):  # each colour holds up to its height
        stops = [
            each
            for before, stop in zip([stops[0], *stops], stops, strict=False)
            for each in (before._replace(colour=stop.colour), stop)
        ]
    notes = (f"{path} has transparent colours, which are rendered opaque.",) * is_clear
    return Tint(tuple(stops)), notes


def _as_bytes(colour: Colour) -> Colour:
    return colour[0] * 255, colour[1] * 255, colour[2] * 255


def _stretched(stops: list[Stop], text: str) -> list[Stop]:
    """GMT's master tables run from 0 or -1 to 1. They span their RANGE, or else the ground."""
    first, last = stops[0].height, stops[-1].height
    if first not in (0, -1) or last != 1 or stops[0].is_relative:
        return stops
    found = re.search(rf"(?i)range\s{{0,9}}=\s{{0,9}}({_NUMBER})/({_NUMBER})", text)
    if not found:
        return [Stop((height - first) / (1 - first), colour, True) for height, colour, _ in stops]
    low, high = map(float, found.groups())
    if first < 0 and low < 0 < high:  # its hinge stays at sea level
        return [
            Stop(height * (-low if height < 0 else high), colour) for height, colour, _ in stops
        ]
    return [
        Stop(low + (high - low) * (height - first) / (1 - first), colour)
        for height, colour, _ in stops
    ]


def _words(line: str) -> list[str]:
    """Split a line into words. A comma in the height is decimal if something else separates the
    columns."""
    first, *others = re.split(r"[\s;]+", line.strip())
    if re.fullmatch(r"[-+]?\d+,\d+%?", first) and others and "," not in others[0]:
        line = line.replace(",", ".", 1)
    return re.findall(r"[^\s,;:/]+", line.replace(" %", "%"))


def _stops(words: list[str], is_gmt: bool) -> tuple[list[Stop], float]:
    """Return the stops of one line, and their alpha."""
    colour, rest = _colour(words[1:])
    stops = [_stop(words[0], colour)]
    if is_gmt and len(rest) > 1:  # the line gives the top of its range too
        return [*stops, _stop(rest[0], _colour(rest[1:])[0])], 255
    return stops, float(rest[0]) if rest and re.fullmatch(r"[\d.]+", rest[0]) else 255


def _colour(words: list[str]) -> tuple[Colour, list[str]]:
    if words[0] in _NAMED:
        return _NAMED[words[0]], words[1:]
    if found := re.fullmatch(_HEX, words[0]):
        red, green, blue = map(float, bytes.fromhex(found[1]))
        return (red, green, blue), words[1:]
    red, green, blue = map(float, words[:3])
    if not all(0 <= part <= 255 for part in (red, green, blue)):
        raise ValueError
    return (red, green, blue), words[3:]


def _stop(word: str, colour: Colour) -> Stop:
    is_relative, height = word.endswith("%"), float(word.removesuffix("%"))
    if math.isnan(height):
        raise ValueError
    return Stop(min(max(height, -1e9), 1e9) / (100 if is_relative else 1), colour, is_relative)


def tint_from_list(text: str) -> Tint | None:
    """Parse colours at even steps, as in 7a9e7a,ffffff, or at heights, as in 0:7a9e7a,2000:ffffff."""
    words = re.split(r"[,;\s]+", text.strip().lower())
    found = [re.fullmatch(rf"(?:([-+]?\d{{1,9}}(?:\.\d+)?%?)[:=])?{_HEX}", word) for word in words]
    stops = [(each[1], _colour([each[2]])[0]) for each in found if each]
    if not len(stops) == len(words) <= MOST_STOPS:
        return None
    if all(height for height, _ in stops):
        return Tint(tuple(_stop(*stop) for stop in stops))
    return None if any(height for height, _ in stops) else Tint.even([c for _, c in stops])
