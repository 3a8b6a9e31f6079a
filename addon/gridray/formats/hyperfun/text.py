"""A model's text, however it was saved."""

from pathlib import Path

from ...errors import GridrayError
from ..text import decode as decode_any
from . import limits
from .mistakes import HyperFunError


def read_text(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise GridrayError(f"{path} is not a file. Choose a HyperFun file (.hf).")
        with path.open("rb") as file:
            return decode(file.read(limits.BYTES + 1))
    except OSError as error:
        raise GridrayError(f"{path} cannot be read: {error.strerror}. Check the path.") from error


def decode(data: bytes) -> str:
    check_size(len(data))
    text = tidy(decode_any(data))
    if "\0" in text:
        place = line_and_column(text, text.index("\0"))
        raise HyperFunError(*place, "this is not text", "Save the model as plain text, in UTF-8")
    return text


def check_size(size: int) -> None:
    if size > limits.BYTES:
        cause = f"the text is longer than {limits.BYTES >> 20} MB"
        raise HyperFunError(1, 1, cause, "Shorten it, or split it into several models")


def tidy(text: str) -> str:
    """Without byte-order marks and the padding of old editors, and with one kind of line end."""
    return text.replace("\ufeff", "").rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def line_and_column(text: str, offset: int) -> tuple[int, int]:
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
