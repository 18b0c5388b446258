"""A model that is a program of its own."""

import errno
import json
import os
import re
import shutil
import subprocess
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, final
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..fields.field import Field
from ..inputs.space import Inputs
from ..support.names import by_name
from ..support.numbers import parse_number
from .failures import Killed, ModelUnavailable, SetupError, was_killed
from .field_files import read_field
from .outputs import Outputs
from .problem import Problem
from .programs import run_program
from .sources import file_digest
from .templates import check_placeholders, filled, integers, named

_STDOUT, _STDERR, _INPUTS = "stdout.txt", "stderr.txt", "jumpset-inputs.json"
_NOT_FOUND = 126, 127  # the statuses of a shell or a loader that misses a program or a library
_FULL_DISK = 2**20  # bytes


@final
class ExternalProblem(Problem):
    """Runs a program, without a shell, in a new folder under `folder` for each point.

    Args:
        command: the program and its arguments.
        templates: the files to write first, each as its text or as a Path to read it from.
            Here and in `command`, {{name}} stands for the value of an input, and
            {{name:12.5e}} for the same in a format.
        result: the file whose last line holds the outputs (by default, the standard output),
            or a function that reads them given the run's folder. For a Field it is a file with
            a row for each point, or a mesh file that meshio reads.
        timeout: seconds after which the program and its children are killed, and the run fails.
    """

    vectorised = False

    def __init__(
        self,
        command: Sequence[str | os.PathLike[str]],
        inputs: Mapping[str, Any],
        *,
        templates: Mapping[str, str | os.PathLike[str]] | None = None,
        result: str | Callable[[Path], ArrayLike] = _STDOUT,
        outputs: Sequence[str] | Field | None = None,
        timeout: float | None = None,
        folder: str | os.PathLike[str] = "jumpset-runs",
    ) -> None:
        if isinstance(command, str | os.PathLike) or not command:
            raise TypeError(
                'command must be a list, as in ["./solver", "input.txt"]: no shell runs'
            )
        if timeout is not None and not timeout > 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}")
        self.inputs, self.outputs = inputs, outputs
        self._command = [_located(command[0]), *map(_argument, command[1:])]
        self._templates = {_inside(name): _text(text) for name, text in (templates or {}).items()}
        self._result, self._timeout, self._folder = result, timeout, Path(folder).absolute()
        self._space, self._integers = Inputs(inputs), integers(inputs)
        check_placeholders([*self._command, *self._templates.values()], inputs)

    def evaluate(self, x: Floats) -> Floats:
        values = np.array([self._run(named(row, self._space, self._integers)) for row in x])
        return values[:, 0] if values.shape[1] == 1 else values

    def _definition(self) -> object:
        files = [
            Path(word) for word in self._command if os.path.isabs(word) and os.path.isfile(word)
        ]
        return {
            "command": [Path(word).name if Path(word) in files else word for word in self._command],
            "files": {file.name: file_digest(file) for file in files},
            "templates": self._templates,
            "result": self._result,
        }

    def _run(self, values: dict[str, Any]) -> Floats:
        folder = self._folder / f"run-{uuid4().hex[:12]}"
        files = {name: filled(text, values) for name, text in self._templates.items()}
        command = [filled(word, values) for word in self._command]
        status = _launch(command, folder, files | {_INPUTS: json.dumps(values)}, self._timeout)
        outputs = Outputs(self.outputs)
        names = outputs.given or ()
        try:
            _check_status(status, folder)
            if not callable(self._result):
                if outputs.field:
                    return read_field(folder / self._result, outputs.field)
                return np.array(_numbers(folder / self._result, len(names)))
            found = self._result(folder)
        except Exception as error:
            if (disk := shutil.disk_usage(self._folder)).total > 0 and disk.free < _FULL_DISK:
                raise OSError(errno.ENOSPC, f"the disk of {folder} is full") from error
            raise
        return _matched(found, outputs)


def _located(program: str | os.PathLike[str]) -> str:
    """The program's full path, since it is started from another folder."""
    if (found := shutil.which(_argument(program))) is None:
        raise FileNotFoundError(f"the program {str(program)!r} is missing or not executable")
    return os.path.abspath(found)


def _argument(word: object) -> str:
    return os.path.abspath(word) if isinstance(word, os.PathLike) else str(word)


def _inside(name: str) -> str:
    if Path(name).anchor or ".." in Path(name).parts or name in (_STDOUT, _STDERR, _INPUTS):
        raise ValueError(
            f"a template needs a name of its own inside the run's folder, not {name!r}"
        )
    return name


def _text(template: str | os.PathLike[str]) -> str:
    """Bytes that are not UTF-8 pass through unchanged, whatever their encoding."""
    if isinstance(template, str):
        return template
    return Path(template).read_bytes().decode(errors="surrogateescape")


def _launch(command: list[str], folder: Path, files: dict[str, str], timeout: float | None) -> int:
    try:
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text.encode(errors="surrogateescape"))
        with open(folder / _STDOUT, "wb") as out, open(folder / _STDERR, "wb") as err:
            return run_program(command, folder, out, err, timeout)
    except subprocess.TimeoutExpired:
        raise TimeoutError(f"the program timed out after {timeout} s in {folder}") from None
    except OSError as error:
        raise ModelUnavailable(f"cannot start {command[0]} in {folder}: {error}") from error


def _check_status(status: int, folder: Path) -> None:
    if status != 0:
        said = _last_line(folder / _STDERR) or _last_line(folder / _STDOUT)
        kind = SetupError if status in _NOT_FOUND else RuntimeError
        message = f"the program ended with status {status} in {folder}: {said:.300}"
        raise Killed(message) if was_killed(status) else kind(message)


def _matched(found: Any, outputs: Outputs) -> Floats:
    source = "what `result` returned"
    try:
        if outputs.field:
            return np.asarray(outputs.read(found, 1, source)[0])
        found = by_name(found, outputs.given, source) if outputs.given else found
    except ValueError as error:
        raise SetupError(error) from None
    return np.ravel(np.asarray(found, dtype=float))


def _last_line(path: Path) -> str:
    with open(path, encoding="utf-8-sig", errors="replace") as lines:
        last = ""
        for line in lines:
            last = line.strip() or last
    return last


def _numbers(path: Path, count: int) -> list[float | None]:
    """The outputs on the last line. `count` is how many are named, and settles what a comma is."""
    line = _last_line(path)
    numbers, with_commas = (
        [parse_number(word, decimal) for word in re.split(gap, line.rstrip(",;"))]
        for gap, decimal in ((r"[\s,;]+", "."), (r",?[\s;]+", ","))
    )
    if None in numbers:
        raise ValueError(
            f"the last line of {path} must hold only the outputs, but is {line!r:.100}: "
            "to read another format, pass a function as result="
        )
    if "." in line or None in with_commas or len(numbers) in (count, len(with_commas)):
        return numbers
    if len(with_commas) == count and not re.search(r"(?<!\d)[1-9]\d{0,2},\d{3}(?![\deEdD])", line):
        return with_commas
    raise SetupError(
        f"in {line!r:.100}, the last line of {path}, a comma may mark decimals, group thousands or "
        "separate outputs. Name the outputs with outputs=, or pass a function as result="
    )
