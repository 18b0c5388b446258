"""The commands and their flags."""

import argparse
import ast
import re
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__
from ..support.numbers import parse_number


class Call(NamedTuple):
    """What `name(1, key=2)` says. It is parsed, and never run as code."""

    name: str
    args: list[Any]
    kwargs: dict[str, Any]


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="jumpset", description="Uncertainty quantification of models whose output jumps."
    )
    top.add_argument("--version", action="version", version=f"jumpset {__version__}")
    commands = top.add_subparsers(dest="command", required=True)
    for name, purpose, add_flags in (
        ("run", "run a model where it tells most, and build its surrogate", _run_flags),
        ("fit", "build a surrogate from a table of runs", _fit_flags),
        ("ask", "write the next inputs to run as CSV, given the runs so far", _ask_flags),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        add_flags(command)
        command.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    return top


def _run_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("problem", help="burgers, co2, or file.py:Name of a Problem class or object")
    add(
        "--set",
        action="append",
        default=[],
        type=_setting,
        metavar="NAME=VALUE",
        help="an argument of the problem's class; may be repeated",
    )
    add("--budget", type=int, metavar="N", help="the most runs to make")
    add("--tol", type=float, help="stop at this estimated relative l1 error")
    _threshold_flag(command)
    add = command.add_argument_group("method").add_argument
    add("--sampler", type=_call, help="active (default), multielement, 'multilevel(levels=2)'")
    add("--basis", type=_call, help="chaos, simplex, 'frame(order=10)'; default: the sampler's")
    add("--regressor", type=_call, help="ols, lad; default: the sampler's")
    group = command.add_argument_group("running the model")
    add = group.add_mutually_exclusive_group().add_argument
    add("--workers", type=_positive, metavar="N", help="make runs in N processes")
    add("--scheduler", metavar="ADDRESS", help="make runs on this Dask cluster")
    add = group.add_mutually_exclusive_group().add_argument
    add("--store", type=Path, metavar="FILE", help="record runs here (default: a .db file in DIR)")
    add("--no-store", action="store_true", help="keep no record, so that nothing can be resumed")
    add = group.add_argument
    add("--trust-store", action="store_true", help="reuse the runs although the model has changed")
    add("--verify-store", action="store_true", help="confirm the store by repeating one run")
    add("--in-flight", type=_positive, metavar="N", help="keep N runs under way while planning")
    add("--retries", type=int, default=0, metavar="N", help="try a failed run N more times")
    _report_flags(command)


def _fit_flags(command: argparse.ArgumentParser) -> None:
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
        type=_distribution,
        metavar="NAME=DISTRIBUTION",
        help="as in scipy.stats: 'load=norm(5, 0.4)'; default: uniform over the column's range",
    )
    add("--ignore", action="append", default=[], metavar="NAME", help="a column to leave out")
    add("--correlated", action="store_true", help="take the inputs' correlations from the table")
    _table_flags(command)
    _report_flags(command)


def _ask_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("table", type=Path, nargs="?", help="the runs so far. A row without outputs is pending")
    add(
        "--input",
        action="append",
        required=True,
        type=_distribution,
        metavar="NAME=DISTRIBUTION",
        help="as in scipy.stats: 'load=norm(5, 0.4)', or a fixed number; one for each input",
    )
    add("--output", action="append", metavar="NAME", help="may be repeated; default: y")
    add("--count", type=_positive, required=True, metavar="N", help="how many runs to ask for")
    _threshold_flag(command)
    _table_flags(command)


def _threshold_flag(command: argparse.ArgumentParser) -> None:
    purpose = "aim the runs at the small probability that the output passes this value"
    command.add_argument("--threshold", type=float, metavar="Y", help=purpose)


def _table_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--decimal", choices=(".", ","), metavar="MARK", help=". or , if the table leaves it open")
    add("--encoding", help="the table's encoding, if it is not Unicode")


def _report_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--on-failure",
        choices=("stop", "region"),
        default="stop",
        help="at a failed run, stop (default) or treat the failures as a region",
    )
    add("--out", type=Path, default=Path("jumpset-out"), metavar="DIR", help="default: jumpset-out")
    add("--json", action="store_true", help="print the summary as JSON")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number, at least 1, not {text!r}")
    return int(text)


def _setting(text: str) -> tuple[str, Any]:
    """NAME=VALUE, where the value is a Python literal, or else text."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, {"true": True, "false": False}.get(value, value)


def _distribution(text: str) -> tuple[str, Call | float]:
    name, _, value = text.rpartition("=")
    if name and (fixed := parse_number(value.strip())) is not None:
        return name.strip(), fixed
    if not (match := re.fullmatch(r"(.+)=\s*(\w+\(.*\))\s*", text)):
        raise argparse.ArgumentTypeError(f"{text!r} must have the form 'NAME=norm(5, 0.4)'")
    return match[1].strip(), _call(match[2])


def _call(text: str) -> Call:
    try:
        match ast.parse(text.strip(), mode="eval").body:
            case ast.Name(name):
                return Call(name, [], {})
            case ast.Call(ast.Name(name), args, keywords):
                kwargs = {str(each.arg): ast.literal_eval(each.value) for each in keywords}
                return Call(name, [ast.literal_eval(arg) for arg in args], kwargs)
    except (ValueError, SyntaxError):
        pass
    raise argparse.ArgumentTypeError(f"{text!r} must have the form name or 'name(1, key=2)'")
