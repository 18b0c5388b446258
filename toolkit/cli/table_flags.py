"""The flags of `fit` and `ask`. Nothing heavy is imported, so that --help is quick."""

import argparse
from functools import partial
from pathlib import Path

from .flag_types import named_distribution, positive


def fit_flags(command: argparse.ArgumentParser) -> None:
    purpose = "text or a workbook, with a row for each run. Several stand side by side"
    command.add_argument("table", type=Path, nargs="+", help=purpose)
    group = command.add_argument_group(
        "columns",
        "COLUMNS is a name, a number from 1, a range 3-20, a pattern 'T_*', or a list of those "
        "with commas. Each flag may be repeated",
    )
    columns = partial(group.add_argument, action="append", default=[], metavar="COLUMNS")
    columns("--output", help="the outputs. With several tables, by default those of the last")
    columns("--series", help="columns that are one output, along time or a line")
    columns("--inputs", help="the only inputs; default: all other columns")
    columns("--ignore", help="columns to leave out")
    input_flags(command, "default: judged from the rows")
    add = command.add_argument
    add("--correlated", action="store_true", help="take the inputs' correlations from the table")
    add("--threshold", type=float, metavar="Y", help="give the small probability of passing Y")
    reading_flags(command)


def ask_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("table", type=Path, nargs="?", help="the runs so far. A row without outputs is pending")
    input_flags(command, "one for each input")
    add("--output", action="append", metavar="NAME", help="may be repeated; default: y")
    add("--count", type=positive, required=True, metavar="N", help="how many runs to ask for")
    purpose = "the only columns of --sample that are inputs"
    add("--inputs", action="append", default=[], metavar="COLUMNS", help=purpose)
    reading_flags(command)


def input_flags(command: argparse.ArgumentParser, remark: str = "one for each input") -> None:
    add = command.add_argument
    add(
        "--input",
        action="append",
        default=[],
        type=named_distribution,
        metavar="NAME=DISTRIBUTION",
        help=f"as in scipy.stats: 'load=norm(5, 0.4)', or a fixed number; {remark}",
    )
    add(
        "--sample",
        type=Path,
        metavar="FILE",
        help="a table whose rows are the inputs' distribution",
    )


def reading_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    purpose = "a workbook's sheet; default: the first that has the columns"
    add("--sheet", action="append", default=[], metavar="NAME", help=purpose)
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , if the table leaves it open")
    add("--encoding", help="the table's encoding, if it is not Unicode")
