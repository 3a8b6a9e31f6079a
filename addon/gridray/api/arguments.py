"""Callers' arguments as arrays, or an error that names the argument."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import GridrayError


def numbers(name: str, value: ArrayLike, *shape: int | None, whole: bool = False) -> NDArray[Any]:
    """Return `value` as a numeric array, with NaN for masked real numbers.

    None in `shape` allows any length on that axis. With no `shape`, any shape is allowed.
    """
    kind = "whole numbers" if whole else "real numbers"
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise GridrayError(
            f"`{name}` must be an array of {kind}, with rows of one length."
        ) from error
    if array.size and array.dtype.kind not in ("iu" if whole else "iuf"):
        raise GridrayError(f"`{name}` must hold {kind}, not {array.dtype}.")
    if shape and (
        array.ndim != len(shape)
        or any(
            wanted not in (None, given) for wanted, given in zip(shape, array.shape, strict=True)
        )
    ):
        wanted = str(shape).replace("None", "n")
        raise GridrayError(f"`{name}` must have the shape {wanted}, not {array.shape}.")
    if isinstance(value, np.ma.MaskedArray) and not whole:
        return np.where(value.mask, np.float32("nan"), array)
    return array


def within(name: str, value: ArrayLike, least: float, most: float, count: int = 1) -> NDArray[Any]:
    """Return `count` floats from `least` to `most`. A single number is repeated."""
    array = numbers(name, value).astype(float)
    if array.shape not in ((), (count,)) or not ((least <= array) & (array <= most)).all():
        amount = "a number" if count == 1 else f"one or {count} numbers"
        raise GridrayError(f"`{name}` must be {amount} from {least:g} to {most:g}, not {value!r}.")
    return np.broadcast_to(array, count)


def whole(name: str, value: int, least: int, most: int) -> int:
    return int(within(name, numbers(name, value, whole=True), least, most)[0])


def point(name: str, value: ArrayLike) -> NDArray[np.float64]:
    return within(name, numbers(name, value, 3), -1e18, 1e18, 3)


def one_of(name: str, value: str, *choices: str) -> Any:
    if str(value).upper() not in choices:
        raise GridrayError(f"`{name}` must be one of {', '.join(choices)}, not {value!r}.")
    return value.upper()
