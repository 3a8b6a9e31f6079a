"""The options that `gridray render` and `gridray mesh` have for a HyperFun model."""

import argparse
from typing import Any

from ..errors import GridrayError
from ..formats.hyperfun.limits import PARAMETERS
from .values import number_between


def add_arguments(parser: argparse.ArgumentParser, renders: bool) -> None:
    add = parser.add_argument_group("for a HyperFun model").add_argument
    # fmt: off
    add("--parameters", type=number_between(-1e18, 1e18), nargs="+", metavar="A",
        help="a[1], a[2] and so on; the rest are 0")
    add("--bounds", type=number_between(-1e8, 1e8), nargs="+", metavar="N",
        help="one reach from the origin, or the least x, y and z and then the greatest; by default "
        "they fit the solid, and an endless one is cut off at 10")
    add("--up", type=str.upper, choices=["Y", "Z"], help="the model's axis that points up; default: Z")
    if renders:
        add("--quick", action="store_true", default=None, help="take even steps, which may miss thin parts")
    # fmt: on


def model_options(options: argparse.Namespace) -> dict[str, Any]:
    """Return the model options that were given, with the bounds as two corners."""
    names = ("parameters", "bounds", "up", "quick")
    given = {name: value for name in names if (value := getattr(options, name, None))}
    if len(given.get("parameters", ())) > PARAMETERS:
        raise GridrayError(f"A model has at most {PARAMETERS} parameters. Give --parameters fewer.")
    if bounds := given.get("bounds"):
        low, high = ([-bounds[0]] * 3, bounds * 3) if len(bounds) == 1 else (bounds[:3], bounds[3:])
        if len(bounds) not in (1, 6) or any(a >= b for a, b in zip(low, high, strict=True)):
            raise GridrayError(
                "--bounds takes one number above 0, or the least x, y and z and then three greater numbers."
            )
        given["bounds"] = [low, high]
    return given
