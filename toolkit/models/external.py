"""A model that is a program of its own."""

import json
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, final
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..inputs.space import Inputs
from ..support.numbers import parse_number
from .failures import ModelUnavailable
from .identity import digest
from .problem import Problem

_PLACEHOLDER = re.compile(r"\{\{\s*([^{}]+?)\s*\}\}")
_STDOUT, _STDERR, _INPUTS = "stdout.txt", "stderr.txt", "jumpset-inputs.json"
_RUNNING: set[subprocess.Popen[bytes]] = set()


@final
class ExternalProblem(Problem):
    """Runs a program, without a shell, in a new folder under `folder` for each point.

    Args:
        command: the program and its arguments.
        templates: the files to write first, each as its text or as a Path to read it from.
            Here and in `command`, {{name}} stands for the value of an input.
        result: the file whose last line holds the outputs (by default, the standard output),
            or a function that reads them given the run's folder.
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
        outputs: Sequence[str] | None = None,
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
        _check_placeholders([*self._command, *self._templates.values()], Inputs(inputs))

    def evaluate(self, x: Floats) -> Floats:
        values = np.array(
            [self._run(dict(zip(self.inputs, row, strict=True))) for row in x.tolist()]
        )
        return values[:, 0] if values.shape[1] == 1 else values

    def _definition(self) -> object:
        files = [
            Path(word) for word in self._command if os.path.isabs(word) and os.path.isfile(word)
        ]
        return {
            "command": [Path(word).name if Path(word) in files else word for word in self._command],
            "files": {file.name: digest(file.read_bytes()) for file in files},
            "templates": self._templates,
            "result": self._result,
        }

    def _run(self, values: dict[str, float]) -> Floats:
        folder = self._folder / f"run-{uuid4().hex[:12]}"
        files = {name: _filled(text, values) for name, text in self._templates.items()}
        process = _start([_filled(word, values) for word in self._command], folder, files, values)
        _finish(process, folder, self._timeout)
        found = self._result(folder) if callable(self._result) else _numbers(folder / self._result)
        return np.ravel(np.asarray(found, dtype=float))


def kill_programs() -> None:
    """For a process that is about to end abruptly, and would leave its programs running."""
    for process in list(_RUNNING):
        _kill(process)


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


def _check_placeholders(texts: list[str], inputs: Inputs) -> None:
    used = {name for text in texts for name in _PLACEHOLDER.findall(text)}
    if unknown := sorted(used - set(inputs.names)):
        raise ValueError(f"{{{{{unknown[0]}}}}} is none of the inputs, which are {inputs.names}")
    if unused := [inputs.names[j] for j in inputs.uncertain if inputs.names[j] not in used]:
        raise ValueError(
            f"input {unused[0]!r} never reaches the program: write {{{{{unused[0]}}}}} in the "
            "command or in a template. A template is given as its text, or as a pathlib.Path"
        )


def _filled(text: str, values: dict[str, float]) -> str:
    """Whole numbers lose their point, so that a fixed input can be read as an integer."""
    return _PLACEHOLDER.sub(lambda match: repr(values[match[1]]).removesuffix(".0"), text)


def _start(
    command: list[str], folder: Path, files: dict[str, str], values: dict[str, float]
) -> subprocess.Popen[bytes]:
    try:
        for name, text in (files | {_INPUTS: json.dumps(values)}).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text.encode(errors="surrogateescape"))
        with open(folder / _STDOUT, "wb") as out, open(folder / _STDERR, "wb") as err:
            # In a session of its own, Ctrl-C cannot reach the program and pass for its failure.
            return subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                start_new_session=True,
            )
    except OSError as error:
        raise ModelUnavailable(f"cannot start {command[0]} in {folder}: {error}") from error


def _finish(process: subprocess.Popen[bytes], folder: Path, timeout: float | None) -> None:
    try:
        _RUNNING.add(process)
        status = process.wait(timeout)
    except subprocess.TimeoutExpired:
        raise TimeoutError(f"the program timed out after {timeout} s in {folder}") from None
    finally:
        _kill(process)
        process.wait()
        _RUNNING.discard(process)
    if status != 0:
        said = _last_line(folder / _STDERR) or _last_line(folder / _STDOUT)
        raise RuntimeError(f"the program ended with status {status} in {folder}: {said:.300}")


def _kill(process: subprocess.Popen[bytes]) -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()


def _last_line(path: Path) -> str:
    with open(path, encoding="utf-8-sig", errors="replace") as lines:
        last = ""
        for line in lines:
            last = line.strip() or last
    return last


def _numbers(path: Path) -> list[float | None]:
    line = _last_line(path)
    numbers = [parse_number(word) for word in re.split(r"[\s,;]+", line.rstrip(",;"))]
    if None in numbers:
        raise ValueError(
            f"the last line of {path} must hold only the outputs, but is {line!r:.100}: "
            "to read another format, pass a function as result="
        )
    return numbers
