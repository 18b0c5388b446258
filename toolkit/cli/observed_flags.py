"""The flags that give measurements. Nothing heavy is imported, so that --help is quick."""

import argparse
from pathlib import Path


def observed_flags(command: argparse.ArgumentParser, purpose: str) -> None:
    add = command.add_argument_group("calibration").add_argument
    add("--observed", type=Path, metavar="FILE", help=f"a table of measurements: {purpose}")
    add(
        "--noise",
        action="append",
        default=[],
        type=_noise,
        metavar="[NAME=]STD",
        help="their errors' deviation, unless the table has a column of noise; may be repeated",
    )


def _noise(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        return name, float(number)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be a number, or NAME=number") from None
