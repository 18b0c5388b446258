"""A model that is a program of its own."""

import errno
import json
import os
import shutil
import signal
import stat
import subprocess
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, final
from uuid import uuid4

import numpy as np

from jumpset.core.arrays import Floats
from jumpset.core.names import by_name

from ..fields.field import Field
from ..inputs.space import Inputs
from .case import Case, text_of
from .failures import Killed, ModelUnavailable, SetupError, SetupSuspected, was_killed
from .logs import STDERR, STDOUT, cause, logs
from .outputs import Outputs
from .problem import Problem
from .programs import run_program
from .results.finding import NoResult, RunFolder
from .results.reading import check_readable, read_field, read_outputs
from .sources import file_digest
from .templates import check_placeholders, filled, integers, named

_INPUTS = "jumpset-inputs.json"
_NOT_FOUND = 126, 127  # the statuses of a shell or a loader that misses a program or a library
_FULL_DISK = 2**20  # bytes


@final
class ExternalProblem(Problem):
    """Runs a program, without a shell, in a new folder under `folder` for each point.

    In `command`, `case` and `templates`, {{name}} stands for the value of an input,
    {{2 * sqrt(name)}} for that of a formula, and {{name:12.5e}} for either in a format.

    Args:
        command: the program and its arguments. The program may be a file of the case.
        case: a folder, which is copied for each run and never changed.
        templates: files to write first, each as its text or as a Path to read it from.
        result: the file that holds the outputs (by default, the standard output), or a pattern
            such as "*.foam" or "out_*.vtu", which takes the last step. Plain outputs are the
            last line, and a Field is a table or a mesh. It may also be a function that reads
            the outputs, given the run's folder.
        timeout: seconds after which the program and its children are killed, and the run fails.
    """

    vectorised = False

    def __init__(
        self,
        command: Sequence[str | os.PathLike[str]],
        inputs: Mapping[str, Any],
        *,
        case: str | os.PathLike[str] | None = None,
        templates: Mapping[str, str | os.PathLike[str]] | None = None,
        result: str | Callable[[Path], Any] = STDOUT,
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
        if not callable(result):
            check_readable(os.fspath(result), Outputs(outputs).field)
        self.inputs, self.outputs = inputs, outputs
        self._result, self._timeout, self._folder = result, timeout, Path(folder).absolute()
        self._space, self._integers = Inputs(inputs), integers(inputs)
        self._case = None if case is None else Case(case, self._folder)
        self._templates = {
            self._inside(name): text if isinstance(text, str) else text_of(text)
            for name, text in (templates or {}).items()
        }
        self._texts = dict(self._case.texts if self._case else {})
        self._texts |= {Path(name).as_posix(): text for name, text in self._templates.items()}
        self._command = [self._program(command[0]), *map(self._argument, command[1:])]
        words = {f"word {k} of the command": word for k, word in enumerate(self._command, 1)}
        check_placeholders(words | self._texts, inputs)

    def evaluate(self, x: Floats) -> Floats:
        runs = [self._run(row)[0] for row in x]
        if isinstance(self.outputs, Field):
            return Outputs(self.outputs).as_array(runs, len(x), "the result")
        return _stacked(runs)

    def _results(self, x: Floats) -> Any:
        runs = [self._run(row) for row in x]
        if isinstance(self.outputs, Field):
            return [found for found, _ in runs]
        for values, run in runs:
            if not np.isfinite(values).all():
                raise RuntimeError(f"it returned {values.squeeze()} in {run.path}")
        return _stacked([values for values, _ in runs])

    def _definition(self) -> object:
        files = [
            Path(word) for word in self._command if os.path.isabs(word) and os.path.isfile(word)
        ]
        contents = [file_digest(file) for file in files]  # in order, since two may have one name
        definition = {
            "command": [Path(word).name if Path(word) in files else word for word in self._command],
            "files": {file.name: content for file, content in zip(files, contents, strict=True)},
            "contents": contents,
            "templates": self._templates,
            "result": self._result,
        }
        return definition | ({"case": self._case.digests()} if self._case else {})

    def _inside(self, name: str) -> str:
        outside = Path(name).anchor or ".." in Path(name).parts
        if outside or name in (STDOUT, STDERR, _INPUTS) or (self._case and self._case.shares(name)):
            raise ValueError(
                f"a template needs a name of its own inside the run's folder, not {name!r}"
            )
        return name

    def _argument(self, word: object) -> str:
        """A path into the case leads to the run's copy, so that the program leaves the case be."""
        text = os.path.abspath(word) if isinstance(word, os.PathLike) else str(word)
        return self._case.relative(text) if self._case and os.path.isabs(text) else text

    def _program(self, given: object) -> str:
        """Its path in the run's folder if it is there, and else in full."""
        word = self._argument(given)
        found, name = shutil.which(word), Path(word).as_posix()
        if os.sep in word or not found:
            written = name in self._texts and ("{{" in self._texts[name] or not found)
            if written or (self._case and name in self._case):
                return os.path.join(os.curdir, name)
        if found is None:
            where = f", here and in {self._case.root}" if self._case else ""
            raise FileNotFoundError(
                f"the program {str(given)!r} is missing or not executable{where}"
            )
        return self._argument(Path(found))

    def _run(self, x: Floats) -> tuple[Any, RunFolder]:
        """The result, and where it was made."""
        values = named(x, self._space, self._integers)
        folder = self._folder / f"run-{uuid4().hex[:12]}"
        files = {name: filled(text, values) for name, text in self._texts.items()}
        command = [filled(word, values) for word in self._command]
        run = RunFolder(folder, self._case)
        status = self._launch(command, run, files | {_INPUTS: json.dumps(values)})
        try:
            _check_status(status, run)
            return self._read(run), run
        except Exception as error:
            if (disk := shutil.disk_usage(self._folder)).total > 0 and disk.free < _FULL_DISK:
                raise OSError(errno.ENOSPC, f"the disk of {folder} is full") from error
            raise

    def _launch(self, command: list[str], run: RunFolder, files: dict[str, str]) -> int:
        folder, program = run.path, run.path / command[0]
        try:
            self._fill(folder, files)
            if not os.path.isabs(command[0]):  # an archive or a template has lost the run bit
                _make_executable(program)
            with open(folder / STDOUT, "wb") as out, open(folder / STDERR, "wb") as err:
                return run_program(command, folder, out, err, self._timeout)
        except subprocess.TimeoutExpired:
            what = f"the program timed out after {self._timeout} s in {folder}"
            raise TimeoutError(f"{what}{cause(logs(run.written()))}") from None
        except OSError as error:
            reason = f"{error}{_script_flaw(program)}"
            raise ModelUnavailable(f"cannot start {command[0]} in {folder}: {reason}") from error

    def _fill(self, folder: Path, files: dict[str, str]) -> None:
        if self._case:
            self._case.copy(folder, without={*files, STDOUT, STDERR})
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text.encode(errors="surrogateescape"))
            if self._case and name in self._case:
                shutil.copymode(self._case.root / name, folder / name)

    def _read(self, run: RunFolder) -> Any:
        outputs = Outputs(self.outputs)
        if callable(self._result):
            try:
                found = self._result(run.path)
            except Exception as error:
                error.add_note(f"The run's folder is {run.path}")
                raise
            return found if outputs.field else _matched(found, outputs.given)
        try:
            if outputs.field:
                return read_field(run, os.fspath(self._result), outputs.field)
            return read_outputs(run, os.fspath(self._result), outputs.given or ())
        except SetupError:
            raise
        except (NoResult, ValueError) as error:  # a script may end well although its solver did not
            if (said := cause(logs(run.written()))).complaint:
                raise said.error(f"{error}\nThe program complained") from None
            if isinstance(error, NoResult) and self._may_be_misnamed(run):
                raise SetupSuspected(error) from None
            raise

    def _may_be_misnamed(self, run: RunFolder) -> bool:
        """A lone program that writes no file at all may have failed, in its own silent way."""
        ours = {run.path / name for name in (*self._texts, STDOUT, STDERR, _INPUTS)}
        return bool(self._case or "*" in str(self._result) or {*run.written()} - ours)


def _make_executable(program: Path) -> None:
    if not os.access(program, os.X_OK) and not program.is_symlink():
        program.chmod(program.stat().st_mode | stat.S_IXUSR)


def _script_flaw(program: Path) -> str:
    """The system blames a file that plainly exists."""
    if not (program.is_file() and os.access(program, os.R_OK)):
        return ""
    with open(program, "rb") as file:
        first = file.readline(200)
    if first.startswith(b"#!"):
        return ". It has Windows line ends" if b"\r" in first else ". Check its first line"
    return "" if b"\0" in first else ". A script must begin with a line such as #!/bin/sh"


def _check_status(status: int, run: RunFolder) -> None:
    if status == 0:
        return
    name = f" ({signal.Signals(-status).name})" if -status in {*signal.Signals} else ""
    what = f"the program ended with status {status}{name} in {run.path}"
    said = cause(logs(run.written()))
    if was_killed(status):
        raise Killed(f"{what}{said}")
    raise SetupError(f"{what}{said}") if status in _NOT_FOUND else said.error(what)


def _matched(found: Any, names: Sequence[str] | None) -> Floats:
    try:
        found = by_name(found, names, "what `result` returned") if names else found
    except ValueError as error:
        raise SetupError(error) from None
    return np.ravel(np.asarray(found, dtype=float))


def _stacked(runs: list[Floats]) -> Floats:
    values = np.array(runs)
    return values[:, 0] if values.shape[1] == 1 else values
