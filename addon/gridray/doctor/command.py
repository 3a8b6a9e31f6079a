"""Show versions and devices, and test each device."""

import argparse
from pathlib import Path

from .self_test import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report", type=Path, nargs="?", const=Path("gridray-report.txt"), metavar="FILE",
        help="also try every feature, and write a file for a bug report; default: %(const)s",
    )  # fmt: skip


def run(options: argparse.Namespace) -> int:
    if not options.report:
        return int(not examine(print, False))
    options.report.parent.mkdir(parents=True, exist_ok=True)
    with options.report.open("w", encoding="utf-8") as file:

        def say(line: str) -> None:
            print(line, flush=True)
            print(line, file=file, flush=True)  # a driver may take the process down

        all_right = examine(say, True)
    print(f"Saved: '{options.report}'")
    return int(not all_right)
