"""The values of the commands' options, from their text and back."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterable
from itertools import groupby

from ..protocol.job import FORMATS, formats_ending_in

_LAST_FRAME = 1_048_574  # Blender's limits
_SIDES = range(4, 65_537)
_SPAN = re.compile(r"(-?\d{1,9})(?:(?:\.\.|-)(-?\d{1,9})(?:[:x](\d{1,9}))?)?", re.ASCII)


def frames(text: str) -> list[int]:
    """Parse a list such as "7,10..24:2" into frames, in the order given and without repeats."""
    spans = []
    for part in re.sub(r"\s*(\.\.|[,:x-])\s*", r"\1", text.strip().lower()).split(","):
        if match := _SPAN.fullmatch(part):
            first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
        if not (match and step and -_LAST_FRAME <= first <= last <= _LAST_FRAME):
            raise ArgumentTypeError(
                f'"{part}" is no frame or rising range of frames up to {_LAST_FRAME}, such as 7, '
                "1..24 or 1..24:2"
            )
        spans.append(range(first, last + 1, step))
    if sum(map(len, spans)) > 2 * _LAST_FRAME + 1:
        raise ArgumentTypeError("these are more frames than Blender has")
    return list(dict.fromkeys(frame for span in spans for frame in span))


def frames_in_short(numbers: Iterable[int]) -> str:
    """Format frame numbers as the ranges that `frames` parses."""
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    spans = [[frame for _, frame in run] for _, run in runs]
    return ",".join(f"{span[0]}..{span[-1]}" if span[1:] else f"{span[0]}" for span in spans)


def size(text: str) -> dict[str, int]:
    """Parse "1280x720" or "50%" into fields of a Job."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:%|[xX\u00d7]\s*(\d{1,9}))\s*", text)
    if match and not match[2] and 1 <= int(match[1]) < 1 << 15:
        return {"percentage": int(match[1])}
    if match and match[2] and int(match[1]) in _SIDES and int(match[2]) in _SIDES:
        return {"width": int(match[1]), "height": int(match[2])}
    raise ArgumentTypeError(
        f'"{text}" is no size such as 1280x720 or 50%. A side has {_SIDES[0]} to {_SIDES[-1]} pixels'
    )


def picture_format(text: str) -> str:
    """Return the picture format that Blender's name for it, or a file extension, stands for."""
    name = text.strip().upper()
    for found in [name] if name in FORMATS else formats_ending_in(f".{name.lstrip('.')}"):
        return found
    raise ArgumentTypeError(f'"{text}" is no picture format. Choose from {", ".join(FORMATS)}')


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f'"{text}" is not NAME=VALUE, such as samples=4')
    return name.strip().lower(), value


def count_up_to(most: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if not (re.fullmatch(r"\s*\d{1,9}\s*", text) and 1 <= int(text) <= most):
            raise ArgumentTypeError(f'"{text}" is no whole number from 1 to {most}')
        return int(text)

    return count


def number_between(least: float, most: float, kind: type = float) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            if least <= (number := kind(text.replace(",", "."))) <= most:
                return number  # type: ignore[no-any-return]
        except ValueError:
            pass
        raise ArgumentTypeError(
            f'"{text}" is no {"whole " * (kind is int)}number from {least} to {most}'
        )

    return read
