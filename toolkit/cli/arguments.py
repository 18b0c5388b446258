"""The commands and their flags."""

import argparse
import ast
from pathlib import Path
from typing import Any

from jumpset import __version__

from .flag_types import call, positive
from .observed_flags import observed_flags
from .table_flags import ask_flags, fit_flags, input_flags, reading_flags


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
    purpose = "write the HTML report of a saved surrogate"
    command = commands.add_parser("report", help=purpose, description=purpose)
    add = command.add_argument
    add("surrogate", type=Path, metavar="FILE", help="an .npz file that a study saved")
    add("--out", type=Path, metavar="PATH", help="an .html file or a folder; default: beside FILE")
    observed_flags(command, "add the inputs that explain them")
    return top


def _run_flags(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    purpose = "burgers, co2, file.py:Name of a Problem class or object, or a solver's case folder"
    add("problem", help=purpose)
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
    observed_flags(command, "aim the runs at the inputs that explain them")
    _program_flags(command.add_argument_group("a case folder, with {{NAME}} in its text files"))
    add = command.add_argument_group("method").add_argument
    add("--sampler", type=call, help="active (default), multielement, 'multilevel(levels=2)'")
    add("--basis", type=call, help="chaos, simplex, 'frame(order=10)'; default: the sampler's")
    add("--regressor", type=call, help="ols, lad; default: the sampler's")
    group = command.add_argument_group("running the model")
    add = group.add_mutually_exclusive_group().add_argument
    add("--workers", type=positive, metavar="N", help="make runs in N processes")
    add("--scheduler", metavar="ADDRESS", help="make runs on this Dask cluster")
    add = group.add_mutually_exclusive_group().add_argument
    add("--store", type=Path, metavar="FILE", help="record runs here (default: a .db file in DIR)")
    add("--no-store", action="store_true", help="keep no record, so that nothing can be resumed")
    add = group.add_argument
    add("--trust-store", action="store_true", help="reuse the runs although the model has changed")
    add("--verify-store", action="store_true", help="confirm the store by repeating one run")
    add("--in-flight", type=positive, metavar="N", help="keep N runs under way while planning")
    add("--retries", type=int, default=0, metavar="N", help="try a failed run N more times")
    _report_flags(command)


def _program_flags(group: Any) -> None:
    add = group.add_argument
    purpose = "what to run in each copy of the folder: ./Allrun, or 'flow CASE.DATA'"
    add("--command", dest="program", metavar="LINE", help=purpose)
    input_flags(group)
    purpose = "the file to read: '*.foam', 'out_*.vtu', forces.csv; default: what it prints"
    add("--result", metavar="PATTERN", help=purpose)
    add("--output", action="append", metavar="NAME", help="a number in the result; may be repeated")
    add("--field", action="append", metavar="NAME", help="an array in the result; may be repeated")
    purpose = "the field's: a file, or 'linspace(0, 10, 101)'; default: those of the first result"
    add("--points", help=purpose)
    add("--on", choices=("nodes", "cells"), help="where to take the field, if it is at both")
    add("--gaps", action="store_true", help="runs may lack values, as a series that ends early")
    add("--timeout", type=float, metavar="SECONDS", help="end a run that takes longer")
    reading_flags(group)


def _fit_flags(command: argparse.ArgumentParser) -> None:
    fit_flags(command)
    observed_flags(command, "give the inputs that explain them")
    _report_flags(command)


def _ask_flags(command: argparse.ArgumentParser) -> None:
    ask_flags(command)
    observed_flags(command, "aim the runs at the inputs that explain them")
    _threshold_flag(command)


def _threshold_flag(command: argparse.ArgumentParser) -> None:
    purpose = "aim the runs at the small probability that the output passes this value"
    command.add_argument("--threshold", type=float, metavar="Y", help=purpose)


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


def _setting(text: str) -> tuple[str, Any]:
    """NAME=VALUE, where the value is a Python literal, or else text."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, {"true": True, "false": False}.get(value, value)
