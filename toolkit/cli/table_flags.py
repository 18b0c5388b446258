"""The flags of `fit` and `ask`. Nothing heavy is imported, so that --help is quick."""

import argparse
from pathlib import Path

from .flag_types import named_distribution, positive


def fit_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("table", type=Path, help="a text table with named columns and a row for each run")
    add(
        "--output",
        action="append",
        required=True,
        metavar="NAME",
        help="a column that is an output; may be repeated. The others are inputs",
    )
    add(
        "--input",
        action="append",
        default=[],
        type=named_distribution,
        metavar="NAME=DISTRIBUTION",
        help="as in scipy.stats: 'load=norm(5, 0.4)'; default: uniform over the column's range",
    )
    add("--ignore", action="append", default=[], metavar="NAME", help="a column to leave out")
    add("--correlated", action="store_true", help="take the inputs' correlations from the table")
    reading_flags(command)


def ask_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("table", type=Path, nargs="?", help="the runs so far. A row without outputs is pending")
    add(
        "--input",
        action="append",
        required=True,
        type=named_distribution,
        metavar="NAME=DISTRIBUTION",
        help="as in scipy.stats: 'load=norm(5, 0.4)', or a fixed number; one for each input",
    )
    add("--output", action="append", metavar="NAME", help="may be repeated; default: y")
    add("--count", type=positive, required=True, metavar="N", help="how many runs to ask for")
    reading_flags(command)


def reading_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , if the table leaves it open")
    add("--encoding", help="the table's encoding, if it is not Unicode")
