"""The ExternalProblem that `jumpset run CASE --command ...` describes."""

import re
import shlex
from argparse import ArgumentTypeError, Namespace
from contextlib import suppress
from pathlib import Path

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.describing.fields.field import MAX_VALUES, Field
from jumpset.describing.models.external import ExternalProblem
from jumpset.describing.models.logs import STDOUT
from jumpset.describing.tables.printed import read_printed

from .flag_types import call
from .stated import stated_inputs

FLAGS = "input", "sample", "result", "output", "field", "points", "on", "gaps", "timeout"
_SHELL_SIGNS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}


def program_problem(options: Namespace, notes: list[str]) -> tuple[ExternalProblem, str]:
    """The problem, and a name for its store."""
    if options.set:
        raise ValueError("--set is for a Problem class: give a fixed input as --input NAME=VALUE")
    if (inputs := stated_inputs(options, notes=notes)) is None:
        raise ValueError("--command needs its inputs, as in --input 'mach=uniform(2.6, 0.8)'")
    command, runs = _words(options.program), options.out / "runs"
    problem = ExternalProblem(
        command,
        inputs,
        case=options.problem,
        result=options.result or STDOUT,
        outputs=_outputs(options),
        timeout=options.timeout,
        folder=runs,
    )
    notes.append(f"Each run has a folder in {runs}.")
    return problem, Path(options.problem).resolve().name


def _words(line: str) -> list[str]:
    """Split as a shell would, but not within a placeholder."""
    held = re.sub(r"\{\{[^{}]*\}\}", lambda braces: braces[0].replace(" ", "\0"), line)
    try:
        words = [word.replace("\0", " ") for word in shlex.split(held)]
    except ValueError as error:
        raise ValueError(f"--command {line!r}: {error}") from None
    if not words or _SHELL_SIGNS & {*words}:
        raise ValueError(
            f"--command takes a program and its arguments, not {line!r}. No shell runs: put pipes "
            "and redirections in a script, or write sh -c '...'"
        )
    return words


def _outputs(options: Namespace) -> Field | list[str] | None:
    if not (options.field or options.points):
        if options.on or options.gaps:
            raise ValueError("--on and --gaps need --field")
        return options.output
    if options.output:
        raise ValueError("--output names a single number: name a field's variables with --field")
    points = None if options.points is None else _points(options.points)
    return Field(points, options.field, on=options.on, gaps=options.gaps)


def _points(text: str) -> Floats:
    if Path(text).is_file():
        rows = read_printed(Path(text)).values
        return rows[:, 0] if rows.shape[1] == 1 else rows
    with suppress(ArgumentTypeError, TypeError):
        match call(text):
            case ("linspace" | "geomspace" as name, [start, stop, count], _) if count <= MAX_VALUES:
                return np.asarray(getattr(np, name)(start, stop, count))
    raise ValueError(
        f"--points must be a file, or as in 'linspace(0, 10, 101)' with up to {MAX_VALUES:,} "
        f"points, not {text!r}"
    )
